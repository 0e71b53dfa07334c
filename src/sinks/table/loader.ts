// Owns a database connection and its transactions, and finds the row that the database refuses.
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Blame } from '../../databases/dialect.js';
import type { TablePiece } from '../../databases/load/encoder.js';
import { type Insert, type InsertRows, RowChanged } from '../../databases/load/loader.js';
import type { TableRule } from '../../databases/load/rule.js';
import { dialects } from '../../databases/registry.js';
import { asFailure, codeOf, failure, messageOf, SerializeError } from '../../errors/errors.js';
import { errorFor } from '../../errors/problems.js';
import { toWire } from '../../errors/wire.js';
import { counted } from '../../errors/wording.js';
import type { Piece } from '../../render/encoder.js';
import type { Refusal, Sink, SinkContext, Written } from '../sink.js';
import { HeldRows, mayHoldRows } from './held.js';
import { checkCount, inserterFor } from './inserts.js';
import { advanceSequences, writesSequences } from './sequences.js';
import { TableSetup } from './setup.js';
import { type Link, openLink, type TableTarget, undoSavepoint, type WarnOfTable } from './target.js';

const OWN_LOCK_ADVICE = "If this export's query reads the same file, turn `atomic` on, or put the file in WAL mode.";

const ignore = (): void => {};

export class TableLoader implements Sink {
  readonly #target: TableTarget;
  readonly #context: SinkContext;
  readonly #setup: TableSetup;
  readonly #warned = new Set<string>();
  readonly #hadBinaryText = new Set<string>();
  /** There is none while the records have no field. */
  #insert: Insert | undefined;
  #link: Link | undefined;
  #insertRows: InsertRows | undefined;
  #held: HeldRows | undefined;
  /** The answer to the last piece, which the next one waits for. */
  #writing: Promise<Written> | undefined;
  #committing: Promise<unknown> | undefined;
  #isAborted = false;
  #bytes = 0;
  #records = 0;

  constructor(target: TableTarget, context: SinkContext) {
    this.#target = target;
    this.#context = context;
    this.#setup = new TableSetup(target, context.plan, context.atomic, this.#warn);
  }

  async open(): Promise<TableRule[]> {
    const { database, table, createOutputDir } = this.#target;
    try {
      if (createOutputDir && dialects[database.dialect].isFile)
        await mkdir(dirname(database.address), { recursive: true });
      const match = await this.#setup.prepare(await this.#connected());
      this.#insert = match?.insert;
      return match?.rules ?? [];
    } catch (error) {
      const what = `Cannot prepare the table ${table.name} in ${database.label}`;
      const mayLockItself =
        !this.#context.atomic && this.#context.plan.source === 'database' && codeOf(error) === 'SQLITE_BUSY';
      throw asFailure(error, 'dbi.create', what, mayLockItself ? OWN_LOCK_ADVICE : '');
    }
  }

