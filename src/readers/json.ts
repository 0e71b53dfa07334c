// JSON Lines, a JSON array, or objects one after another.
import type { Batch } from '../batch/batch.js';
import { BatchReader } from '../batch/reader.js';
import { JSON_ARRAY, JSON_LINES, JSON_SEQUENCE, TAG_DIGITS, TAG_SKIPPED } from '../kernel/abi.js';
import { cutRecords } from '../kernel/parser.js';
import { addEvidence, checkFieldCount, type Evidence } from '../schema/schema.js';
import { typeOf } from '../values/value.js';
import { readsFor } from './cell-types.js';
import { type Boundaries, Cutter, type OpenText } from './cutter.js';
import { readHead } from './heading.js';
import { type Input, inputFailure, type Part, type ReadTarget } from './input.js';
import { parseRange, type Syntax } from './range.js';

const SURVEY_ROWS = 250;
const WHITE_SPACE = [0x20, 0x09, 0x0a, 0x0d];
const [OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('[]');

function firstToken(text: Uint8Array): number | undefined {
  return text.find((byte) => !WHITE_SPACE.includes(byte));
}

/** Consumes white space, and returns how many lines it took. */
async function skipSpace({ queue }: OpenText): Promise<number> {
  let lines = 0;
  for (let previous = 0; ; queue.consume(1)) {
    if (queue.length === 0) await queue.fill(1);
    const [byte] = queue.bytes;
    if (!WHITE_SPACE.includes(byte)) return lines;
    if (byte === 0x0d || (byte === 0x0a && previous !== 0x0d)) lines++;
    previous = byte;
  }
}

function addTypes(batch: Batch, names: string[], evidence: Evidence): void {
  const reader = new BatchReader(batch);
  // One cell of each tag tells a column's type, except that digits can be I or N.
  const tagsSeen = names.map(() => 0);
  for (let first = 0; first < batch.tags.length; first += batch.stride) {
    if (batch.tags[first] === TAG_SKIPPED) continue;
    for (let column = 0; column < names.length; column++) {
      const tag = batch.tags[first + column];
      if (tagsSeen[column] & (1 << tag)) continue;
      const type = typeOf(reader.value(first + column));
      addEvidence(evidence, names[column], type);
      if (tag !== TAG_DIGITS || type === 'N') tagsSeen[column] |= 1 << tag;
    }
  }
  // A repeated key is refused only if it is a field.
  for (const { field } of batch.problems) if (field !== undefined) addEvidence(evidence, field, undefined);
}

class JsonInput implements Omit<Input, 'close'> {
  readonly namesAllColumns = false;
  readonly #text: OpenText;
  readonly #layout: number;
  readonly #firstLine: number;
  readonly #boundaries: Boundaries;

  constructor(text: OpenText, layout: number, firstLine: number) {
    this.#text = text;
    this.#layout = layout;
    this.#firstLine = firstLine;
    this.#boundaries = {
      ends: layout === JSON_LINES ? 'lines' : 'brackets',
      isOver: (rest) => layout === JSON_ARRAY && firstToken(rest) === CLOSE_BRACKET,
    };
  }

  async survey(size: number, evidence: Evidence): Promise<number> {
    const names: string[] = [];
    const syntax = (): Syntax => ({
      layout: this.#layout,
      columns: [...names],
      reads: names.map(() => 0),
      extraFields: 'ignore',
    });
    const cutter = new Cutter(this.#text, this.#boundaries, this.#firstLine);
    let seen = 0;
    while (seen < size && !cutter.isFarAhead) {
      const range = await cutter.peek(Math.min(size - seen, SURVEY_ROWS), syntax());
      if (!range) break;
      let batch = parseRange(range, (key) => checkFieldCount(names.push(key)));
      if (names.length > range.syntax.columns.length) batch = parseRange({ ...range, syntax: syntax() });
      addTypes(batch, names, evidence);
      seen += batch.rows - batch.problems.length;
      if (batch.problems.some((problem) => problem.isFatal)) break;
    }
    return seen;
  }

  async *parts({ fields, extraFields, limits }: ReadTarget): AsyncIterable<Part> {
    const syntax = {
      layout: this.#layout,
      columns: fields.map((field) => field.name),
      reads: fields.map(readsFor),
      extraFields,
    };
    const cutter = new Cutter(this.#text, this.#boundaries, this.#firstLine);
    yield* cutter.ranges(limits, syntax);
    if (this.#layout === JSON_ARRAY) await this.#readArrayEnd(cutter.line);
  }

  async #readArrayEnd(lastLine: number): Promise<void> {
    const { queue, file } = this.#text;
    let line = lastLine + (await skipSpace(this.#text));
    if (queue.length === 0)
      throw inputFailure('broken JSON: the array never closes. The file may be cut short.', file, line);
    queue.consume(1);
    line += await skipSpace(this.#text);
    if (queue.length > 0) throw inputFailure('broken JSON: text follows the end of the array. Remove it.', file, line);
  }
}

/** The layout comes from the content, since `.json` files often hold lines, and `.jsonl` files now and then an array. */
export async function openJson(text: OpenText, expectsLines: boolean): Promise<Omit<Input, 'close'>> {
  const line = 1 + (await skipSpace(text));
  if (text.queue.bytes[0] === OPEN_BRACKET) {
    text.queue.consume(1);
    return new JsonInput(text, JSON_ARRAY, line);
  }
  const { head } = await readHead(text, 1);
  const isOneObject = cutRecords(Buffer.from(head, 'latin1'), 2, 'brackets').rows === 1;
  const isLines = isOneObject || (expectsLines && head.trim() !== '{');
  return new JsonInput(text, isLines ? JSON_LINES : JSON_SEQUENCE, line);
}
