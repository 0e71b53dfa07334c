// Reads what comes before the records of delimited text: skipped lines, a `sep=` line, a title and the header.
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import type { Warn } from '../errors/problems.js';
import { counted, quoted } from '../errors/wording.js';
import { cutRecords } from '../kernel/parser.js';
import { checkFieldCount } from '../schema/schema.js';
import type { FieldType } from '../values/value.js';
import type { OpenText } from './cutter.js';
import { inputFailure, type ReadWarn } from './input.js';
import type { ReadOptions } from './options.js';
import { type Layout, type Row, sniffLayout } from './sniff.js';
import { hasOnlyEscapes } from './tab-guesses.js';

export interface Heading {
  delimiter: string;
  hasQuotes: boolean;
  hasEscapes: boolean;
  /** Its writer quotes every cell, so `""` is all it has for null. */
  quotesAll: boolean;
  names: string[];
  /** What an rdb file says of each column. */
  types?: FieldType[];
  /** The line of the first record. */
  line: number;
}

const HEAD_LINES = 200;
const HEAD_BYTES = 2 ** 20;
const SEP_LINE = /^"?sep=([^\r\n"a-z\d\x80-\xff])"?\1*(?:\r\n?|\n)/i;
const RDB_TYPE = /^\d*[NSDM][<>]?$/i;