  /** Under `atomic`, pieces may come before the earlier ones are answered. After a halt those are not stored. */
  write(piece: Piece): Promise<Written> {
    const before = this.#context.atomic ? this.#writing : undefined;
    this.#writing = Promise.resolve(before).then((last) =>
      last?.halt ? { ...last, skipped: [] } : this.#write(piece),
    );
    return this.#writing;
  }

  async flush(): Promise<void> {
    if (!this.#context.atomic) await this.#advanceSequencesAlone();
  }

  async close(): Promise<Written> {
    const skipped = await this.#storeHeld();
    if (this.#context.atomic) {
      this.#committing = this.#commitLoad();
      await this.#committing;
    } else await this.#advanceSequencesAlone();
    await this.#disconnect();
    return { bytes: this.#bytes, skipped };
  }

  async abort(): Promise<void> {
    this.#isAborted = true;
    await this.#committing?.catch(ignore);
    await this.#disconnect();
    if (this.#setup.undos.length === 0) return;
    const { connection } = await openLink(this.#target, this.#trace);
    try {
      for (const undo of this.#setup.undos.splice(0)) await connection.run(undo);
    } catch (error) {
      const problem = `The table or the columns that the failed load made are still there, empty (${messageOf(error)})`;
      this.#warn('server', `${problem}. Load into them, or have their owner drop them.`);
    } finally {
      await connection.close();
    }
  }

  async #write(piece: Piece): Promise<Written> {
    if (!this.#insert) throw failure('fields', 'A table needs a column, and the records have no field.');
    this.#warnOfBase64(piece.details as TablePiece);
    const skipped: Refusal[] = [];
    const halt = await this.#store(piece, 0, piece.records, skipped);
    if (!halt) this.#bytes += piece.bytes.length;
    else if (!this.#context.atomic && this.#link) await this.#advanceSequencesAlone().catch(ignore);
    this.#records += piece.records;
    return { bytes: this.#bytes, skipped, halt };
  }

  /** The first text of each field stands for the rest. */
  #warnOfBase64({ couldBeBase64 }: TablePiece): void {
    for (const [field, could] of couldBeBase64) {
      if (could && !this.#hadBinaryText.has(field))
        this.#warn(
          'binary-text',
          'its text could be base64, but is stored as UTF-8. Say which with `binaryText`.',
          field,
        );
      this.#hadBinaryText.add(field);
    }
  }

  /** Databases do not reliably say which row of a bulk insert was bad, so a refused range is tried again in halves. */
  async #store(piece: Piece, from: number, to: number, skipped: Refusal[]): Promise<Refusal | undefined> {
    try {
      await this.#attempt(piece, from, to);
      return undefined;
    } catch (error) {
      if (error instanceof SerializeError && error.code !== 'dbi.connect') throw error;
      const blame = this.#blame(error);
      if (blame === 'row' && to - from > 1) {
        const middle = (from + to) >>> 1;
        return (await this.#store(piece, from, middle, skipped)) ?? this.#store(piece, middle, to, skipped);
      }
      const refusal = { index: from, message: this.#explain(error, blame), cause: toWire(error) };
      if (blame !== 'row' || !this.#context.plan.skipsRejected) return refusal;
      skipped.push(refusal);
      return undefined;
    }
  }

  /** Stores all of the range or none of it: in a transaction, or under `atomic` in a savepoint. */
  async #attempt(piece: Piece, from: number, to: number): Promise<void> {
    const { atomic } = this.#context;
    const link = await this.#connected();
    const insert = this.#insert as Insert;
    try {
      await (atomic ? link.connection.run('SAVEPOINT rowmill') : link.connection.begin());
      this.#insertRows ??= inserterFor(link, insert);
      checkCount(insert, await this.#insertRows(piece, from, to), to - from, this.#warn);
      if (!atomic) return await this.#commit(link, `these ${counted(to - from, 'row')}`);
      if (!this.#held) return await link.connection.run('RELEASE SAVEPOINT rowmill');
      // To keep their order, these wait behind the held rows. They were tried only to find those that are refused.
      await undoSavepoint(link);
    } catch (error) {
      await this.#undoAttempt(link, error);
      if (!atomic || link.loader.causeOf(error) !== 'missing parent' || !mayHoldRows(insert)) throw error;
    }
    if (this.#held) return this.#held.add(piece, from, to, this.#records);
    this.#held = new HeldRows(link, insert, this.#blame);
    await this.#held.open();
    // Only now can every row be tried, past those that lack a parent.
    return this.#attempt(piece, from, to);
  }

  async #undoAttempt(link: Link, cause: unknown): Promise<void> {
    if (!this.#context.atomic) {
      // A new connection is the sure way out of a transaction in an unknown state.
      if (this.#blame(cause) !== 'row') await this.#disconnect();
      else await link.connection.run('ROLLBACK').catch(() => this.#disconnect());
    } else if (this.#blame(cause) === 'row') {
      await undoSavepoint(link).catch(() => {
        const problem = `${this.#target.database.label} ended the transaction, so nothing is stored`;
        throw asFailure(cause, 'dbi.insert', problem);
      });
    }
  }

  async #storeHeld(): Promise<Refusal[]> {
    const { skipsRejected } = this.#context.plan;
    const late = await this.#held?.store(skipsRejected, this.#warn).catch((error: unknown) => {
      throw asFailure(error, 'dbi.insert', `Cannot write to ${this.#target.database.label}`, 'Nothing is stored.');
    });
    const refusals = (late ?? []).map(({ error, ...rest }) => ({
      ...rest,
      message: this.#explain(error, 'row'),
      cause: toWire(error),
    }));
    if (skipsRejected || refusals.length === 0) return refusals;
    const [{ index, ...first }] = refusals;
    throw errorFor({ ...first, code: 'dbi.insert', row: index }, index + 1);
  }

  /** In a transaction of its own. */
  async #advanceSequencesAlone(): Promise<void> {
    if (!this.#insert || !this.#link || !writesSequences(this.#insert)) return;
    await this.#link.connection.begin();
    await advanceSequences(this.#link, this.#insert, this.#warn);
    await this.#link.connection.run('COMMIT');
  }

  async #commit({ connection }: Link, what: string): Promise<void> {
    try {
      await connection.run('COMMIT');
    } catch (error) {
      if (this.#blame(error) !== 'lost') throw error;
      const problem = `The connection to ${this.#target.database.label} was lost during a commit (${messageOf(error)})`;
      const message = `${problem}, so it is unknown whether ${what} were stored. Look before sending them again.`;
      throw failure('dbi.insert', message, { cause: error });
    }
  }

  async #commitLoad(): Promise<void> {
    const link = await this.#connected();
    const { hasTransactionalDdl } = link.loader;
    try {
      if (this.#insert) await advanceSequences(link, this.#insert, this.#warn);
      if (hasTransactionalDdl) await this.#setup.publish(link);
      await this.#commit(link, 'the records');
      if (!hasTransactionalDdl) await this.#setup.publish(link);
      this.#setup.undos.length = 0;
    } catch (error) {
      throw asFailure(error, 'dbi.insert', `Cannot commit to ${this.#target.database.label}`);
    }
  }

  readonly #blame = (error: unknown): Blame => {
    if (error instanceof SerializeError) return 'other';
    if (error instanceof RowChanged || this.#link?.loader.causeOf(error)) return 'row';
    return dialects[this.#target.database.dialect].blame(error);
  };

  #explain(error: unknown, blame: Blame): string {
    const reason = messageOf(error).replace(/\.$/, '');
    if (blame === 'row')
      return `the database refused it: ${reason}. Correct it, or skip such records with \`onReject\`.`;
    const outcome = this.#context.atomic
      ? 'Nothing is stored.'
      : 'The records before this one are stored, and no others.';
    const problem = blame === 'lost' ? 'lost the connection to' : 'cannot write to';
    return `${problem} ${this.#target.database.label}: ${reason}. ${outcome}`;
  }

  readonly #warn: WarnOfTable = (code, message, field) => {
    if (this.#warned.has(message + field)) return;
    this.#warned.add(message + field);
    this.#context.emit({ type: 'warning', code, message, field });
  };

  readonly #trace = (sql: string): void => {
    if (this.#target.traces) this.#context.emit({ type: 'trace', sql });
  };

  async #connected(): Promise<Link> {
    if (!this.#isAborted) this.#link ??= await openLink(this.#target, this.#trace);
    if (!this.#isAborted) return this.#link as Link;
    await this.#disconnect();
    throw failure('aborted', 'The export was aborted.');
  }

  async #disconnect(): Promise<void> {
    const link = this.#link;
    this.#link = undefined;
    this.#insertRows = undefined;
    await link?.connection.close().catch(ignore);
  }
}
