// Whether the rows above a table may be passed over. A wrong yes loses records, so each case needs a sign.
import { isTyped, JUDGED_ROWS, kindOf, kindsOf, votesOn } from './kinds.js';
import { isIncomplete, type Layout } from './layout.js';
import type { DelimitedSettings } from './options.js';
import { isFilled, type Row, startAlike, startsWithHash } from './split.js';

/** A title may be this long even above a table of one row. */
const SHORT_TITLE = 12;
/** A column is named so, and a title is not. */
const NAME = /^[a-z][a-z_]*$/;

/** Its header shows that it is one. */
export function isNamed({ header, votes }: Layout): boolean {
  return header.length > 0 && votes.names > 0 && votes.data === 0;
}

const isSpaced = ({ cells }: Row): boolean => cells.slice(1).some((cell) => cell.startsWith(' '));

/** A sentence has spaces after its commas, where the table's row has none. */
export function isSentence(row: Row, tableRow: Row): boolean {
  return isSpaced(row) && !isSpaced(tableRow);
}

function isProse(row: Row, { top }: Layout): boolean {
  return row.filled === 1 || isSentence(row, top);
}

/** A record may have one word in place of a number, so more must speak for names. */
function isSurelyNamed(layout: Layout): boolean {
  return isNamed(layout) && layout.votes.contrasts > 0 && layout.votes.names > 1;
}

/** A `#` also starts some headers and some cells, so a line as wide as the table is in doubt. */
function areComments(layout: Layout, options: DelimitedSettings): boolean {
  const { above, top, header, body, width } = layout;
  const last = above[above.length - 1];
  if (startAlike(last, top) && (header.length === 0 || body.length === 0 || startsWithHash(body[0]))) return false;
  if (last.cells.length !== width || (last.filled === 1 && width > 1) || top.isSetApart || isNamed(layout)) return true;
  if (!/^#+(?:\s|$)/.test(last.cells[0]) || (last.cells[0] === '#' && width > 1)) return false;
  // Names are single words, even with a space after each delimiter.
  const isWordy = last.filled === 1 || last.cells.some((cell) => /\w\S* +\S|[.:]$/.test(cell));
  if (header.length > 0) return startsWithHash(top) || (isProse(last, layout) && isWordy);
  // The cell with the `#` is always one name.
  const { names, data } = votesOn(last, body);
  return options.header === false || (data > 0 && names < 2);
}

/** Lines of one cell above lists such as `red;blue` may be the start of a file of one column. */
function couldBeOneColumn(layout: Layout, usual: string): boolean {
  const { above, top, header, body, votes, punctuation } = layout;
  const { delimiter } = punctuation;
  if (top.isSetApart || above.some((row) => row.cells.length > 1)) return false;
  if (layout.hasRowNames || (top.quoted[0] && header.length === 0 && above[0].quoted[0])) return true;
  if (body.every((row) => kindOf(row.cells.join(delimiter)) === 'number')) return !isNamed(layout);
  const isSpacedThroughout = [top, ...body].every(isSpaced);
  if (
    above.length === 1 &&
    header.length > 0 &&
    !isNamed(layout) &&
    (isSpacedThroughout || NAME.test(above[0].cells[0]))
  )
    return true;
  if (delimiter === usual || delimiter === '\t') return false;
  if (header.length === 0) return above.length === 1;
  return !isNamed(layout) && (votes.repeats > 0 || !above[0].cells[0].trim().includes(' '));
}

/** Names above records of their own are a table, not a title. Pairs of a key and a value are none. */
function formTable([names, ...rows]: Row[]): boolean {
  const isEven = rows.length > 0 && rows.every((row) => row.cells.length === names.cells.length && row.filled > 1);
  if (!isEven || votesOn(names, rows).contrasts === 0) return false;
  return names.filled > 2 || isTyped(kindsOf(rows[0])[0]);
}

/** Rows of a key and a value, such as an instrument writes above its readings. */
function areSettings(layout: Layout): boolean {
  const { above, top, header, body, votes, width } = layout;
  if (!above.every((row) => kindsOf(row)[0] === 'text') || formTable(above)) return false;
  if (header.length === 0)
    return above.length > 1 && kindsOf(top).every(isTyped) && above.every((row) => row.cells.length !== width);
  const isNoHeader = above.length > 1 || kindsOf(above[0]).some(isTyped) || above[0].cells[0].endsWith(':');
  return isNoHeader && isNamed(layout) && votes.names > 1 && top.isSetApart && !body.some((row) => row.isSetApart);
}

function isTitleRow(row: Row, layout: Layout, usedColumns: number, options: DelimitedSettings): boolean {
  const { top, header, votes, width } = layout;
  if (row.filled === 0 || (startsWithHash(row) && isProse(row, layout))) return true;
  if (row.cells.length !== width) {
    const mayBeHeader = options.padShortRows && row.cells.length > width;
    return (
      isProse(row, layout) ||
      (top.isSetApart && header.length > 0) ||
      (!mayBeHeader && (top.isSetApart || isNamed(layout)))
    );
  }
  if (top.isSetApart && isNamed(layout) && isProse(row, layout)) return true;
  const standsAlone = top.isSetApart && layout.above.length === 1 && !layout.body.some((other) => other.isSetApart);
  if (isSurelyNamed(layout) && (standsAlone || isSentence(row, top))) return true;
  // As wide as the table, so it may be a header that lacks some names.
  if (row.filled > Math.max(1, usedColumns / 2)) return false;
  if (top.isSetApart) return true;
  if (header.length === 0 || votes.data > 0) return false;
  if (row.filled > 1) return isNamed(layout) && !isIncomplete(top, row);
  return isNamed(layout) || (isFilled(row, 0) && options.headerRows === undefined);
}

/** `usual` is the delimiter that the format's name or the options imply. */
export function hasCredibleTitle(layout: Layout, usual: string, options: DelimitedSettings): boolean {
  const { above, top, header, body, width, fit, punctuation } = layout;
  if (above.every(startsWithHash)) return areComments(layout, options);
  if (options.header === false || width < 2 || body.length === 0 || top.filled === 0) return false;
  if (above.length > Math.max(SHORT_TITLE, body.length) && !(isNamed(layout) && top.isSetApart)) return false;
  const mayHaveMisfits = isNamed(layout) || (layout.fitsAboveFooter && (top.isSetApart || header.length === 0));
  if (fit < (mayHaveMisfits ? 0.5 : 1) || couldBeOneColumn(layout, usual)) return false;
  // One column of tab-separated text may well have commas in it, with no quotes to tell.
  if (usual === '\t' && punctuation.delimiter !== usual && !(top.isSetApart && isNamed(layout))) return false;

  const columnsUsedBy = (rows: Row[]): number =>
    top.cells.filter((_, column) => rows.some((row) => isFilled(row, column))).length;
  const usedColumns = columnsUsedBy([...header, ...body.slice(0, JUDGED_ROWS)]);
  const fewestNames = isNamed(layout) ? Math.min(usedColumns - 1, (usedColumns + 1) / 2) : usedColumns - 1;
  if (header.length > 0 && columnsUsedBy(header) < Math.max(2, fewestNames)) return false;
  if (!(top.isSetApart && header.length > 0) && formTable(above)) return false;
  return above.every((row) => isTitleRow(row, layout, usedColumns, options)) || areSettings(layout);
}
