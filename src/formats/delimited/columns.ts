// Settles how the cells of each column are read, from what the sample shows of all columns.
import type { WarningCode } from '../../errors/problems.js';
import { quoted } from '../../errors/wording.js';
import type { Observed } from '../../schema/evidence.js';
import { type CellTypes, CURRENCY } from './cell-types.js';
import type { Dialect } from './dialect.js';
import type { DelimitedSettings } from './options.js';

export interface ColumnGuess {
  decimalMark: string;
  observed: Observed | undefined;
  /** Its numbers could be read in two ways, so they are read in neither. */
  isAmbiguous: boolean;
  /** What to tell if its type is left to the guess. */
  warning?: [WarningCode, string];
}

const GROUPED = /^-?\d{1,3}(\D)\d{2,3}(?:\1\d{2,3})*(?:[.,]\d+)?$/;
const OTHER_MARK: Record<string, string> = { '.': ',', ',': '.' };

function formattingAdvice(cells: string[]): string {
  const marked = cells.find((cell) => !GROUPED.test(cell));
  if (marked === undefined) {
    const mark = GROUPED.exec(cells[0])?.[1].replace(/\s/, ' ') ?? '';
    return `its numbers have grouped digits, as in ${quoted(cells[0])}, so it stays text. To read them, set \`thousands\` to ${quoted(mark)}.`;
  }
  const kind = CURRENCY.test(marked) ? 'currency' : marked.includes('%') && 'percent';
  const reason = kind
    ? `a number would lose the ${kind} sign of ${quoted(marked)}`
    : `${quoted(marked)} is no plain number`;
  return `it stays text, since ${reason}. Save plain numbers, or convert them with \`map\`; \`thousands\` reads only grouped digits.`;
}

function warningOn(column: CellTypes, mark: string, isOpenToDoubt: boolean): ColumnGuess['warning'] {
  if (column.isFormatted) return ['ambiguous-number', formattingAdvice(column.formatted)];
  if (column.placeholders.length > 0) {
    const words = column.placeholders.map((word) => quoted(word)).join(', ');
    return [
      'mixed-column',
      `it is mostly numbers, but stays text because of ${words}. If that means null, name it in \`nullValues\`.`,
    ];
  }
  if (column.marks.some((seen) => seen !== mark)) {
    const kind =
      column.marks.length > 1 ? 'both points and commas' : `${column.mark === ',' ? 'commas' : 'points'} in them`;
    return [
      'ambiguous-number',
      `its numbers have ${kind}, so it stays text. To read them, set \`thousands\` or \`decimal\`.`,
    ];
  }
  if (!isOpenToDoubt || !column.couldGroupWith('.')) return undefined;
  return [
    'ambiguous-number',
    'a point before three digits is read as the decimal mark. If it groups them, set `thousands` to ".", and otherwise `decimal`.',
  ];
}

export function guessColumns(
  columns: CellTypes[],
  { punctuation, types }: Dialect,
  options: DelimitedSettings,
): ColumnGuess[] {
  const decimal = options.decimal ?? OTHER_MARK[options.thousands ?? ''];
  const allowsCommas = punctuation.delimiter !== ',';
  const isProven = (mark: string): boolean =>
    columns.some((column) => column.mark === mark && !column.couldGroupWith(mark));
  const usesCommas = allowsCommas && isProven(',');
  // Semicolons come from where a point groups digits.
  const isOpenToDoubt = punctuation.delimiter === ';' && !decimal && !isProven('.');

  return columns.map((column, i) => {
    const decimalMark = decimal ?? ((allowsCommas && column.mark) || (usesCommas ? ',' : '.'));
    const isAmbiguous =
      !decimal && column.couldGroupWith(column.mark) && (column.mark === ',' ? allowsCommas : usesCommas);
    if (isAmbiguous) {
      const message =
        'its numbers could have thousands separators, so it stays text. Set `thousands`, or name the decimal mark with `decimal`.';
      return { decimalMark, observed: 'S', isAmbiguous, warning: ['ambiguous-number', message] };
    }
    const observed = types?.[i] === 'S' ? column.observedAsText : (column.observedWith(decimalMark) ?? types?.[i]);
    return {
      decimalMark,
      observed,
      isAmbiguous,
      warning: types ? undefined : warningOn(column, decimalMark, isOpenToDoubt),
    };
  });
}
