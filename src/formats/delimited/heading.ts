// Reads what comes before the records of delimited text: skipped lines, a `sep=` line, a title and the header.
import { counted, quoted } from '../../errors/wording.js';
import { readHead } from '../../parse/head.js';
import { inputFailure, type OpenFile, type ReadWarn } from '../../parse/input.js';
import { checkFieldCount } from '../../schema/schema.js';
import { isPadded, showsSpareCells, warningOf } from './assumptions.js';
import type { Dialect } from './dialect.js';
import type { Layout } from './layout.js';
import { nameAt, namesIn, numbered } from './names.js';
import type { DelimitedSettings } from './options.js';
import { rdbHeading } from './rdb-heading.js';
import { guessLayout, type Sample } from './sniff.js';
import { latin1, lineCount } from './split.js';
import { useOfBackslashes } from './tab-guesses.js';
import { lengthAboveFooter } from './trailer.js';

const HEAD_LINES = 200;
const SEP_LINE = /^"?sep=([^\r\n"a-z\d\x80-\xff])"?\1*(?:\r\n?|\n)/i;
/** So many lines that start with `#` are comments beyond doubt, apart from the last, which may be the header. */
const SURE_COMMENTS = 64;
/** Any more than this, and it is the records that start with `#`. */
const MAX_COMMENT_BYTES = 16 * 2 ** 20;

interface Place {
  file: string;
  line: number;
}

async function skipLines(text: OpenFile, count: number): Promise<void> {
  for (let left = count; left > 0; ) {
    const { head, isWhole } = await readHead(text, left);
    text.queue.consume(head.length);
    left = isWhole ? 0 : left - lineCount(head);
  }
}

/** The lines at the top that are blank or start with the prefix, and whether any other follows. */
function leadingComments(head: string, prefix: string): { count: number; isFollowed: boolean } {
  const lines = /[^\r\n]*(?:\r\n?|\n)/y;
  let [count, at] = [0, 0];
  for (
    ;
    (head.startsWith(prefix, at) || head[at] === '\n' || head[at] === '\r') && lines.test(head);
    at = lines.lastIndex
  )
    count++;
  return { count, isFollowed: at < head.length };
}

/** How many comment lines are at the top, however many that is. */
async function countComments(text: OpenFile, lines: number, comment: string | undefined): Promise<number> {
  for (let [wanted, maxBytes] = [lines, 2 ** 20]; maxBytes <= MAX_COMMENT_BYTES; wanted *= 8) {
    const { head, isWhole } = await readHead(text, wanted, maxBytes);
    const { count, isFollowed } = leadingComments(head, latin1(comment ?? '#'));
    if (isFollowed) return count;
    if (isWhole) return comment ? count : 0;
    if (count < wanted) maxBytes *= 4;
  }
  return 0;
}

async function readSample(text: OpenFile, lines: number, footerLines: number): Promise<Sample> {
  const { head, isWhole } = await readHead(text, lines + footerLines);
  const length = footerLines > 0 ? lengthAboveFooter(Buffer.from(head, 'latin1'), footerLines) : head.length;
  return { head: head.slice(0, length), isWhole };
}

function namesFrom(written: (string | undefined)[], options: DelimitedSettings, { file, line }: Place): string[] {
  if (options.names) return [...options.names];
  const given = written.map((name, column) => name ?? nameAt(column));
  const names = numbered(given);
  const repeated = given.find((name, column) => name !== names[column]);
  if (repeated === undefined || options.repeatedNames !== 'error') return names;
  const advice = 'Rename one, set `names`, or set `skip` if this is no header.';
  throw inputFailure(`the column name ${quoted(repeated)} is repeated. ${advice}`, file, line);
}

function checkNameCount(widths: number[], { names, padShortRows }: DelimitedSettings, { file, line }: Place): void {
  if (!names || widths.some((width) => width === names.length || (padShortRows && width < names.length))) return;
  const counts = `\`names\` has ${counted(names.length, 'name')}, but the rows have ${counted(widths[0], 'cell')}.`;
  throw inputFailure(`${counts} Give one name for each column.`, file, line);
}

function checkLayout({ top, header, body, width, fit }: Layout, options: DelimitedSettings, place: Place): void {
  if (header.some((row) => row.isBroken)) {
    const problem = 'a quote in the header is not closed, or has text after it. Correct it, or turn `quotes` off.';
    throw inputFailure(problem, place.file, place.line);
  }
  checkFieldCount(width);
  if (fit < 1 || body.length === 0)
    checkNameCount(
      [top, ...body].map((row) => row.cells.length),
      options,
      place,
    );
}

