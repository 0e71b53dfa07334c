// What a column of each of PostgreSQL's types stores without change.
import { integerOf, type Kind, ruleOf, type TableRule, timeText } from '../../load/rule.js';

export interface ColumnType {
  label: string;
  /** Only an array has one. `type` and `modifier` are then its elements'. */
  delimiter: string | null;
  type: string | null;
  modifier: number;
  /** For money: 1234567 and its negative, as the server's lc_monetary prints them. */
  amounts: string[] | null;
}

const FAR_DATES = /^(?:[+-]?infinity|\d{4,7}-\d\d-\d\d BC|\d{5,7}-\d\d-\d\d)$/i;
const farTimes = (decimals: number): RegExp =>
  new RegExp(`^(?:[+-]?infinity$|(?=\\d{5}|.* BC$)\\d+-\\d\\d-\\d\\d(?![^.]*\\.\\d{${decimals}}0*[1-9]))`, 'i');

const literally = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');

/** The server reads money by its locale, and passes over a point where that separates thousands. */
function moneyKind(amounts: string[]): Kind {
  const parts = amounts.map((amount) => /^(\D*)1\D*2\D*3\D*4(\D*)5\D*6\D*7(?:(\D)(0+))?(\D*)$/.exec(amount));
  const [, , , decimalMark = '', zeros = ''] = parts[0] ?? [];
  const fraction = zeros && `${literally(decimalMark)}\\d{${zeros.length}}`;
  const forms = parts.flatMap((part) =>
    part ? `${literally(part[1])}\\d+(?:${literally(part[2])}\\d{2,})*${fraction}${literally(part[5])}` : [],
  );
  if (decimalMark === '.' && zeros.length === 2) forms.push('[-(]?\\p{Sc}[\\d,]+\\.\\d\\d\\)?');
  return { kind: 'decimal', scale: zeros.length, decimalMark, ownText: new RegExp(`^(?:${forms.join('|')})$`, 'u') };
}

function kindOf({ type, modifier, amounts }: ColumnType): Kind {
  const isSized = modifier >= 0;
  const size = isSized ? modifier - 4 : undefined;
  const decimals = isSized ? modifier : 6;
  const digits = size === undefined ? {} : { precision: size >> 16, scale: (size << 21) >> 21 };
  const kinds: Record<string, () => Kind> = {
    int2: () => ({ ...integerOf(16), binary: { width: 2 } }),
    int4: () => ({ ...integerOf(32), binary: { width: 4 } }),
    int8: () => ({ kind: 'integer', binary: { width: 8 } }),
    float4: () => ({ kind: 'double', holds: 'all', isSingle: true, binary: { width: 4 } }),
    float8: () => ({ kind: 'double', holds: 'all', binary: { width: 8 } }),
    numeric: () => ({ kind: 'decimal', holds: 'all', ...digits, binary: {} }),
    money: () => moneyKind(amounts ?? []),
    bool: () => ({ kind: 'boolean', binary: { width: 1 } }),
    date: () => ({ kind: 'date', ownText: FAR_DATES, binary: {} }),
    time: () => ({ kind: 'time', scale: decimals, ownText: timeText(decimals), binary: {} }),
    timestamp: () => ({ ...kinds.timestamptz(), isZoneless: true }),
    timestamptz: () => ({ kind: 'timestamp', scale: decimals, ownText: farTimes(decimals), binary: {} }),
    json: () => ({ kind: 'json', binary: {} }),
    jsonb: () => ({ kind: 'json', binary: { isVersioned: true } }),
    bytea: () => ({ kind: 'bytes', binary: {} }),
    uuid: () => ({ kind: 'uuid', ownText: /^\{?(?:[\da-f]{4}-?){8}\}?$/i, binary: {} }),
    text: () => ({ kind: 'text', binary: {} }),
    varchar: () => ({ kind: 'text', maxCharacters: size, binary: {} }),
    bpchar: () => ({ kind: 'text', maxCharacters: size, trims: isSized, pads: true, binary: {} }),
  };
  return type !== null && Object.hasOwn(kinds, type) ? kinds[type]() : { kind: 'text', isUnchecked: true };
}

export function ruleFor(column: ColumnType): TableRule {
  const { modifier, delimiter, label } = column;
  const kind = kindOf(column);
  if (delimiter === null) return ruleOf(kind, label);
  // The elements of a list are checked, but not those of text such as {1.005}.
  const isUnchecked = kind.isUnchecked || kind.isSingle || modifier >= 0 || (kind.decimalMark ?? '.') !== '.';
  return ruleOf({ kind: 'text', isUnchecked, array: { element: ruleOf(kind, label), delimiter } }, label);
}
