// Rows as `(1,'a',NULL),`. INSERT and LOAD DATA both read that, so a refused load can be sent again as an INSERT.
import { FORM_VALUES } from '../../../kernel/load-abi.js';
import type { EncodeRows } from '../../../render/encoder.js';
import { escaper } from '../../../render/row-style.js';
import type { Plan } from '../../../schema/plan.js';
import { type Form, tableEncoder } from '../../load/encoder.js';
import { DEFAULT, OwnText } from '../../load/values.js';

/** A doubled quote cannot end the literal, whatever the server makes of backslashes. */
const ESCAPES = { escapes: { "'": "''", '\\': '\\\\', '\0': '\\0' } };
const escaped = escaper(ESCAPES);

export const LOAD_DATA_FORMAT = `CHARACTER SET utf8mb4 FIELDS TERMINATED BY ',' ENCLOSED BY '''' ESCAPED BY '\\\\' LINES STARTING BY '(' TERMINATED BY '),'`;

const VALUES: Form = {
  code: FORM_VALUES,
  escapes: ESCAPES,
  render(value, { kind, numbersNull }) {
    if (value === null) return 'NULL';
    if (value === DEFAULT) return numbersNull ? 'NULL' : 'DEFAULT';
    if (value instanceof OwnText) return `'${escaped(value.text)}'`;
    if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString('hex')}'`;
    if (kind === 'timestamp') return `'${(value instanceof Date ? value.toISOString() : String(value)).slice(0, -1)}'`;
    return typeof value === 'string' ? `'${escaped(value)}'` : String(value);
  },
};

export function createMysqlEncoder(plan: Plan<object>): EncodeRows {
  return tableEncoder(plan, VALUES) as EncodeRows;
}

const [QUOTE, COMMA, N] = Buffer.from("',N");

/** Whether any of these whole rows has NULL in a column that is `isWatched`. Every value has a comma after it. */
export function hasNullIn(rows: Buffer, isWatched: boolean[]): boolean {
  if (!isWatched.includes(true) || !rows.includes('NULL')) return false;
  for (let at = 0, column = 0; at < rows.length; at++) {
    if (rows[at] === QUOTE) at = rows.indexOf(QUOTE, at + 1);
    else if (rows[at] === COMMA) column = (column + 1) % isWatched.length;
    else if (rows[at] === N && isWatched[column]) return true;
  }
  return false;
}
