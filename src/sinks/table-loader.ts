// Owns a database connection and its transactions, and finds the row that the database refuses.
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { type Blame, type Connection, type Dialect, RowChanged } from '../databases/dialect.js';
import { connect, dialects } from '../databases/registry.js';
import type { Piece } from '../encoding/encoder.js';
import { asFailure, failure, messageOf, SerializeError } from '../errors/errors.js';
import { toWire } from '../errors/wire.js';
import { counted, quoted } from '../errors/wording.js';
import type { ColumnRule } from '../schema/plan.js';
import type { Refusal, Sink, SinkContext, Written } from './sink.js';
import { TableSetup, type TableTarget } from './table-setup.js';

const ignore = (): void => {};

export class TableLoader implements Sink {
  readonly #target: TableTarget;
  readonly #context: SinkContext;
  readonly #dialect: Dialect;
  readonly #setup: TableSetup;
  #connection: Connection | undefined;
  #committing: Promise<void> | undefined;
  #isAborted = false;
  #bytes = 0;

  constructor(target: TableTarget, context: SinkContext) {
    this.#target = target;
    this.#context = context;
    this.#dialect = dialects[target.database.dialect];
    this.#setup = new TableSetup(target, context.plan.columns, context.atomic);
  }

  async open(): Promise<ColumnRule[]> {
    const { database, table, createOutputDir } = this.#target;
    try {
      if (createOutputDir && database.dialect === 'sqlite') await mkdir(dirname(database.address), { recursive: true });
      const rules = await this.#setup.prepare(await this.#connected());
      this.#warnOfUnchecked(rules);
      return rules;
    } catch (error) {
      throw asFailure(error, 'dbi.create', `Cannot prepare the table ${table.name} in ${database.label}`);
    }
  }

  async write(piece: Piece): Promise<Written> {
    if (this.#context.plan.columns.length === 0)
      throw failure('fields', 'A table needs a column, and the records have no field.');
    const skipped: Refusal[] = [];
    const halt = await this.#store(piece, 0, piece.records, skipped);
    if (!halt) this.#bytes += piece.bytes.length;
    return { bytes: this.#bytes, skipped, halt };
  }

  async flush(): Promise<void> {}

  async close(): Promise<Written> {
    if (this.#context.atomic) {
      this.#committing = this.#commitLoad();
      await this.#committing;
    }
    await this.#disconnect();
    return { bytes: this.#bytes };
  }

  async abort(): Promise<void> {
    this.#isAborted = true;
    await this.#committing?.catch(ignore);
    await this.#disconnect();
    if (!this.#setup.isStaged) return;
    const connection = await this.#connect();
    await this.#setup.dropStaging(connection).finally(() => connection.close());
  }

  #warnOfUnchecked(rules: ColumnRule[]): void {
    const { columns } = this.#context.plan;
    const named = rules.flatMap(({ isUnchecked, label }, i) =>
      isUnchecked ? [`${quoted(columns[i].outputName)} (${label})`] : [],
    );
    if (named.length === 0) return;
    const message = `The database may round or rewrite what goes into ${named.join(', ')}. Check the result, or use text columns.`;
    this.#context.emit({ type: 'warning', code: 'unchecked-column', message });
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
    const connection = await this.#connected();
    try {
      await connection.run(atomic ? 'SAVEPOINT rowmill' : this.#dialect.begin);
      const stored = await connection.insert(this.#setup.insertTarget, piece, from, to);
      if (stored !== to - from) throw new RowChanged(`it stored ${stored} of ${counted(to - from, 'row')}`);
      await (atomic
        ? connection.run('RELEASE SAVEPOINT rowmill')
        : this.#commit(connection, `these ${counted(to - from, 'row')}`));
    } catch (error) {
      await this.#undoAttempt(connection, error);
      throw error;
    }
  }

  async #undoAttempt(connection: Connection, cause: unknown): Promise<void> {
    if (!this.#context.atomic) {
      // A new connection is the sure way out of a transaction in an unknown state.
      if (this.#blame(cause) !== 'row') await this.#disconnect();
      else await connection.run('ROLLBACK').catch(() => this.#disconnect());
    } else if (this.#blame(cause) === 'row') {
      try {
        await connection.run('ROLLBACK TO SAVEPOINT rowmill');
        await connection.run('RELEASE SAVEPOINT rowmill');
      } catch {
        throw asFailure(
          cause,
          'dbi.insert',
          `${this.#target.database.label} ended the transaction, so nothing is stored`,
        );
      }
    }
  }

  async #commit(connection: Connection, what: string): Promise<void> {
    try {
      await connection.run('COMMIT');
    } catch (error) {
      if (this.#blame(error) !== 'lost') throw error;
      const problem = `The connection to ${this.#target.database.label} was lost during a commit (${messageOf(error)})`;
      throw failure(
        'dbi.insert',
        `${problem}, so it is unknown whether ${what} were stored. Look before sending them again.`,
        {
          cause: error,
        },
      );
    }
  }

  async #commitLoad(): Promise<void> {
    const connection = await this.#connected();
    try {
      await this.#commit(connection, 'the records');
      await this.#setup.publish(connection);
    } catch (error) {
      throw asFailure(error, 'dbi.insert', `Cannot commit to ${this.#target.database.label}`);
    }
  }

  #blame(error: unknown): Blame {
    if (error instanceof SerializeError) return 'other';
    return error instanceof RowChanged ? 'row' : this.#dialect.blame(error);
  }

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

  #connect(): Promise<Connection> {
    const trace = this.#target.traces ? (sql: string): void => this.#context.emit({ type: 'trace', sql }) : ignore;
    return connect(this.#target.database, { isReadOnly: false, trace });
  }

  async #connected(): Promise<Connection> {
    if (!this.#isAborted) this.#connection ??= await this.#connect();
    if (!this.#isAborted) return this.#connection as Connection;
    await this.#disconnect();
    throw failure('aborted', 'The export was aborted.');
  }

  async #disconnect(): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    await connection?.close().catch(ignore);
  }
}
