// CSV, TSV and rdb.
import { extraKeyMessage } from '../batch/extra-keys.js';
import { BatchReader } from '../batch/reader.js';
import { failure } from '../errors/errors.js';
import { counted, quoted } from '../errors/wording.js';
import {
  READ_DECIMAL_COMMA,
  READ_EMPTY_AS_NULL,
  READ_REFUSE_POINT,
  TAG_SKIPPED,
  TAG_TEXT,
  TARGET_IGNORE,
} from '../kernel/abi.js';
import type { DelimitedSyntax } from '../kernel/parser.js';
import { addEvidence, type Evidence } from '../schema/schema.js';
import { CellTypes, readsFor } from './cell-types.js';
import { type Boundaries, Cutter, type OpenText } from './cutter.js';
import type { Heading } from './heading.js';
import type { Input, Part, ReadTarget, ReadWarn } from './input.js';
import type { ReadOptions } from './options.js';
import { parseRange, type Syntax } from './range.js';
import { TabGuesses } from './tab-guesses.js';

const SURVEY_CELLS = 65_536;
const [LF, CR, SPACE] = [0x0a, 0x0d, 0x20];

/** The length of the text up to the end of its last row that has more than delimiters. */
function lengthOfRealRows(text: Buffer, delimiter: number): number {
  let end = text.length;
  while (end > 0 && [LF, CR, SPACE, delimiter].includes(text[end - 1])) end--;
  if (end === 0) return 0;
  while (end < text.length && text[end] !== LF && text[end] !== CR) end++;
  return Math.min(end + (text[end] === CR && text[end + 1] === LF ? 2 : 1), text.length);
}

export class DelimitedInput implements Omit<Input, 'close'> {
  readonly namesAllColumns = true;
  readonly #text: OpenText;
  readonly #heading: Heading;
  readonly #options: ReadOptions;
  readonly #warn: ReadWarn;
  readonly #boundaries: Boundaries;
  #sampled: CellTypes[] = [];
  #decimalMarks: string[] = [];
  #ambiguous: string[] = [];