function lineCount(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

function utf8(latin1: string): string {
  return Buffer.from(latin1, 'latin1').toString();
}

/** The first lines, as Latin-1. It does not depend on how the bytes arrive. */
export async function readHead({ queue, file }: OpenText, lines: number): Promise<{ head: string; isWhole: boolean }> {
  for (let most = HEAD_BYTES; ; ) {
    const cut = cutRecords(queue.bytes.subarray(0, most), lines, 'lines');
    const isWhole = queue.isDone && cut.rows < lines && queue.length <= most;
    if (isWhole || cut.rows === lines || (queue.length >= most && cut.rows >= 3)) {
      return { head: queue.bytes.toString('latin1', 0, isWhole ? queue.length : cut.length), isWhole };
    }
    if (queue.length < most) await queue.grow(most);
    else if (most <= MAX_RECORD_SIZE) most *= 2;
    else if (cut.rows > 0) lines = cut.rows;
    else throw inputFailure('the line is over 64 MiB. Check `from`.', file, 1, 'limit');
  }
}

function namesOf(
  { cells, quoted: wasQuoted, isBroken }: Row,
  hasEscapes: boolean,
  file: string,
  line: number,
): string[] {
  if (isBroken)
    throw inputFailure(
      'a quote in the header is not closed, or has text after it. Correct it, or turn `quotes` off.',
      file,
      line,
    );
  checkFieldCount(cells.length);
  const unescaped = (name: string): string => name.replace(/\\[tnr\\]/g, (escaped) => JSON.parse(`"${escaped}"`));
  const names = cells.map((cell, i) => (wasQuoted[i] ? utf8(cell) : utf8(cell).trim() || `column${i + 1}`));
  const seen = new Set<string>();
  const repeated = names.find((name) => seen.size === seen.add(name).size);
  if (repeated === undefined) return hasEscapes ? names.map(unescaped) : names;
  throw inputFailure(
    `the column name ${quoted(repeated)} is repeated. Rename one, or set \`skip\` if this is no header.`,
    file,
    line,
  );
}

export function looksLikeRdb(head: string): boolean {
  const [names, types] = head
    .replace(/^(?:#.*(?:\r\n?|\n))+/, '')
    .split(/\r\n?|\n/, 2)
    .map((line) => line.split('\t'));
  return names.length > 1 && types?.length === names.length && types.every((type) => /^\d*[NS]$/.test(type));
}

function rdbHeading(head: string, file: string, firstLine: number): Heading & { length: number } {
  const [whole = '', header = '', definitions = ''] =
    /^(?:#.*(?:\r\n?|\n))*(.*)(?:\r\n?|\n)(.*)(?:\r\n?|\n|$)/.exec(head) ?? [];
  const line = firstLine + lineCount(whole);
  const cells = header.split('\t');
  const types = definitions.split('\t').map((definition) => definition.trim().split(' ')[0]);
  if (types.length !== cells.length || !types.every((type) => RDB_TYPE.test(type))) {
    throw inputFailure(
      'rdb needs a line of names, then a line of types such as N and S. Try `from` tsv.',
      file,
      firstLine,
    );
  }
  const names = namesOf({ cells, quoted: [], start: 0, end: 0, isBroken: false }, false, file, line - 2);
  const dialect = { delimiter: '\t', hasQuotes: false, hasEscapes: false, quotesAll: false };
  return { ...dialect, names, types: types.map((type) => (/n/i.test(type) ? 'N' : 'S')), line, length: whole.length };
}

async function skipLines(text: OpenText, count: number): Promise<void> {
  for (let left = count; left > 0; ) {
    const { head, isWhole } = await readHead(text, left);
    text.queue.consume(head.length);
    left = isWhole ? 0 : left - lineCount(head);
  }
}

function isPadded({ cells, quoted: wasQuoted }: Row): boolean {
  return cells.length > 1 && cells.every((cell, i) => i === 0 || (!wasQuoted[i] && /^(?: |$)/.test(cell)));
}

function warnOfLayout({ rows, titleRows }: Layout, options: ReadOptions, warn: Warn): void {
  const [header, ...records] = rows.slice(titleRows);
  if (titleRows > 0) {
    const title = `${counted(titleRows, 'title row')} above the header, starting ${quoted(utf8(rows[0].cells[0]))}`;
    warn('skipped-title', `skipped ${title}. Set \`skip\` to choose where the header is.`);
  }
  const unnamed = header.cells.findIndex((cell, i) => !header.quoted[i] && cell.trim() === '') + 1;
  if (unnamed > 0 && options.header !== false) {
    const cause = unnamed === header.cells.length ? 'the header ends with a delimiter' : 'the header has an empty cell';
    warn('unnamed-column', `${cause}, so that column is named column${unnamed}. Use \`fields\` to leave it out.`);
  }
  if (records.every(isPadded) && records.some((row) => row.cells.at(-1)?.startsWith(' '))) {
    warn('padded-cells', 'a space follows each delimiter. It is kept in the cell, so numbers stay text. Remove it.');
  }
}

/** Leaves the queue at the first record. `sample` bounds how many lines a live stream is made to wait for. */
export async function readHeading(
  text: OpenText,
  options: ReadOptions,
  sample: number,
  warn: ReadWarn,
): Promise<Heading> {
  const { queue, file, isLive } = text;
  await skipLines(text, options.skip ?? 0);
  const whole = await readHead(text, isLive ? Math.min(sample + 2, HEAD_LINES) : HEAD_LINES);
  const [sepLine = '', declared] = SEP_LINE.exec(whole.head) ?? [];
  const head = whole.head.slice(sepLine.length);
  const firstLine = 1 + (options.skip ?? 0) + lineCount(sepLine);
  if (options.from === 'rdb' && head !== '') {
    const heading = rdbHeading(head, file, firstLine);
    queue.consume(heading.length);
    return heading;
  }

  const usual = options.from === 'tsv' ? '\t' : ',';
  const layout = sniffLayout(head, whole.isWhole, usual, { ...options, delimiter: options.delimiter ?? declared });
  const { delimiter, hasQuotes, rows, titleRows } = layout;
  const hasEscapes = options.escapes ?? (delimiter === '\t' && !hasQuotes && hasOnlyEscapes(head));
  const dialect = {
    delimiter,
    hasQuotes,
    hasEscapes,
    quotesAll: rows.length > 1 && rows.every((row) => row.quoted.every(Boolean)),
  };
  const header = rows[titleRows];
  if (!header) {
    queue.consume(whole.head.length);
    return whole.isWhole
      ? { ...dialect, names: [], line: firstLine }
      : readHeading(text, { ...options, skip: undefined }, sample, warn);
  }
  warnOfLayout(layout, options, (code, message) => warn(code, message, { file }));

  const headerLine = firstLine + lineCount(head.slice(0, header.start));
  const isData = options.header === false;
  const names = namesOf(
    isData ? { ...header, cells: header.cells.map(() => ''), quoted: [], isBroken: false } : header,
    hasEscapes,
    file,
    headerLine,
  );
  const end = isData ? 0 : header.end;
  queue.consume(sepLine.length + end);
  return { ...dialect, names, line: firstLine + lineCount(head.slice(0, end)) };
}
