// Decides, for one column, which cells the loading kernel may write without asking TypeScript.
import * as cell from '../../kernel/abi.js';
import type { LoadColumn } from '../../kernel/load.js';
import * as abi from '../../kernel/load-abi.js';
import type { Column, Plan } from '../../schema/plan.js';
import { passesUnchanged } from '../../schema/transform.js';
import type { FieldType } from '../../values/value.js';
import type { TableRule } from './rule.js';

const INT64 = { least: -(2n ** 63n), most: 2n ** 63n - 1n };

/** The tags of the values that have each letter. A number is I or N by its value. */
const TAGS: [letters: FieldType[], tags: number[]][] = [
  [['B'], [cell.TAG_FALSE, cell.TAG_TRUE]],
  [
    ['I', 'N'],
    [cell.TAG_NUMBER, cell.TAG_INT64, cell.TAG_DIGITS],
  ],
  [['S'], [cell.TAG_TEXT, cell.TAG_FORMATTED, cell.TAG_BYTES, cell.TAG_DAY, cell.TAG_TIME, cell.TAG_UUID]],
  [['T'], [cell.TAG_DATE, cell.TAG_MICROS]],
  [['J'], [cell.TAG_JSON]],
];

const KINDS: Record<TableRule['kind'], number> = {
  text: abi.LOAD_TEXT,
  json: abi.LOAD_TEXT,
  integer: abi.LOAD_INTEGER,
  double: abi.LOAD_DOUBLE,
  number: abi.LOAD_NUMBER,
  any: abi.LOAD_NUMBER,
  decimal: abi.LOAD_DECIMAL,
  boolean: abi.LOAD_BOOLEAN,
  date: abi.LOAD_DATE,
  time: abi.LOAD_TIME,
  timestamp: abi.LOAD_TIMESTAMP,
  uuid: abi.LOAD_UUID,
  bytes: abi.LOAD_BYTES,
};

const bitsOf = (...tags: number[]): number => tags.reduce((bits, tag) => bits | (1 << tag), 0);
const NUMBERS = bitsOf(cell.TAG_NUMBER, cell.TAG_INT64, cell.TAG_DIGITS);
const BOOLEANS = bitsOf(cell.TAG_FALSE, cell.TAG_TRUE);

/** Those that the column's steps leave as they are. */
function untouchedTags(column: Column): number {
  const isUntouched = (type: FieldType): boolean =>
    passesUnchanged(column, type) && (column.isFinal || !column.formats[type]);
  return bitsOf(...TAGS.flatMap(([letters, tags]) => (letters.every(isUntouched) ? tags : [])));
}

/** Those that need no check beyond the kernel's own. */
function checkedTags(column: Column, rule: TableRule): number {
  const { kind } = rule;
  if (rule.choices || rule.array || rule.roundsJson || (kind === 'double' && rule.scale !== undefined)) return 0;
  if ((rule.decimalMark ?? '.') !== '.') return 0;
  if (rule.isBinary) return bitsOf(cell.TAG_BYTES);
  if (kind === 'json') return bitsOf(cell.TAG_JSON, cell.TAG_DIGITS);
  if (kind === 'any') return rule.readsNumbers ? ~bitsOf(cell.TAG_FORMATTED, cell.TAG_JSON) : ~NUMBERS;
  if (kind === 'boolean') return rule.isExisting ? -1 : ~NUMBERS;
  return column.type === 'B' ? -1 : ~BOOLEANS;
}

function kindOf(rule: TableRule): number {
  if (rule.isLeftOut) return abi.LOAD_NOTHING;
  if (rule.isBinary) return abi.LOAD_BYTES;
  if (rule.range) return abi.LOAD_INTEGER;
  return rule.kind === 'any' && !rule.readsNumbers ? abi.LOAD_TEXT : KINDS[rule.kind];
}

function limitsOf({ kind, range, scale, precision, maxCharacters }: TableRule): [low: bigint, high: bigint] {
  if (range) return [range[0], range[1] < INT64.most ? range[1] : INT64.most];
  if (kind === 'boolean') return [0n, 1n];
  if (kind === 'time' || kind === 'timestamp') return [10n ** BigInt(6 - (scale ?? 6)), 0n];
  if (kind === 'decimal')
    return [BigInt(scale ?? INT64.most), precision ? BigInt(precision - (scale ?? 0)) : INT64.most];
  return [INT64.least, BigInt(maxCharacters ?? INT64.most)];
}

export function shortcutsFor(column: Column, source: Plan['source']): LoadColumn {
  const rule = column.rule as TableRule;
  const [low, high] = limitsOf(rule);
  const nulls = rule.isRequired ? 0 : bitsOf(cell.TAG_NULL) | (rule.default ? 0 : bitsOf(cell.TAG_MISSING));
  const flagIf = (condition: unknown, flag: number): number => (condition ? flag : 0);
  const mayBeWord = rule.isBoolean && source === 'delimited' && rule.kind === 'any';
  return {
    kind: kindOf(rule),
    tags: nulls | (untouchedTags(column) & checkedTags(column, rule) & ~flagIf(mayBeWord, bitsOf(cell.TAG_TEXT))),
    flags:
      flagIf(column.nullify, abi.FLAG_NOT_EMPTY) |
      flagIf(rule.trims, abi.FLAG_NO_LAST_SPACE) |
      flagIf(rule.binary?.isVersioned, abi.FLAG_VERSIONED) |
      flagIf(rule.isExisting && source === 'delimited', abi.FLAG_READS_WORDS) |
      flagIf(rule.kind === 'any', abi.FLAG_ANY),
    width: rule.binary?.width ?? (rule.isSingle ? 4 : 8),
    low,
    high,
  };
}