  constructor(text: OpenText, heading: Heading, options: ReadOptions, warn: ReadWarn) {
    this.#text = text;
    this.#heading = heading;
    this.#options = options;
    this.#warn = warn;
    const { delimiter, hasQuotes, names, types } = heading;
    // rdb comes from programs, not spreadsheets, so its last rows are records even if they are empty.
    const hasTrailer = names.length > 1 && !types;
    this.#boundaries = {
      ends: hasQuotes ? { delimiter } : 'lines',
      usable: hasTrailer ? (bytes) => lengthOfRealRows(bytes, delimiter.charCodeAt(0)) : undefined,
    };
  }

  async survey(size: number, evidence: Evidence): Promise<number> {
    const { names, types, quotesAll, line } = this.#heading;
    const columns = names.map(() => new CellTypes());
    const syntax = this.#syntax(
      names,
      names.map((_, i) => [i, quotesAll ? READ_EMPTY_AS_NULL : 0]),
    );
    const cutter = new Cutter(this.#text, this.#boundaries, line);
    let seen = 0;
    while (seen < size && names.length > 0 && !cutter.isFarAhead) {
      const range = await cutter.peek(Math.min(size - seen, Math.ceil(SURVEY_CELLS / names.length)), syntax);
      if (!range) break;
      const batch = parseRange(range);
      const reader = new BatchReader(batch);
      for (let cell = 0; cell < batch.tags.length; cell++) {
        if (batch.tags[cell] === TAG_SKIPPED) cell += names.length - 1;
        else if (batch.tags[cell] === TAG_TEXT) columns[cell % names.length].add(reader.text(cell));
      }
      seen += batch.rows;
    }

    this.#sampled = columns;
    this.#chooseDecimalMarks(columns);
    for (const [i, name] of names.entries()) {
      const isText = types?.[i] === 'S' || this.#ambiguous.includes(name);
      addEvidence(evidence, name, isText ? 'S' : (columns[i].typeWith(this.#decimalMarks[i]) ?? types?.[i]));
    }
    return seen;
  }

  async *parts(target: ReadTarget): AsyncIterable<Part> {
    const { queue, file } = this.#text;
    if (this.#heading.names.length === 0) return;
    const syntax = this.#syntax(
      target.fields.map((field) => field.name),
      this.#inputsFor(target),
    );
    const guesses = new TabGuesses(syntax, this.#options, (code, message) => this.#warn(code, message, { file }));
    for await (const range of new Cutter(this.#text, this.#boundaries, this.#heading.line).ranges(
      target.limits,
      syntax,
    )) {
      guesses.see(range.bytes);
      yield { ...range, syntax: { ...syntax, hasEscapes: guesses.hasEscapes } };
    }
    const emptyRows = queue.bytes
      .toString('latin1')
      .split(/[\r\n]/)
      .filter((row) => row.includes(this.#heading.delimiter));
    if (emptyRows.length > 0) {
      this.#warn('skipped-rows', `skipped ${counted(emptyRows.length, 'row')} of only delimiters at the end.`, {
        file,
      });
    }
  }

  #chooseDecimalMarks(columns: CellTypes[]): void {
    const { decimal } = this.#options;
    const allowsCommas = this.#heading.delimiter !== ',';
    const usesCommas = allowsCommas && columns.some((column) => column.mark === ',' && !column.couldBeThousands);
    this.#decimalMarks = columns.map(
      (column) => decimal ?? ((allowsCommas && column.mark) || (usesCommas ? ',' : '.')),
    );
    const isAmbiguous = ({ couldBeThousands, mark }: CellTypes): boolean =>
      couldBeThousands && !decimal && (mark === ',' ? allowsCommas : usesCommas);
    this.#ambiguous = this.#heading.names.filter((_, i) => isAmbiguous(columns[i]));
  }

  #inputsFor({ fields, extraFields }: ReadTarget): [number, number][] {
    const { file } = this.#text;
    const columnOf = new Map(fields.map((field, column) => [field.name, column]));
    return this.#heading.names.map((field, i) => {
      const column = columnOf.get(field);
      if (column === undefined) {
        if (extraFields === 'error') throw failure('fields', `${file}: ${extraKeyMessage(field, false)}`, { field });
        if (extraFields === 'warn') this.#warn('extra-field', extraKeyMessage(field, true), { file, field });
        return [TARGET_IGNORE, 0];
      }
      const { type, isDeclared, convertsText } = fields[column];
      const strictness = convertsText ? READ_REFUSE_POINT : 0;
      if (this.#ambiguous.includes(field) && !(isDeclared && type === 'S')) {
        const message =
          'its numbers could have thousands separators, so it stays text. Name the decimal mark with `decimal`.';
        this.#warn('ambiguous-number', message, { file, field });
        return [column, strictness];
      }
      const { placeholders } = this.#sampled[i];
      if (placeholders.length > 0 && type === 'S' && !isDeclared && !this.#heading.types) {
        const reason = `it is mostly numbers, but stays text because of ${placeholders.map((word) => quoted(word)).join(', ')}.`;
        this.#warn('mixed-column', `${reason} If that means null, name it in \`nullValues\`.`, { file, field });
      }
      const emptyIsNull = this.#heading.quotesAll && (type !== 'S' || Boolean(this.#options.nullValues));
      const flags =
        (this.#decimalMarks[i] === ',' ? READ_DECIMAL_COMMA | strictness : 0) | (emptyIsNull ? READ_EMPTY_AS_NULL : 0);
      return [column, readsFor(fields[column]) | flags];
    });
  }

  #syntax(columns: string[], inputs: [number, number][]): Syntax & DelimitedSyntax {
    const { delimiter, hasQuotes, hasEscapes } = this.#heading;
    const { padShortRows = false, nullValues = [] } = this.#options;
    return {
      delimiter,
      hasQuotes,
      hasEscapes,
      padsShortRows: padShortRows,
      nullValues,
      inputs,
      columns,
      extraFields: 'ignore',
    };
  }
}
