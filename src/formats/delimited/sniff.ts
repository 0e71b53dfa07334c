// Works out how delimited text is laid out. Each likely punctuation splits the sample, the table is tried from each
// likely row, and the reading with the most regular rows and the cleanest cells wins.
import type { Punctuation } from '../../kernel/parser.js';
import { isTyped, JUDGED_ROWS, kindsOf, shareOf } from './kinds.js';
import { type Layout, layoutAt } from './layout.js';
import type { DelimitedSettings } from './options.js';
import { type Row, splitRows, startAlike, startsWithHash } from './split.js';
import { hasCredibleTitle, isNamed, isSentence } from './titles.js';

export interface Sample {
  /** Latin-1, a character to a byte. */
  head: string;
  isWhole: boolean;
}

export interface Guess {
  /** Nothing if the sample has no rows. */
  layout?: Layout;
  /** The best reading with another delimiter, if its rows are regular too. */
  rival?: Layout;
  /** The two are too close to call. */
  isTie: boolean;
}

/** The points that each delimiter starts with. Text seldom holds a tab, and often holds a bar. */
const DELIMITERS = new Map([
  ['\t', 15],
  [';', 0],
  [',', 0],
  ['|', -3],
]);
const POINTS = {
  cleanCells: 20,
  namedHeader: 4,
  doubleWidth: 2,
  anyMisfit: -25,
  allMisfits: -40,
  title: -22,
  unusualQuoting: -0.25,
};
const TIE = 0.5;
const MAX_TITLE_ROWS = 150;
/** What is left in a bare cell when the text is split the wrong way. */
const LEFTOVERS = /[\t;|]|,\S|^\s*["']|["']$/;

/** The usual quoting first, then those of which the text shows a trace. */
function punctuationsWith(delimiter: string, head: string, options: DelimitedSettings): Punctuation[] {
  const { comment, trim, escapes } = options;
  const plain = { delimiter, quote: '', comment, skipsSpaces: trim };
  if (options.quotes === false) return [plain];
  const mayBeSingle =
    delimiter !== "'" &&
    (head.startsWith("'") || head.includes(`${delimiter}'`) || head.includes(`${delimiter} '`) || head.includes("\n'"));
  const quotes = options.quote ? [options.quote] : ['"', ...(mayBeSingle ? ["'"] : [])];
  const choices = (given: boolean | undefined, isPossible: boolean): boolean[] =>
    given === undefined ? [false, ...(isPossible ? [true] : [])] : [given];
  return quotes.flatMap((quote) =>
    choices(escapes, head.includes(`\\${quote}`)).flatMap((hasBackslashQuotes) =>
      choices(
        trim,
        head.includes(`${delimiter} ${quote}`) ||
          head.includes(`${delimiter}  ${quote}`) ||
          head.includes(`${quote} ${delimiter}`),
      ).map((skipsSpaces) => ({ ...plain, quote, hasBackslashQuotes, skipsSpaces })),
    ),
  );
}

function misfitsOf({ header, body, fit }: Layout): number {
  return Math.round((1 - fit) * (header.length + body.length));
}

/** Of the rows from which the table may start, the one that leaves the fewest misfits, and of those the lowest. */
function bestLayout(
  all: Row[],
  punctuation: Punctuation,
  usual: string,
  options: DelimitedSettings,
): Layout | undefined {
  const rows = (options.headerRows ?? 1) > 1 ? all : all.filter((row) => row.filled > 0);
  if (rows.length === 0) return undefined;
  let best = layoutAt(rows, 0, punctuation, options);
  for (let start = 1; options.skip === undefined && start < Math.min(rows.length, MAX_TITLE_ROWS); start++) {
    const [previous, row] = [rows[start - 1], rows[start]];
    const followsComment =
      startsWithHash(previous) && !(startAlike(previous, row) && rows[start + 1] && startsWithHash(rows[start + 1]));
    const isChange =
      row.cells.length !== previous.cells.length ||
      row.filled >= 2 * previous.filled ||
      isSentence(previous, row) ||
      (row.isSetApart && !previous.isSetApart);
    if (!followsComment && !(isChange && row.cells.length > 1)) continue;
    // A full row of this width above it is the table's own, unless a blank line divides them.
    const likeRows = rows
      .slice(0, start)
      .filter(
        (other) =>
          other.filled >= row.cells.length &&
          other.cells.length === row.cells.length &&
          !startsWithHash(other) &&
          !isSentence(other, row),
      );
    if (likeRows.length > 0 && !row.isSetApart) continue;
    const layout = layoutAt(rows, start, punctuation, options);
    const isBetter = misfitsOf(layout) <= misfitsOf(best) || (followsComment && startsWithHash(best.body[0] ?? row));
    if (isBetter && hasCredibleTitle(layout, usual, options)) best = layout;
  }
  return best;
}

function hasQuotedCell(rows: Row[], holding: (cell: string) => boolean): boolean {
  return rows.some((row) => row.cells.some((cell, column) => row.quoted[column] && holding(cell)));
}

/** Apostrophes are mostly text, and only spreadsheets quote between tabs. Such quotes must show that they are meant. */
function hasCredibleQuotes({ punctuation, top, header, body }: Layout, options: DelimitedSettings): boolean {
  const { delimiter, quote } = punctuation;
  if (options.quotes !== undefined || options.quote !== undefined || (quote === '"' && delimiter !== '\t')) return true;
  const rows = [...header, ...body];
  if (rows.some((row) => row.isBroken)) return false;
  if (quote === '"') return top.quoted.some(Boolean) || hasQuotedCell(rows, (cell) => /["\t\r\n,]/.test(cell));
  const quotesAllText = (row: Row): boolean =>
    kindsOf(row).every((kind, column) => kind !== 'text' || row.quoted[column]);
  return (
    hasQuotedCell(rows, (cell) => cell.includes(delimiter)) ||
    (hasQuotedCell(rows, Boolean) && rows.every(quotesAllText))
  );
}

function layoutsWith(
  delimiter: string,
  { head, isWhole }: Sample,
  usual: string,
  options: DelimitedSettings,
): Layout[] {
  const layoutOf = (punctuation: Punctuation): Layout[] => {
    // One quoted cell anywhere in the sample settles how tabs are read.
    const maxCells = delimiter === '\t' && head.includes('"') ? Infinity : undefined;
    const layout = bestLayout(splitRows(head, isWhole, punctuation, maxCells), punctuation, usual, options);
    return layout ? [layout] : [];
  };
  const punctuations = punctuationsWith(delimiter, head, options);
  const layouts = punctuations.flatMap(layoutOf).filter((layout) => hasCredibleQuotes(layout, options));
  const hasUsualQuotes = layouts.some(({ punctuation }) => punctuation.quote === '"' && !punctuation.skipsSpaces);
  const mayLackQuotes = delimiter === '\t' && !hasUsualQuotes && options.quotes === undefined && !options.quote;
  return mayLackQuotes ? [...layoutOf({ ...punctuations[0], quote: '' }), ...layouts] : layouts;
}

/** From 0 to 1: typed cells count in full, text by half, and text with leftovers not at all. */
function cleanness(rows: Row[], delimiter: string): number {
  const marks = rows.slice(0, JUDGED_ROWS).flatMap((row) =>
    kindsOf(row).flatMap((kind, column) => {
      const cell = row.cells[column];
      if (kind === 'empty') return [];
      if (row.quoted[column]) return isTyped(kind) ? 1 : 0.5;
      const mark = isTyped(kind) && !(delimiter === '|' && cell.includes(',')) ? 1 : LEFTOVERS.test(cell) ? 0 : 0.5;
      return kind === 'text' && cell.startsWith(' ') ? mark / 2 : mark;
    }),
  );
  return marks.length === 0 ? 0.5 : marks.reduce((a, b) => a + b) / marks.length;
}

function scoreOf(layout: Layout): number {
  const { punctuation, above, top, body, width, fit } = layout;
  const { delimiter, quote, hasBackslashQuotes, skipsSpaces } = punctuation;
  const oddities = [quote === "'", hasBackslashQuotes, skipsSpaces].filter(Boolean).length;
  return (
    (DELIMITERS.get(delimiter) ?? 0) +
    POINTS.cleanCells * (0.25 * cleanness([top], delimiter) + 0.75 * cleanness(body, delimiter)) +
    POINTS.namedHeader * Number(isNamed(layout)) +
    POINTS.doubleWidth * Math.log2(width) +
    POINTS.anyMisfit * Number(fit < 1) +
    POINTS.allMisfits * (1 - fit) +
    POINTS.title * Number(above.length > 0) +
    POINTS.unusualQuoting * oddities
  );
}

/** Any text has spaces, so they are delimiters only between quoted names, or in a table that is mostly measurements. */
function isTableWithSpaces({ above, top, body, width, fit }: Layout): boolean {
  if (width < 2 || fit < 1 || body.length < 2 || !above.every(startsWithHash)) return false;
  if (top.cells.length > 1 && top.cells.every((_, column) => top.quoted[column])) return true;
  const isMeasured = (row: Row): boolean =>
    row.filled >= width - 1 && shareOf(kindsOf(row), (kind) => kind === 'number') > 0.5;
  return (
    body.every(isMeasured) && (width > 5 || body.some((row) => row.cells.some((cell) => /^-?\d+\.\d+$/.test(cell))))
  );
}

export function guessLayout(sample: Sample, options: DelimitedSettings): Guess {
  const usual = options.delimiter ?? (options.from === 'tsv' ? '\t' : ',');
  const tried = (delimiter: string): Layout[] => layoutsWith(delimiter, sample, usual, options);
  const isPossible = (delimiter: string): boolean =>
    options.delimiter === undefined && delimiter !== options.quote && sample.head.includes(delimiter);

  let layouts = [...DELIMITERS.keys()]
    .filter(isPossible)
    .flatMap(tried)
    .filter(({ top, hasRowNames }) => top.cells.length > 1 || hasRowNames);
  if (layouts.length === 0 && isPossible(' ')) layouts = tried(' ').filter(isTableWithSpaces);
  if (layouts.length === 0) layouts = tried(usual);
  if (layouts.length < 2) return { layout: layouts[0], isTie: false };

  const [best, ...others] = layouts
    .map((layout) => ({ layout, score: scoreOf(layout) }))
    .sort((a, b) => b.score - a.score);
  const rival = others.find(
    ({ layout }) =>
      layout.punctuation.delimiter !== best.layout.punctuation.delimiter &&
      layout.fit === 1 &&
      layout.above.length <= best.layout.above.length,
  );
  return { layout: best.layout, rival: rival?.layout, isTie: rival !== undefined && best.score - rival.score < TIE };
}
