// Binds a query's parameters, so that each compares as the value that it stands for. SQLite by itself takes all text
// to be greater than any number, unless a column's type says otherwise, and compares times by their spelling.
import type { Database } from 'better-sqlite3';
import { failure } from '../../errors/errors.js';
import type { Parameter, Query } from '../read/result.js';
import { comparisonFinder, replaceTokens, type Token, unquoted } from '../read/sql-text.js';
import { isOwnTime, spellingsOf } from './spellings.js';
import { tokensOf } from './tokens.js';

export interface Bound {
  sql: string;
  /** As the driver takes them. */
  values: unknown[];
}

export interface Instruction {
  opcode: string;
  p1: number;
  p2: number;
  p4: string | null;
  p5: number;
}

const PLACEHOLDER = /^(?:\?|[:@$].)/;
const NUMBER = /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;
/** The bits of a comparison's P5 that say what it converts its sides to, and the least that converts. */
const AFFINITY = { mask: 0x47, text: 0x42 };
const COLUMNS_NAMED = `
  SELECT t.name AS "table", c.name, c.type FROM pragma_table_list t, pragma_table_info(t.name, t.schema) c
  WHERE t.type = 'table' AND lower(t.name) IN (SELECT lower(value) FROM json_each(?)) AND c.name = ? COLLATE NOCASE`;

/** The driver binds every number as a double, and takes no boolean or date. */
function bindable(value: Parameter | readonly Parameter[]): unknown {
  if (Array.isArray(value))
    throw failure('option', 'SQLite takes no list as one of the `parameters`. Pass JSON text to json_each.');
  if (Number.isNaN(value))
    throw failure('option', 'SQLite would take NaN in `parameters` for NULL. Pass null or a number.');
  if (typeof value === 'boolean' || Number.isSafeInteger(value)) return BigInt(value as number);
  return value instanceof Date ? value.toISOString() : value;
}

/** Also gives the value of each placeholder. A list goes by SQLite's numbering; the driver wants all but `?` by name. */
function valuesOf({ parameters = [] }: Query, tokens: Token[]): [values: unknown[], byToken: Map<Token, unknown>] {
  const placeholders = tokens.filter(({ text }) => PLACEHOLDER.test(text));
  if (!Array.isArray(parameters)) {
    const named = Object.fromEntries(Object.entries(parameters).map(([name, value]) => [name, bindable(value)]));
    return [[named], new Map(placeholders.map((token) => [token, named[token.text.slice(1)]]))];
  }
  const values = parameters.map(bindable);
  const names: (string | undefined)[] = [];
  const byToken = new Map<Token, unknown>();
  for (const token of placeholders) {
    const { text } = token;
    const known = text === '?' ? -1 : text.startsWith('?') ? Number(text.slice(1)) - 1 : names.indexOf(text);
    const index = known < 0 ? names.length : known;
    names[index] ??= text === '?' ? undefined : text;
    byToken.set(token, values[index]);
  }
  const named = values.flatMap((value, i) => (names[i] ? [[names[i].slice(1), value]] : []));
  return [[values.filter((_, i) => !names[i]), ...(named.length > 0 ? [Object.fromEntries(named)] : [])], byToken];
}

/** Whether SQLite would compare the placeholder as it is bound. Only its program for the statement tells. */
function isComparedAsBound(
  db: Database,
  sql: string,
  all: Iterable<Token>,
  placeholder: Token,
  other: string,
): boolean {
  const standIns = new Map(
    Array.from(all, (token) => [token, token === placeholder ? ` rowmill_mark(${other})` : " '' "]),
  );
  let program: Instruction[];
  try {
    program = db.prepare<[], Instruction>(`EXPLAIN ${replaceTokens(sql, standIns)}`).all();
  } catch {
    // What was taken for the other side is no single value.
    return false;
  }
  const isMark = ({ p4 }: Instruction): boolean => String(p4).startsWith('rowmill_mark(');
  const steps = program.filter((step) => isMark(step) || /^(?:Eq|Ne|Lt|Le|Gt|Ge)$/.test(step.opcode));
  return steps.some(
    (step, i) => i > 0 && isMark(steps[i - 1]) && !isMark(step) && (step.p5 & AFFINITY.mask) < AFFINITY.text,
  );
}

/** Spells a time as the column of this name does, if the query's tables agree on that. */
function timeSpeller(db: Database, tokens: Token[], column: Token): (time: string) => string {
  const spellings = db
    .prepare<string[], { table: string; name: string; type: string }>(COLUMNS_NAMED)
    .all(JSON.stringify(tokens.map(unquoted)), unquoted(column))
    .map(({ table, name, type }) => spellingsOf(db, { name: table }, name, type));
  return (time) => {
    const [first = time, other] = new Set(spellings.map((spelling) => spelling?.usual?.(time) ?? time));
    return other === undefined ? first : time;
  };
}

function remembered<T>(known: Map<Token, T>, key: Token, find: () => T): T {
  if (!known.has(key)) known.set(key, find());
  return known.get(key) as T;
}

/** Only placeholders are rewritten, and each stays in the text. What is put beside one has only digits and signs. */
export function bind(db: Database, query: Query): Bound {
  const { sql } = query;
  const tokens = tokensOf(sql);
  const [values, byToken] = valuesOf(query, tokens);
  const comparisonAt = comparisonFinder(tokens);
  // The items of a list share these.
  const [spellers, asBound] = [new Map<Token, (time: string) => string>(), new Map<Token, boolean>()];
  db.function('rowmill_mark', { varargs: true }, () => null);
  db.function('rowmill_parameter', { deterministic: true }, (place) => byToken.get(tokens[place as number]) ?? null);
  // A second placeholder would take another parameter.
  const copyOf = (token: Token, i: number, all: Token[]): string =>
    (i > 0 && all[i - 1].at + all[i - 1].text.length < token.at ? ' ' : '') +
    (byToken.has(token) ? ` rowmill_parameter(${tokens.indexOf(token)})` : token.text);

  const replacements = new Map<Token, string>();
  for (const [place, token] of tokens.entries()) {
    const value = byToken.get(token);
    if (typeof value !== 'string' || !(NUMBER.test(value) || isOwnTime(value))) continue;
    const { own = [], other = [], isListed } = comparisonAt(place) ?? {};
    const last = other.at(-1);
    if (own.length !== 1 || !last) continue;
    const side = other.map(copyOf).join('');
    if (isOwnTime(value)) {
      const time = remembered(spellers, last, () => timeSpeller(db, tokens, last))(value);
      if (time !== value) replacements.set(token, ` replace(${token.text}, '${value}', '${time}')`);
    } else if (remembered(asBound, last, () => isComparedAsBound(db, sql, byToken.keys(), token, side))) {
      const choice = ` iif(typeof(${side}) IN ('integer', 'real'), ${value}, ${token.text})`;
      replacements.set(token, isListed ? `${token.text}, ${value}` : choice);
    }
  }
  return { sql: replaceTokens(sql, replacements), values };
}
