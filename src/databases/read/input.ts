// The rows of one query or table, as an input. Rows that come as a server's bytes stay bytes until they reach the pool.
import type { Batch } from '../../batch/batch.js';
import { releaseBuffer, sharedCopy } from '../../batch/buffers.js';
import { addBatch } from '../../batch/observe.js';
import { asFailure } from '../../errors/errors.js';
import { BadValue } from '../../errors/problems.js';
import { quoted } from '../../errors/wording.js';
import {
  type Decode,
  type Input,
  type InputDescription,
  inputFailure,
  type Part,
  type ReadContext,
  type ReadTarget,
} from '../../parse/input.js';
import { addEvidence, addReported, type Evidence } from '../../schema/evidence.js';
import { Observer } from '../../schema/observer.js';
import { checkFieldCount } from '../../schema/schema.js';
import type { Value } from '../../values/value.js';
import { type Connection, connectTo, type Dialect, type Location } from '../dialect.js';
import { bytesOfValues, Pager, placementOf } from './pager.js';
import type { MessageEnd, Page, Placement, ReadRequest, ResultColumn, Run, WireChunk, WireColumn } from './result.js';

/** A sample ends early once it holds this much. */
const MAX_SAMPLE_BYTES = 16 * 2 ** 20;

export interface QueryDescription extends InputDescription {
  location: Location;
  request: ReadRequest;
}

interface Origin extends QueryDescription {
  connection: Connection;
  decode?: Decode;
}

function* runsOfAtMost(most: number, run: Run, messageEnd: MessageEnd): Generator<Run> {
  if (run.rows <= most) return yield run;
  for (let done = 0, end = 0; done < run.rows; done += most) {
    const [start, rows] = [end, Math.min(most, run.rows - done)];
    for (let row = 0; row < rows; row++) end = messageEnd(run.bytes, end, run.bytes.length);
    yield { rows, bytes: sharedCopy(run.bytes.subarray(start, end)) as Buffer };
  }
  releaseBuffer(run.bytes.buffer);
}

function addValues(evidence: Evidence, columns: ResultColumn[], rows: (Value | BadValue)[][]): void {
  for (const [i, { name }] of columns.entries()) {
    const seen = new Observer();
    for (const { [i]: value } of rows) if (!(value instanceof BadValue)) seen.add(value);
    addEvidence(evidence, name, seen.observed);
  }
}

class QueryInput implements Input {
  readonly namesAllColumns = true;
  readonly readsWithoutSurvey = true;
  readonly kind = 'database';
  readonly #from: Origin;
  readonly #pager = new Pager();
  readonly #pages: AsyncIterator<Page, undefined>;
  readonly #surveyed: Page[] = [];
  /** An error met while looking ahead waits until the rows before it are out. */
  #failure: { error: unknown } | undefined;

  constructor(from: Origin, { warn, precise, needsOnlyLetters, fields }: ReadContext) {
    const context = { warn, precise, needsOnlyLetters, fields, pager: this.#pager };
    this.#from = from;
    this.#pages = this.#checked(from.connection.read(from.request, context));
  }

  async survey(size: number, evidence: Evidence): Promise<number> {
    let seen = 0;
    for (let bytes = 0; seen < size && bytes < MAX_SAMPLE_BYTES; ) {
      const page = await this.#lookAhead(seen > 0);
      if (!page) break;
      const { columns } = page;
      checkFieldCount(columns.length);
      for (const { name, type, traits } of columns) addReported(evidence, name, type, traits);
      if ('values' in page) {
        const rows = page.values.slice(0, size - seen);
        addValues(evidence, columns, rows);
        seen += rows.length;
        for (const values of rows) bytes += bytesOfValues(values);
      } else if ('run' in page) {
        const rows = Math.min(page.run.rows, size - seen);
        const chunk = this.#chunkOf({ ...page.run, rows }, columns, placementOf(columns, columns));
        const names = columns.map(({ name }) => name);
        addBatch(evidence, names, (this.#from.decode as Decode)(chunk as never) as Batch);
        seen += rows;
        bytes += page.run.bytes.buffer.byteLength;
      }
    }
    return seen;
  }

  async *parts(target: ReadTarget): AsyncIterable<Part> {
    this.#pager.aimAt(target);
    for (let page = await this.#nextPage(); page; page = await this.#nextPage()) {
      if ('batch' in page) yield page.batch;
      else if ('values' in page) yield* this.#batchesOf(page.values);
      else {
        const placement = placementOf(page.columns, target.fields);
        for (const run of runsOfAtMost(target.limits.rows, page.run, page.messageEnd))
          yield this.#chunkOf(run, page.columns, placement);
      }
    }
  }

  close(): Promise<void> {
    return this.#from.connection.close();
  }

  #chunkOf(run: Run, columns: ResultColumn[], placement: Placement): WireChunk {
    return { decoder: this.#from.opener, ...run, ...placement, columns: columns as WireColumn[] };
  }

  *#batchesOf(rows: Value[][]): Generator<Batch> {
    for (const [i, values] of rows.entries())
      if (this.#pager.add(values) || i === rows.length - 1) yield (this.#pager.take() as { batch: Batch }).batch;
  }

  async *#checked(pages: AsyncIterable<Page>): AsyncGenerator<Page, undefined> {
    const { label } = this.#from.location;
    try {
      for await (const page of pages) {
        const names = new Set<string>();
        const repeated = page.columns.find(({ name }) => names.size === names.add(name).size);
        if (repeated)
          throw inputFailure(`the column name ${quoted(repeated.name)} is repeated. Rename one with AS.`, label);
        yield page;
      }
    } catch (error) {
      throw asFailure(error, 'input', `The query on ${label} failed`);
    }
    // Its locks go with it, so a load may then replace the table that was read.
    await this.close();
  }

  async #nextPage(): Promise<Page | undefined> {
    if (this.#surveyed.length > 0) return this.#surveyed.shift();
    if (this.#failure) throw this.#failure.error;
    return (await this.#pages.next()).value;
  }

  async #lookAhead(defersFailure: boolean): Promise<Page | undefined> {
    try {
      const { value } = await this.#pages.next();
      if (value) this.#surveyed.push(value);
      return value;
    } catch (error) {
      if (!defersFailure) throw error;
      this.#failure = { error };
      return undefined;
    }
  }
}

export async function openQuery(dialect: Dialect, description: QueryDescription, context: ReadContext): Promise<Input> {
  const { signal } = context;
  const connection = await connectTo(dialect, { ...description.location, isReadOnly: true, trace() {}, signal });
  return new QueryInput({ ...description, connection, decode: dialect.decode }, context);
}
