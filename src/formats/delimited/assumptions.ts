// Says what a guess assumed that plain CSV would not have, and which option overrides it.
import type { WarningCode } from '../../errors/problems.js';
import { counted, quoted } from '../../errors/wording.js';
import { hasCode, JUDGED_ROWS, kindsOf, shareOf, votesOn } from './kinds.js';
import { hasSpareCells, type Layout } from './layout.js';
import { nameAt } from './names.js';
import type { DelimitedSettings } from './options.js';
import { isFilled, type Row, startsWithHash, utf8 } from './split.js';

export interface Findings {
  layout: Layout;
  rival?: Layout;
  options: DelimitedSettings;
  /** Comment lines above those that the layout has. */
  commentLines: number;
  /** As the header has them, and as they are used. */
  written: (string | undefined)[];
  names: string[];
}

type Assumption = (findings: Findings) => string | false | undefined;

function title({ layout: { above }, commentLines }: Findings): string | false {
  const count = above.length + commentLines;
  if (count === 0) return false;
  const start = utf8(above[0]?.cells.find((cell) => cell.trim() !== '') ?? '#');
  const rows = above.every(startsWithHash)
    ? `${counted(count, 'comment line')} above the header`
    : `${counted(count, 'title row')} above the header, starting ${quoted(start)}`;
  return `skipped ${rows}. Set \`skip\` to choose where the header is.`;
}

function firstRow({ layout: { header, body, votes, width }, options }: Findings): string | false {
  if (options.header !== undefined || options.headerRows !== undefined) return false;
  if (header.length === 0) {
    const naming = options.names ? '' : ', and the columns are column1 and so on';
    return `the first row looks like data, so it is a record${naming}. If it is a header, set the input's \`header\`.`;
  }
  if (header.length > 1)
    return `the header has ${header.length} rows, whose cells are joined. Set \`headerRows\` to change that.`;
  const looksRepeated = votes.repeats > 0 && votes.repeats >= width / 4;
  const isInDoubt = votes.data > 0 || (votes.names === 0 && (looksRepeated || hasCode(header[0], body)));
  return (
    isInDoubt &&
    "the first row is taken as the header, though some of its cells look like data. If it is a record, turn the input's `header` off."
  );
}

/** As in a survey's results: it has no id, and its words are none of the answers, which come again and again. */
function holdsMoreNames([row, ...below]: Row[]): boolean {
  const others = below.slice(0, JUDGED_ROWS);
  if (isFilled(row, 0) || row.filled < 2 || !others.every((other) => isFilled(other, 0))) return false;
  const { data, repeats } = votesOn(row, others);
  const hasAnswers = (column: number): boolean =>
    new Set(others.map(({ cells }) => cells[column])).size <= others.length / 2;
  return data === 0 && repeats === 0 && row.cells.some((_, column) => isFilled(row, column) && hasAnswers(column));
}

function secondRow({ layout: { header, body }, options }: Findings): string | false {
  if (options.headerRows !== undefined || header.length === 0 || body.length < 3) return false;
  const { contrasts, data } = votesOn(body[0], body.slice(1));
  const startsWithText = kindsOf(body[0])[0] === 'text' && shareOf(body, (row) => kindsOf(row)[0] === 'number') > 0.75;
  const isUnlike = startsWithText || (data === 0 && contrasts >= Math.min(2, body[0].filled)) || holdsMoreNames(body);
  return (
    isUnlike &&
    'the row below the header is read as a record, though it looks like units or more names. Set `headerRows` or `skip` if it is none.'
  );
}

function rowNames({ layout, options }: Findings): string | false {
  return (
    layout.hasRowNames &&
    !options.names &&
    'the header is one cell short, so each row is taken to start with its name, as column1. Set `names` to name every column.'
  );
}

function unnamedColumn({ layout: { header, hasRowNames }, written, options }: Findings): string | false {
  const column = written.indexOf(undefined, Number(hasRowNames));
  if (column < 0 || header.length === 0 || options.names) return false;
  const cause = column === written.length - 1 ? 'the header ends with a delimiter' : 'the header has an empty cell';
  return `${cause}, so that column is named ${nameAt(column)}. Set \`names\`, or use \`fields\` to leave it out.`;
}

function repeatedName({ written, names, options }: Findings): string | false {
  const column = names.findIndex((name, i) => name !== (written[i] ?? nameAt(i)));
  if (column < 0 || options.names || options.repeatedNames) return false;
  const name = written[column] ?? nameAt(column);
  return `the name ${quoted(name)} is repeated, and becomes ${quoted(names[column])}. Set \`names\` or \`repeatedNames\` to change that.`;
}

export function showsSpareCells({ header, body, width, allowsSpareCells }: Layout): boolean {
  const isLonger = (row: Row): boolean => hasSpareCells(row, width);
  return header.some(isLonger) || (allowsSpareCells && body.some(isLonger));
}

function spareCells({ layout }: Findings): string | false {
  const { body, width } = layout;
  if (!showsSpareCells(layout)) return false;
  const share = shareOf(body, (row) => hasSpareCells(row, width));
  const doubt = share > 0 && share <= 0.5 ? ' Only some do, so check that a stray delimiter has not shifted them.' : '';
  return `rows end with a delimiter, and the empty cell after it is left out.${doubt} Set \`names\` to make a column of it.`;
}

