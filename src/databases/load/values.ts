// Turns a value into what its table's column is sent, or says why the column would change it.
import { BadValue, type Warn } from '../../errors/problems.js';
import { type Fitted, fit } from '../../render/fit.js';
import type { Column, Plan } from '../../schema/plan.js';
import { shown, textOf, wellFormed } from '../../values/convert.js';
import { isJson, treeOf } from '../../values/json.js';
import { decimalOf } from '../../values/numbers.js';
import { Digits, isNumeric, JsonText, type Tree, type Value } from '../../values/value.js';
import type { TableRule } from './rule.js';
import { decodeBytes, readText } from './text.js';

export const DEFAULT = Symbol('the default of the column');

/** Text that goes to the database as it is, for the database to read. */
export class OwnText {
  constructor(readonly text: string) {}
}

export type Loaded = Fitted | OwnText | typeof DEFAULT;

/** An array's element as the database's text, before any quoting. */
export type PrintElement = (value: Exclude<Loaded, null | typeof DEFAULT>, rule: TableRule) => string;

const JSON_TOKEN = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;
/** Within these, a parser that divides one double by another still finds the nearest double. */
const EXACT = { digits: 15, exponent: 22 };

function survivesJsonParser(token: string): boolean {
  if (/^-?\d+$/.test(token)) return token.length < 19 || (BigInt(token) >= -(2n ** 63n) && BigInt(token) < 2n ** 64n);
  const written = token.replace(/[eE].*|\D/g, '').replace(/^0+/, '').length;
  const { digits, exponent } = decimalOf(token);
  return written <= EXACT.digits && Math.abs(exponent - (written - digits.length)) <= EXACT.exponent;
}

function warnOfRounding(json: string, warn: Warn): void {
  if (!/\d[\d.]{15}|\d[eE]/.test(json)) return;
  const doubtful = json.match(JSON_TOKEN)?.find((token) => token[0] !== '"' && !survivesJsonParser(token));
  if (doubtful === undefined) return;
  const problem = `the database's JSON parser may change the last digits of a number such as ${shown(new Digits(doubtful))}.`;
  warn('json-value', `${problem} To keep them, name the field in \`stringify\`, for a text column.`);
}

function listIn(value: Value): Tree[] | undefined {
  // PostgreSQL's own text may start with bounds, as in [0:1]={5,6}.
  if (typeof value === 'string' && /^\[(?!-?\d+:)/.test(value)) {
    if (!isJson(value))
      throw new BadValue(`${shown(value)} is neither a JSON list nor an array such as {1,2}. Correct it.`);
    return treeOf(new JsonText(value)) as Tree[];
  }
  const tree = treeOf(value);
  return Array.isArray(tree) ? tree : undefined;
}

export class ColumnValues {
  readonly #column: Column;
  readonly #source: Plan['source'];
  readonly #printElement: PrintElement | undefined;

  constructor(column: Column, source: Plan['source'], printElement?: PrintElement) {
    this.#column = column;
    this.#source = source;
    this.#printElement = printElement;
  }

  of(value: Value, warn: Warn): Loaded {
    const rule = this.#column.rule as TableRule;
    if (value === undefined && rule.default === 'used') return DEFAULT;
    if (value === undefined && rule.default === 'unused') {
      if (rule.isRequired) throw new BadValue('the key is missing. Supply it, or take the default with `useDefaults`.');
      warn('default-unused', "the key is missing, so it is NULL. To take the column's default, use `useDefaults`.");
    }
    return this.#fitted(value, rule, warn);
  }

  #fitted(given: Value, rule: TableRule, warn: Warn): Exclude<Loaded, typeof DEFAULT> {
    const value = this.#read(given, rule, warn);
    let fitted: Fitted;
    try {
      fitted = fit(value, this.#column, rule, warn);
    } catch (error) {
      if (typeof value === 'string' && rule.ownText?.test(value)) return new OwnText(wellFormed(value, warn));
      throw error;
    }
    if (fitted === null) return null;
    if (rule.kind === 'time' && rule.ownText?.test(fitted as string) === false)
      throw new BadValue(`a column of type ${rule.label} would round ${shown(value)}. Use a finer column.`);
    if (rule.roundsJson) warnOfRounding(fitted as string, warn);
    return rule.range ? this.#inRange(fitted, rule.range, rule) : fitted;
  }

  #read(value: Value, rule: TableRule, warn: Warn): Value {
    const list = rule.array && listIn(value);
    if (list) return this.#arrayText(list, rule, warn);
    if (typeof value === 'string') {
      const { isDeclared, type, reported } = this.#column;
      const read = readText(value, rule, this.#source, warn, isDeclared && type === 'J' && reported !== 'J');
      const isForBytes = rule.isBinary && this.#column.precise === 'binary' && typeof read === 'string';
      return isForBytes ? Buffer.from(wellFormed(read, warn)) : read;
    }
    if (rule.kind === 'boolean' && rule.isExisting && isNumeric(value)) {
      const text = textOf(value, warn);
      return text === '0' || text === '1' ? text === '1' : value;
    }
    return typeof value === 'boolean' && rule.isBoolean && rule.isExisting ? Number(value) : value;
  }

  #inRange(fitted: Fitted, [least, most]: [bigint, bigint], { label }: TableRule): number | bigint {
    let whole = fitted as number | bigint;
    if (typeof fitted === 'string') {
      const { isNegative, digits, exponent } = decimalOf(fitted);
      whole = exponent > 20 ? Infinity : BigInt(`${isNegative ? '-' : ''}0${digits}${'0'.repeat(exponent)}`);
    }
    if (whole >= least && whole <= most) return whole;
    throw new BadValue(`a column of type ${label} holds ${least} to ${most}, not ${fitted}. Widen the column.`);
  }

  #arrayText(list: Tree[], rule: TableRule, warn: Warn): string {
    const { element, delimiter } = rule.array as NonNullable<TableRule['array']>;
    const items = list.map((item) => {
      if (Array.isArray(item) && element.kind !== 'json') return this.#arrayText(item, rule, warn);
      const fitted = this.#element(item, { ...element, isExisting: true, binaryText: rule.binaryText }, warn);
      if (fitted === null) return 'NULL';
      return `"${(this.#printElement as PrintElement)(fitted, element).replace(/["\\]/g, '\\$&')}"`;
    });
    return `{${items.join(delimiter)}}`;
  }

  /** A list has told its strings from its other values already. In a query's list, bytes are base64. */
  #element(item: Tree, rule: TableRule, warn: Warn): Exclude<Loaded, typeof DEFAULT> {
    if (typeof item !== 'string') return this.#fitted(item, rule, warn);
    if (rule.kind === 'json') return fit(item, this.#column, rule, warn);
    const isBase64 = rule.kind === 'bytes' && this.#source === 'database' && !rule.binaryText;
    return this.#fitted(isBase64 ? decodeBytes(item, item.startsWith('\\x') ? 'hex' : 'base64') : item, rule, warn);
  }
}
