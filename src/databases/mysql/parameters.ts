// A query's parameters as the server should get them. It reads every time on the session's clock, and knows no "Z".
// rowmill prints a TIMESTAMP as an instant and a DATETIME as its clock, both with a Z, so the column decides which is meant.
import type { RowDataPacket } from 'mysql2';
import { failure } from '../../errors/errors.js';
import { counted } from '../../errors/wording.js';
import type { ReadWarn } from '../../parse/input.js';
import { type Instant, instantOf } from '../../values/time.js';
import type { Query } from '../read/result.js';
import { comparisonFinder, type Token, unquoted } from '../read/sql-text.js';
import type { MysqlConnection } from './index.js';
import { tokensOf } from './tokens.js';
import { instantOfClock, offsetIn, type Zone } from './zone.js';

const COLUMNS = `
  SELECT lower(column_name) AS name, data_type AS type FROM information_schema.columns
  WHERE table_schema IN (?) AND table_name IN (?)`;
const TIME_TYPES = ['timestamp', 'datetime', 'date'];
const USE_UTC = 'Add timezone=Z to the DSN, so that the query runs in UTC.';

interface Setting {
  connection: MysqlConnection;
  zone(): Promise<Zone>;
  warn: ReadWarn;
}

const namesIn = (tokens: Token[]): string[] =>
  tokens.filter(({ text }) => /^[\w$`"\u0080-\uffff]/.test(text)).map(unquoted);

function zonedTime(value: unknown): Instant | undefined {
  const instant = value instanceof Date || typeof value === 'string' ? instantOf(value) : undefined;
  return instant?.hasZone ? instant : undefined;
}

function clockText({ date, finerDigits }: Instant, offset: number): string {
  const clock = new Date(date.getTime() + 1000 * offset).toISOString();
  return (clock.slice(0, -1).replace('T', ' ') + finerDigits).replace(/\.0+$/, '');
}

/** Gives the types of the columns that some of the query's tokens may name. */
async function typeFinder(connection: MysqlConnection, tokens: Token[]): Promise<(part: Token[]) => string[]> {
  const [{ current }] = await connection.send<RowDataPacket[]>('SELECT database() AS current');
  const schemas = namesIn(tokens.filter((_, i) => tokens[i + 1]?.text === '.'));
  const values = [[current, ...schemas], [...new Set(['', ...namesIn(tokens)])]];
  const columns = await connection.send<RowDataPacket[]>({ sql: COLUMNS, values });
  return (part) => {
    const names = new Set(namesIn(part).map((name) => name.toLowerCase()));
    return columns.filter(({ name }) => names.has(name)).map(({ type }) => String(type));
  };
}

async function withClocks(sql: string, values: unknown[], { connection, zone, warn }: Setting): Promise<unknown[]> {
  const tokens = tokensOf(sql);
  const places = tokens.flatMap(({ text }, place) => (text === '?' ? [place] : []));
  const typesIn = await typeFinder(connection, tokens);
  const comparisonAt = comparisonFinder(tokens);
  const periods = await zone();
  const isUtc = periods.every(({ offset }) => offset === 0);

  return values.map((value, i) => {
    const time = zonedTime(value);
    if (!time) return value;
    const comparison = places.length === values.length ? comparisonAt(places[i]) : undefined;
    const { own = tokens, other = [] } = comparison ?? {};
    // The query sees to the zone itself.
    if ([...own, ...other].some(({ text }) => /^convert_tz$/i.test(text))) return value;
    // An alias hides its column, which is then one of those that the query names.
    const types = typesIn(typesIn(other).length > 0 ? other : tokens).filter((type) => TIME_TYPES.includes(type));
    const instants = types.filter((type) => type === 'timestamp').length;
    if (types.length === 0 || (instants === 0 && typeof value === 'string' && !value.endsWith('Z'))) return value;
    if (instants === 0 || isUtc) return comparison ? clockText(time, 0) : value;
    if (!comparison || instants < types.length) {
      warn('ambiguous-time', `Parameter ${i + 1} is a time, and may be read in the server's time zone. ${USE_UTC}`);
      return value;
    }
    const seconds = Math.floor(time.date.getTime() / 1000);
    const offset = offsetIn(periods, seconds);
    instantOfClock(BigInt(seconds + offset) * 1_000_000n, periods, (code) =>
      warn(code, `The server's clock showed the time of parameter ${i + 1} twice, so rows may be missed. ${USE_UTC}`),
    );
    return clockText(time, offset);
  });
}

/** `count` is how many the statement takes. */
export async function valuesOf({ sql, parameters = [] }: Query, count: number, setting: Setting): Promise<unknown[]> {
  if (!Array.isArray(parameters) || parameters.some(Array.isArray))
    throw failure('option', 'MySQL takes `parameters` as a list of single values, one for each ?.');
  if (parameters.length !== count) throw new Error(`it takes ${counted(count, 'parameter')}, not ${parameters.length}`);
  const values = parameters.map((value) => (value instanceof Uint8Array ? Buffer.from(value) : value));
  return values.some(zonedTime) ? withClocks(sql, values, setting) : values;
}
