// CSV, TSV and rdb.

import { BatchReader } from '../../batch/reader.js';
import type { Warn } from '../../errors/problems.js';
import { counted } from '../../errors/wording.js';
import * as abi from '../../kernel/parse-abi.js';
import { type DelimitedSyntax, visitDistinct } from '../../kernel/parser.js';
import { type Boundaries, Cutter } from '../../parse/cutter.js';
import { reportExtraColumn } from '../../parse/extra-columns.js';
import type { Input, OpenFile, ReadContext, ReadTarget } from '../../parse/input.js';
import { parseRange, type Syntax, type TextRange } from '../../parse/range.js';
import { readsFor } from '../../parse/reads.js';
import { addEvidence, type Evidence } from '../../schema/evidence.js';
import { CellTypes, spellingsOf, ungrouper } from './cell-types.js';
import { type ColumnGuess, type ColumnWarning, guessColumns } from './columns.js';
import { type Dialect, describeDialect } from './dialect.js';
import type { DelimitedSettings } from './options.js';
import { lineCount } from './split.js';
import { TabGuesses } from './tab-guesses.js';
import { lastLineOf, lengthAboveFooter, lengthOfEmptyRows, lengthOfRealRows, looksLikeFooter } from './trailer.js';

const SURVEY_CELLS = 131_072;

function boundariesOf({ punctuation, names, types }: Dialect, footerLines: number): Boundaries {
  // rdb comes from programs, not spreadsheets, so its last rows are records even if they are empty.
  const dropsEmptyRows = names.length > 1 && !types;
  const delimiter = punctuation.delimiter.charCodeAt(0);
  const usable = (text: Buffer): number => {
    const length = lengthAboveFooter(text, footerLines);
    return dropsEmptyRows ? lengthOfRealRows(text.subarray(0, length), delimiter) : length;
  };
  const filler = (text: Buffer): number =>
    dropsEmptyRows ? lengthOfEmptyRows(text.subarray(0, lengthAboveFooter(text, footerLines + 1)), delimiter) : 0;
  return { ends: punctuation.quote ? punctuation : 'lines', usable, filler };
}

function matters(warning: ColumnWarning, field: ReadTarget['fields'][number], context: ReadContext): boolean {
  const { type, isDeclared, convertsText, storesNumbers } = field;
  return {
    always: true,
    'if guessed': !isDeclared && type !== 'S',
    'if left as text': !isDeclared && type === 'S' && !convertsText,
    'if stored as a number':
      !isDeclared && type !== 'S' && (storesNumbers || (context.isMapped === true && !context.needsOnlyLetters)),
  }[warning.matters];
}

export class DelimitedInput implements Omit<Input, 'close'> {
  readonly kind = 'delimited';
  readonly namesAllColumns = true;
  readonly #text: OpenFile;
  readonly #dialect: Dialect;
  readonly #options: DelimitedSettings;
  readonly #context: ReadContext;
  readonly #boundaries: Boundaries;
  #columns: ColumnGuess[] = [];
  #decimalMarks: string[] = [];

  constructor(text: OpenFile, dialect: Dialect, options: DelimitedSettings, context: ReadContext) {
    this.#text = text;
    this.#dialect = dialect;
    this.#options = options;
    this.#context = context;
    this.#boundaries = boundariesOf(dialect, options.skipFooter ?? 0);
  }

  get dialect(): string {
    return `${this.#text.file}: ${describeDialect(this.#dialect, this.#options, this.#decimalMarks)}`;
  }

