// JSON Lines, a JSON array, or objects one after another.

import type { Batch } from '../../batch/batch.js';
import { addCell } from '../../batch/observe.js';
import { BatchReader } from '../../batch/reader.js';
import { TAG_JSON, TAG_TEXT } from '../../kernel/abi.js';
import { JSON_ARRAY, JSON_LINES, JSON_SEQUENCE } from '../../kernel/parse-abi.js';
import { cutRecords, visitDistinct } from '../../kernel/parser.js';
import { type Boundaries, Cutter } from '../../parse/cutter.js';
import { readHead } from '../../parse/head.js';
import {
  type Input,
  inputFailure,
  type OpenFile,
  type Part,
  type ReadContext,
  type ReadTarget,
} from '../../parse/input.js';
import { warnOfNestedRecords } from '../../parse/nested-records.js';
import { parseRange, type Syntax } from '../../parse/range.js';
import { readsFor } from '../../parse/reads.js';
import { addEvidence, type Evidence } from '../../schema/evidence.js';
import { Observer } from '../../schema/observer.js';
import { checkFieldCount } from '../../schema/schema.js';
import { CLOSE_BRACKET, OPEN_BRACKET } from '../../values/json-spans.js';

/** A range with new keys is parsed twice, so the first is short. */
const FIRST_LOOK_ROWS = 250;
const SURVEY_CELLS = 65_536;
const WHITE_SPACE = [0x20, 0x09, 0x0a, 0x0d];

function firstToken(text: Uint8Array): number | undefined {
  return text.find((byte) => !WHITE_SPACE.includes(byte));
}

/** Consumes white space, and returns how many lines it took. */
async function skipSpace({ queue }: OpenFile): Promise<number> {
  let lines = 0;
  for (let previous = 0; ; queue.consume(1)) {
    if (queue.length === 0) await queue.fill(1);
    const [byte] = queue.bytes;
    if (!WHITE_SPACE.includes(byte)) return lines;
    if (byte === 0x0d || (byte === 0x0a && previous !== 0x0d)) lines++;
    previous = byte;
  }
}

/** The batch must be the last that was parsed. */
function addTypes(batch: Batch, names: string[], evidence: Evidence, needsOnlyLetters: boolean): void {
  const reader = new BatchReader(batch);
  for (const [column, name] of names.entries()) {
    const seen = new Observer();
    visitDistinct(column, needsOnlyLetters, (cell) => {
      // Beside text, any other value leaves the letter S.
      const isSettled = needsOnlyLetters && batch.tags[cell] === TAG_TEXT;
      if (isSettled) seen.addType('S');
      else addCell(seen, reader, cell);
      return !isSettled;
    });
    addEvidence(evidence, name, seen.observed);
  }
  // A repeated key is refused only if it is a field.
  for (const { field } of batch.problems) if (field !== undefined) addEvidence(evidence, field, undefined);
}

function nestedValuesOf(batch: Batch, names: string[]): [string, string][] {
  const reader = new BatchReader(batch);
  return names.flatMap((name, cell) => (batch.tags[cell] === TAG_JSON ? [[name, reader.text(cell)]] : []));
}

class JsonInput implements Omit<Input, 'close'> {
  readonly namesAllColumns = false;
  readonly #text: OpenFile;
  readonly #layout: number;
  readonly #firstLine: number;
  readonly #context: ReadContext;
  /** Neither its name nor its brackets say that it is a series of records. */
  readonly #mayBeWrapper: boolean;
  readonly #boundaries: Boundaries;

  constructor(text: OpenFile, layout: number, firstLine: number, context: ReadContext, mayBeWrapper = false) {
    this.#context = context;
    this.#mayBeWrapper = mayBeWrapper;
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
    let nested: [string, string][] = [];
    while (seen < size && !cutter.isFarAhead) {
      const rowsPerLook = Math.max(Math.min(4 * seen, Math.floor(SURVEY_CELLS / (names.length + 1))), FIRST_LOOK_ROWS);
      const range = await cutter.peek(Math.min(size - seen, rowsPerLook), syntax());
      if (!range) break;
      let batch = parseRange(range, (key) => checkFieldCount(names.push(key)));
      if (names.length > range.syntax.columns.length) batch = parseRange({ ...range, syntax: syntax() });
      addTypes(batch, names, evidence, this.#context.needsOnlyLetters === true);
      if (this.#mayBeWrapper && seen === 0 && batch.rows === 1) nested = nestedValuesOf(batch, names);
      seen += batch.rows - batch.problems.length;
      if (batch.problems.some((problem) => problem.isFatal)) break;
    }
    if (seen === 1 && size > 1) warnOfNestedRecords(nested, this.#text.file, this.#context);
    return seen;
  }

  async *parts({ fields, extraFields, shape, limits }: ReadTarget): AsyncIterable<Part> {
    const syntax = {
      layout: this.#layout,
      columns: fields.map((field) => field.name),
      reads: fields.map(readsFor),
      extraFields,
      excluded: shape?.excluded,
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
export async function openJson(
  text: OpenFile,
  expectsLines: boolean,
  context: ReadContext,
): Promise<Omit<Input, 'close'>> {
  const line = 1 + (await skipSpace(text));
  if (text.queue.bytes[0] === OPEN_BRACKET) {
    text.queue.consume(1);
    return new JsonInput(text, JSON_ARRAY, line, context);
  }
  const { head } = await readHead(text, 1);
  const isOneObject = cutRecords(Buffer.from(head, 'latin1'), 2, 'brackets').rows === 1;
  const isLines = isOneObject || (expectsLines && head.trim() !== '{');
  return new JsonInput(text, isLines ? JSON_LINES : JSON_SEQUENCE, line, context, !expectsLines);
}

export async function looksLikeJson({ queue }: OpenFile): Promise<boolean> {
  const start = (): string => queue.bytes.toString('latin1', 0, 1024).trimStart();
  while (start().length < 2 && queue.length < 1024 && !queue.isDone) await queue.fill(queue.length + 1);
  return /^(?:\{|\[\s*(?:[[\]{]|$))/.test(start());
}