function readRdbHeading(
  { queue, file }: OpenFile,
  head: string,
  firstLine: number,
  options: DelimitedSettings,
  warn: ReadWarn,
): Dialect {
  const { written, types, commentLines, length } = rdbHeading(head, file, firstLine);
  const headerLine = firstLine + commentLines;
  checkNameCount([types.length], { ...options, padShortRows: false }, { file, line: headerLine });
  const names = namesFrom(written, options, { file, line: headerLine });
  const renamed = names.find((name, column) => name !== (written[column] ?? nameAt(column)));
  if (renamed !== undefined && !options.names && !options.repeatedNames)
    warn('dialect', `a repeated name becomes ${quoted(renamed)}. Set \`names\` or \`repeatedNames\` to change that.`, {
      file,
    });
  queue.consume(length);
  const punctuation = { delimiter: '\t', quote: '', comment: options.comment, skipsSpaces: options.trim };
  return { punctuation, hasEscapes: false, names, types, headerRows: 2, headerLine, line: headerLine + 2 };
}

function dialectOf(
  layout: Layout,
  head: string,
  options: DelimitedSettings,
): Omit<Dialect, 'names' | 'headerLine' | 'line'> {
  const { punctuation, above, header, body } = layout;
  const mayEscape = punctuation.delimiter === '\t' && !punctuation.quote;
  const table = head.slice(layout.top.start);
  const backslashes = mayEscape && table.includes('\\') ? useOfBackslashes(table) : undefined;
  const rows = [...header, ...body];
  const allowed = layout.allowsSpareCells ? 'allowed' : undefined;
  const { quote, skipsSpaces } = punctuation;
  const mayEscapeQuotes =
    quote !== '' && !skipsSpaces && options.escapes === undefined && !table.includes(`\\${quote}`);
  return {
    punctuation: { ...punctuation, mayEscapeQuotes },
    isPadded: isPadded(layout),
    header: header[0] && head.slice(header[0].start, header[0].end).replace(/[\r\n]+$/, ''),
    hasEscapes: options.escapes ?? (mayEscape && (backslashes ?? 'escapes') === 'escapes'),
    backslashes,
    quotesAll:
      above.length + rows.length > 1 &&
      rows.every((row) => row.cells.every((_, column) => row.quoted[column] || column >= layout.width)),
    spareCells: allowed && (showsSpareCells(layout) ? 'seen' : allowed),
    headerRows: header.length,
  };
}

/** Leaves the queue at the first record. `sample` bounds how many lines a live stream is made to wait for. */
export async function readHeading(
  text: OpenFile,
  options: DelimitedSettings,
  sample: number,
  warn: ReadWarn,
): Promise<Dialect> {
  const { queue, file, isLive } = text;
  const { skip, skipFooter = 0, headerRows = 1, comment } = options;
  const lines = headerRows + (isLive ? Math.min(sample + 1, HEAD_LINES - 1) : HEAD_LINES - 1);
  await skipLines(text, skip ?? 0);
  const comments =
    comment || skip === undefined || options.from === 'rdb' ? await countComments(text, lines, comment) : 0;
  const commentLines = comment ? comments : comments > SURE_COMMENTS ? comments - 2 : 0;
  await skipLines(text, commentLines);

  for (let firstLine = 1 + (skip ?? 0) + commentLines; ; ) {
    const whole = await readSample(text, lines + comments - commentLines, skipFooter);
    const [sepLine = '', declared] = SEP_LINE.exec(whole.head) ?? [];
    const head = whole.head.slice(sepLine.length);
    queue.consume(sepLine.length);
    firstLine += lineCount(sepLine);
    if (options.from === 'rdb' && head !== '') return readRdbHeading(text, head, firstLine, options, warn);

    const settled = { ...options, delimiter: options.delimiter ?? declared };
    const { layout, rival, isTie } = guessLayout({ head, isWhole: whole.isWhole }, settled);
    if (!layout) {
      queue.consume(head.length);
      firstLine += lineCount(head);
      if (!whole.isWhole && whole.head !== '') continue;
      const punctuation = { delimiter: settled.delimiter ?? ',', quote: '"' };
      return {
        punctuation,
        hasEscapes: false,
        names: [...(options.names ?? [])],
        headerRows: 0,
        headerLine: firstLine,
        line: firstLine,
      };
    }

    const place = { file, line: firstLine + lineCount(head.slice(0, layout.top.start)) };
    if (isTie && rival) {
      const [one, other] = [layout, rival].map(({ punctuation }) => quoted(punctuation.delimiter));
      throw inputFailure(`its cells could be divided by ${one} or by ${other}. Set \`delimiter\`.`, file, place.line);
    }
    checkLayout(layout, options, place);
    const dialect = dialectOf(layout, head, options);
    const written = namesIn(layout, dialect.hasEscapes);
    const names = namesFrom(written, options, place);
    const warning = warningOf({
      layout,
      rival,
      options: settled,
      commentLines: comment ? 0 : commentLines,
      written,
      names,
    });
    if (warning) warn(warning.code, warning.message, { file });

    const end =
      layout.header.at(-1)?.end ?? (options.header === false && layout.above.length === 0 ? 0 : layout.top.start);
    queue.consume(end);
    return { ...dialect, names, headerLine: place.line, line: firstLine + lineCount(head.slice(0, end)) };
  }
}