  async survey(size: number, evidence: Evidence): Promise<number> {
    const { names, quotesAll, line } = this.#dialect;
    const { precise = false, needsOnlyLetters = false } = this.#context;
    const ungrouped = ungrouper(this.#options.thousands);
    const columns = names.map(() => new CellTypes(ungrouped, precise));
    const syntax = this.#syntax(
      names,
      names.map((_, i) => [i, quotesAll ? abi.READ_EMPTY_AS_NULL : 0]),
    );
    const cutter = new Cutter(this.#text, this.#boundaries, line);
    let seen = 0;
    while (seen < size && names.length > 0 && !cutter.isFarAhead) {
      const range = await cutter.peek(Math.min(size - seen, Math.ceil(SURVEY_CELLS / names.length)), syntax);
      if (!range) break;
      const batch = parseRange(range);
      const reader = new BatchReader(batch);
      for (const [i, column] of columns.entries()) {
        visitDistinct(i, needsOnlyLetters, (cell, count) => {
          column.add(reader.text(cell), count);
          return !column.isSettled;
        });
      }
      seen += batch.rows;
    }

    this.#columns = guessColumns(columns, this.#dialect, this.#options);
    this.#decimalMarks = this.#columns.flatMap(({ decimalMark, isAmbiguous }, i) =>
      columns[i].mark === decimalMark && !isAmbiguous ? decimalMark : [],
    );
    for (const [i, name] of names.entries()) addEvidence(evidence, name, this.#columns[i].observed);
    return seen;
  }

  async *parts(target: ReadTarget): AsyncIterable<TextRange> {
    if (this.#dialect.names.length === 0) return;
    const warn: Warn = (code, message) => this.#context.warn(code, message, { file: this.#text.file });
    const syntax = this.#syntax(
      target.fields.map((field) => field.name),
      this.#inputsFor(target),
    );
    const guesses = new TabGuesses(this.#dialect, this.#options, warn);
    const cutter = new Cutter(this.#text, this.#boundaries, this.#dialect.line);
    let lastLine = '';
    for await (const range of cutter.ranges(target.limits, syntax)) {
      guesses.see(range.bytes);
      lastLine = lastLineOf(range.bytes);
      yield { ...range, syntax: { ...syntax, hasEscapes: guesses.hasEscapes } };
    }
    this.#warnOfTrailer(lastLine, cutter.skippedLines, warn);
  }

  #warnOfTrailer(lastLine: string, skippedLines: number, warn: Warn): void {
    const { queue, span } = this.#text;
    const { punctuation, names, types } = this.#dialect;
    const { skipFooter } = this.#options;
    const endsFile = !span || !('to' in span) || span.to === undefined;
    if (endsFile && skipFooter === undefined && !types && looksLikeFooter(lastLine, punctuation, names.length)) {
      const advice = `To leave it out, set \`skipFooter\` to ${1 + lineCount(queue.bytes.toString('latin1'))}.`;
      warn('footer', `the last row looks like a total or a note, and is read as a record. ${advice}`);
    }
    const emptyRows = queue.bytes
      .toString('latin1', 0, lengthAboveFooter(queue.bytes, skipFooter ?? 0))
      .split(/[\r\n]/)
      .filter((row) => row.includes(punctuation.delimiter));
    const count = skippedLines + emptyRows.length;
    const where = skippedLines > 0 ? 'in a run of over 64 MiB, or at the end' : 'at the end';
    if (count > 0) warn('skipped-rows', `skipped ${counted(count, 'row')} of only delimiters ${where}.`);
  }

  #inputsFor(target: ReadTarget): [number, number][] {
    const { fields } = target;
    const { file } = this.#text;
    const { warn } = this.#context;
    const columnOf = new Map(fields.map((field, column) => [field.name, column]));
    return this.#dialect.names.map((field, i) => {
      const column = columnOf.get(field);
      if (column === undefined) {
        reportExtraColumn(field, file, target, warn);
        return [abi.TARGET_IGNORE, 0];
      }
      const { type, isDeclared, convertsText } = fields[column];
      const { decimalMark, declaredMark, isAmbiguous, warning } = this.#columns[i];
      const isText = isDeclared && type === 'S';
      if (warning && !isText && matters(warning, fields[column], this.#context))
        warn(warning.code, warning.message, { file, field });
      const strictness = convertsText ? abi.READ_REFUSE_POINT : 0;
      if (isAmbiguous && !isText) return [column, strictness];
      const emptyIsNull = this.#dialect.quotesAll && (type !== 'S' || Boolean(this.#options.nullValues));
      const marks = (convertsText ? declaredMark : decimalMark) === ',' ? abi.READ_DECIMAL_COMMA | strictness : 0;
      // A later step reads a plus sign, but neither decimal commas nor groups.
      const signs = convertsText && (marks || this.#options.thousands) ? abi.READ_PLUS_SIGN : 0;
      return [column, readsFor(fields[column]) | marks | signs | (emptyIsNull ? abi.READ_EMPTY_AS_NULL : 0)];
    });
  }

  #syntax(columns: string[], inputs: [number, number][]): Syntax & DelimitedSyntax {
    const { punctuation, hasEscapes, spareCells, types, header } = this.#dialect;
    const { padShortRows = false, trim = false, nullValues = [], thousands } = this.#options;
    return {
      ...punctuation,
      hasEscapes,
      trims: trim,
      padsShortRows: padShortRows,
      allowsSpareCells: spareCells !== undefined,
      knownNotices: (spareCells === 'seen' ? abi.NOTICE_SPARE_CELL : 0) | (types ? abi.NOTICE_EMPTY_ROW : 0),
      header,
      nullValues,
      groupMarks: spellingsOf(thousands),
      inputs,
      columns,
      extraFields: 'ignore',
    };
  }
}