/** Marks that text seldom holds: some signs, control characters, and the bytes of ¦, § and þ. */
const ODD_MARKS = /[:~^*#!=$&@]+|[^\t\r\n -\xff]+|(?:\xc2[\xa6\xa7]|\xc3\xbe)+/g;

/** One that every row of a single column has equally often, the first included. */
function oddDelimiterIn(rows: Row[]): string | undefined {
  const marksOf = (row: Row): string[] => (row.quoted[0] ? [] : (row.cells[0].match(ODD_MARKS) ?? []));
  const countIn = (row: Row, mark: string): number => marksOf(row).filter((other) => other === mark).length;
  if (rows.length < 2 || rows.some((row) => kindsOf(row)[0] !== 'text')) return undefined;
  const counted = rows.slice(0, JUDGED_ROWS);
  return [...new Set(marksOf(rows[0]))].find((mark) =>
    counted.every((row) => countIn(row, mark) === countIn(rows[0], mark)),
  );
}

function delimiter({ layout: { punctuation, top, body, width }, rival, options }: Findings): string | false {
  if (options.delimiter !== undefined) return false;
  const advice = 'If that is wrong, set `delimiter`.';
  if (punctuation.delimiter === ' ') return `cells are taken to be divided by spaces. ${advice}`;
  if (rival && punctuation.delimiter !== '\t' && body.length > 0)
    return `the delimiter is taken to be ${quoted(punctuation.delimiter)}, though ${quoted(rival.punctuation.delimiter)} fits too. ${advice}`;
  const mark = width === 1 ? oddDelimiterIn([top, ...body]) : undefined;
  if (mark !== undefined) {
    const cure = mark.length === 1 ? 'set `delimiter`' : 'replace it first by one ASCII character';
    return `it is read as one column, though each row holds ${quoted(utf8(mark))}. If that is the delimiter, ${cure}.`;
  }
  const isDivided = ({ cells, quoted: wasQuoted }: Row): boolean =>
    !wasQuoted[0] && /[\t;|]|,\S|\S {2,}-?[\d.]/.test(cells[0]);
  const isInDoubt =
    width === 1 && shareOf([top, ...body], isDivided) > 0.5 && body.some((row) => kindsOf(row)[0] === 'text');
  return isInDoubt && `it is read as one column, though most rows hold what could be a delimiter. ${advice}`;
}

function quoteMark({ layout: { punctuation, top, body }, options }: Findings): string | false {
  if (options.quote !== undefined || options.quotes === false) return false;
  if (punctuation.quote === "'")
    return 'single quotes around a cell are removed. If they are part of its text, set `quote` to ".';
  const isWrapped = (_: string, column: number): boolean =>
    body.length > 0 && body.every((row) => !row.quoted[column] && /^ ?'.*'$/.test(row.cells[column] ?? ''));
  return top.cells.some(isWrapped) && "single quotes around a cell are kept as text. To remove them, set `quote` to '.";
}

function quotesBetweenTabs({ layout: { punctuation }, options }: Findings): string | false {
  const isGuess = punctuation.delimiter === '\t' && options.quotes === undefined && options.quote === undefined;
  return (
    isGuess &&
    punctuation.quote === '"' &&
    'quotes around a cell are removed. If they are part of its text, turn `quotes` off.'
  );
}

function backslashQuotes({ layout: { punctuation }, options }: Findings): string | false {
  return (
    Boolean(punctuation.hasBackslashQuotes) &&
    options.escapes === undefined &&
    'inside quotes, a backslash escapes a quote or a backslash. If it is plain text, turn `escapes` off.'
  );
}

export function isPadded({ body }: Layout): boolean {
  const isAllPadded = (row: Row): boolean =>
    row.cells.length > 1 &&
    row.cells.every((cell, i) => i === 0 || row.quoted[i] || cell.startsWith(' ') || !isFilled(row, i));
  const showsSpace = (row: Row): boolean =>
    row.cells.some((cell, i) => i > 0 && !row.quoted[i] && cell.startsWith(' '));
  return body.every(isAllPadded) && body.some(showsSpace);
}

function spaces({ layout, options }: Findings): string | false {
  if (options.trim !== undefined) return false;
  if (layout.punctuation.skipsSpaces)
    return 'a space comes before opening quotes, so spaces that start a cell are dropped. To keep them, turn `trim` off.';
  return (
    isPadded(layout) &&
    'a space follows each delimiter. It is kept in the cell, so numbers stay text. Set `trim` to drop it.'
  );
}

const ASSUMPTIONS: [WarningCode, Assumption][] = [
  ['skipped-title', title],
  ['unnamed-column', unnamedColumn],
  ['quotes', quotesBetweenTabs],
  ['padded-cells', spaces],
  ['dialect', delimiter],
  ['dialect', firstRow],
  ['dialect', secondRow],
  ['dialect', rowNames],
  ['dialect', repeatedName],
  ['dialect', spareCells],
  ['dialect', quoteMark],
  ['dialect', backslashQuotes],
];

/** One warning tells of them all, under the code of the first. */
export function warningOf(findings: Findings): { code: WarningCode; message: string } | undefined {
  const told = ASSUMPTIONS.flatMap(([code, assumption]) => {
    const message = assumption(findings);
    return message ? [{ code, message }] : [];
  });
  const sentences = told.map(({ message }, i) => (i === 0 ? message : message[0].toUpperCase() + message.slice(1)));
  return told.length === 0 ? undefined : { code: told[0].code, message: sentences.join(' ') };
}
