import { closeSync, openSync, writeFileSync } from 'node:fs';
import { asFailure, failure, messageOf, type SerializeError } from '../errors/errors.js';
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

  add(rejected: SerializeError): void {
    const { record, line, field, code, payload } = rejected;
    const entry = capture({ record, line, field, code, message: withFlags(rejected), payload });
    try {
      writeFileSync(this.#fd as number, `${jsonOf(entry, ignoreWarning)}\n`);
    } catch (error) {
      // With a closed pipe as its cause, it would pass for an output whose reader has all that it wanted.
      throw failure('sink.write', `Cannot write to \`rejects\`, ${this.path}: ${messageOf(error)}.`);
    }
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
  }
}
