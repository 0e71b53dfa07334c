// Settles how the cells of each column are read, from what the sample shows of all columns.
import type { WarningCode } from '../../errors/problems.js';
import { quoted } from '../../errors/wording.js';
import type { Observed } from '../../schema/evidence.js';
import { parseNonFinite } from '../../values/numbers.js';
import { type CellTypes, CURRENCY } from './cell-types.js';
import type { Dialect } from './dialect.js';
import type { DelimitedSettings } from './options.js';

export interface ColumnWarning {
  code: WarningCode;
  message: string;
  /** It never does for a field that is declared text. */
  matters: 'always' | 'if guessed' | 'if left as text' | 'if stored as a number';
}

export interface ColumnGuess {
  decimalMark: string;
  /** The mark for a field that is declared a number, whatever text is among its cells. */
  declaredMark: string;
  observed: Observed | undefined;
  /** Its numbers could be read in two ways, so they are read in neither. */
  isAmbiguous: boolean;
  warning?: ColumnWarning;
}

const GROUPED = /^-?\d{1,3}(\D)\d{2,3}(?:\1\d{2,3})*(?:[.,]\d+)?$/;
const OTHER_MARK: Record<string, string> = { '.': ',', ',': '.' };

const SIGNED = /^\+\d[\d.,]*$/;

const ambiguity = (message: string): ColumnWarning => ({ code: 'ambiguous-number', message, matters: 'always' });

const MAY_BE_GROUPED = ambiguity(
  'its numbers could have thousands separators, so it stays text. Set `thousands`, or name the decimal mark with `decimal`.',
);
const POINT_MAY_GROUP = ambiguity(
  'a point before three digits is read as the decimal mark. If it groups them, set `thousands` to ".", and otherwise `decimal`.',
);
const PLUS_SIGNS: ColumnWarning = {
  code: 'ambiguous-number',
  message: 'it stays text, since a plus sign may mark a code. To read its numbers, declare the field N in `types`.',
  matters: 'if left as text',
};
const PADDED: ColumnWarning = {
  code: 'padded-cells',
  message: 'its numbers have spaces around them, so it stays text. Set `trim` to drop those.',
  matters: 'if left as text',
};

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

function placeholderWarning(words: string[]): ColumnWarning {
  const advice = words.every((word) => parseNonFinite(word) !== undefined && !/nan/i.test(word))
    ? 'To read that as a number, declare the field N in `types`.'
    : 'If that means null, name it in `nullValues`.';
  const message = `it is mostly numbers, but stays text because of ${words.map((word) => quoted(word)).join(', ')}. ${advice}`;
  return { code: 'mixed-column', message, matters: 'if left as text' };
}

function warningOn(column: CellTypes, mark: string, isOpenToDoubt: boolean): ColumnWarning | undefined {
  if (column.isFormatted) {
    const isSigned = column.formatted.every((cell) => SIGNED.test(cell));
    return isSigned ? PLUS_SIGNS : ambiguity(formattingAdvice(column.formatted));
  }
  if (column.placeholders.length > 0) return placeholderWarning(column.placeholders);
  if (column.marks.some((seen) => seen !== mark)) {
    const kind =
      column.marks.length > 1 ? 'both points and commas' : `${column.mark === ',' ? 'commas' : 'points'} in them`;
    return ambiguity(`its numbers have ${kind}, so it stays text. To read them, set \`thousands\` or \`decimal\`.`);
  }
  return isOpenToDoubt && column.couldGroupWith('.') ? POINT_MAY_GROUP : undefined;
}

/** `hasPoints` is whether another column has decimal points. */
function doubtOn(column: CellTypes, mark: string, hasPoints: boolean): ColumnWarning | undefined {
  if (mark === ',' && column.mark === ',' && (hasPoints || column.mayBeSections)) {
    const message =
      'its commas are read as decimal marks. If they divide lists, declare the field S in `types`, and otherwise set `decimal`.';
    return { code: 'ambiguous-number', message, matters: 'if guessed' };
  }
  if (!column.mayBeSections) return undefined;
  const message =
    'it is read as numbers, which would make one value of 1.10 and 1.1. If they are sections or versions, declare the field S in `types`, and otherwise N.';
  return { code: 'ambiguous-number', message, matters: 'if stored as a number' };
}

export function guessColumns(
  columns: CellTypes[],
  { punctuation, types, isPadded }: Dialect,
  options: DelimitedSettings,
): ColumnGuess[] {
  const decimal = options.decimal ?? OTHER_MARK[options.thousands ?? ''];
  const allowsCommas = punctuation.delimiter !== ',';
  const isProven = (mark: string): boolean =>
    columns.some((column) => column.mark === mark && !column.couldGroupWith(mark));
  const [usesCommas, hasPoints] = [allowsCommas && isProven(','), isProven('.')];
  // Semicolons come from where a point groups digits.
  const isOpenToDoubt = punctuation.delimiter === ';' && !decimal && !hasPoints;

  return columns.map((column, i) => {
    const decimalMark = decimal ?? ((allowsCommas && column.mark) || (usesCommas ? ',' : '.'));
    const declaredMark = decimal ?? ((allowsCommas && column.provenMark === ',' && ',') || decimalMark);
    const isAmbiguous =
      !decimal && column.couldGroupWith(column.mark) && (column.mark === ',' ? allowsCommas : usesCommas);
    if (isAmbiguous) return { decimalMark, declaredMark, observed: 'S', isAmbiguous, warning: MAY_BE_GROUPED };
    const observed = types?.[i] === 'S' ? column.observedAsText : (column.observedWith(decimalMark) ?? types?.[i]);
    const guess = { decimalMark, declaredMark, observed, isAmbiguous };
    if (types) return guess;
    if (column.isPadded) return { ...guess, warning: isPadded || options.trim !== undefined ? undefined : PADDED };
    const doubt = decimal === ',' ? undefined : doubtOn(column, decimalMark, hasPoints);
    return { ...guess, warning: warningOn(column, decimalMark, isOpenToDoubt) ?? doubt };
  });
}
