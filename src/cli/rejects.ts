import { closeSync, openSync, writeFileSync } from 'node:fs';
import { asFailure, type SerializeError } from '../errors/errors.js';
import { ignoreWarning } from '../errors/problems.js';
import { capture } from '../values/capture.js';
import { jsonOf } from '../values/json.js';
import { withFlags } from './messages.js';

/** A JSON Lines file of the records that were skipped, each with its error. */
export class RejectLog {
  #fd: number | undefined;

  constructor(readonly path: string) {}

  open(): void {
    try {
      this.#fd = openSync(this.path, 'w');
    } catch (error) {
      throw asFailure(error, 'sink.create', `Cannot create ${this.path}`, 'Check `rejects`.');
    }
  }

  add({ record, line, field, code, message, payload }: SerializeError): void {
    const entry = capture({ record, line, field, code, message: withFlags(message), payload });
    try {
      writeFileSync(this.#fd as number, `${jsonOf(entry, ignoreWarning)}\n`);
    } catch (error) {
      throw asFailure(error, 'sink.write', `Cannot write to ${this.path}`);
    }
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
  }
}
