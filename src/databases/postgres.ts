import { pipeline } from 'node:stream/promises';
import type { Client, FieldDef } from 'pg';
import type { Piece } from '../encoding/encoder.js';
import { type Fitted, fit } from '../encoding/fit.js';
import { dateShortcut, escaper, textShortcut } from '../encoding/row-style.js';
import { rowEncoder } from '../encoding/rows.js';
import { codeOf, failure } from '../errors/errors.js';
import { quoted } from '../errors/wording.js';
import { importPeer } from '../schema/modules.js';
import type { ColumnRule } from '../schema/plan.js';
import { compactJson } from '../values/json.js';
import { isJsonNumber } from '../values/numbers.js';
import { timestampValue } from '../values/time.js';
import { Digits, type FieldType, type Value } from '../values/value.js';
import {
  bytesOfRows,
  CONNECT_TIMEOUT_MS,
  type ColumnDefinition,
  type Connection,
  type ConnectOptions,
  columnList,
  type Dialect,
  doubleQuoted,
  PAGE_ROWS,
  type Page,
  qualified,
  type TableName,
} from './dialect.js';
import { shortcutsFor } from './shortcuts.js';

const TYPES = { S: 'text', N: 'double precision', I: 'bigint', B: 'boolean', T: 'timestamptz', J: 'jsonb' };
const MAX_NAME_BYTES = 63;
const SESSION = "SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET extra_float_digits = 3; SET bytea_output = 'hex'";
const COPY_RULES = { escapes: { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' } };
const COPY_TEXT = textShortcut(COPY_RULES);
const escaped = escaper(COPY_RULES);

/** A domain is described by the type beneath it, and an enum, which takes only its exact labels, as text. */
const DESCRIBE = `
  SELECT a.attname AS name, format_type(a.atttypid, a.atttypmod) AS label,
    CASE WHEN coalesce(base.typtype, t.typtype) = 'e' THEN 'text' ELSE coalesce(base.typname, t.typname) END AS type,
    CASE WHEN base.oid IS NULL THEN a.atttypmod ELSE t.typtypmod END AS modifier
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid LEFT JOIN pg_type base ON base.oid = t.typbasetype
  WHERE a.attrelid = to_regclass($1) AND a.attnum > 0 AND NOT a.attisdropped`;

function ruleFor(type: string, modifier: number, label: string): ColumnRule {
  const isSized = modifier >= 0;
  const numericScale = ((modifier - 4) << 21) >> 21;
  const rules: Record<string, Omit<ColumnRule, 'label'>> = {
    int2: { kind: 'integer' },
    int4: { kind: 'integer' },
    int8: { kind: 'integer' },
    float4: { kind: 'double', holds: 'all', isSingle: true },
    float8: { kind: 'double', holds: 'all' },
    numeric: { kind: 'decimal', holds: 'all', scale: isSized ? numericScale : undefined },
    money: { kind: 'decimal', scale: 2 },
    bool: { kind: 'boolean' },
    date: { kind: 'timestamp', scale: -1 },
    timestamp: { kind: 'timestamp', scale: isSized ? modifier : 6 },
    timestamptz: { kind: 'timestamp', scale: isSized ? modifier : 6 },
    json: { kind: 'json' },
    jsonb: { kind: 'json' },
    bytea: { kind: 'bytes' },
    text: { kind: 'text' },
    citext: { kind: 'text' },
    uuid: { kind: 'text' },
    varchar: { kind: 'text', maxCharacters: isSized ? modifier - 4 : undefined },
    bpchar: { kind: 'text', maxCharacters: isSized ? modifier - 4 : undefined, trims: true },
  };
  return { ...(Object.hasOwn(rules, type) ? rules[type] : { kind: 'text', isUnchecked: true }), label };
}

/** PostgreSQL has no year 0, and no signed years. */
function timestampText(date: Date): string {
  const year = date.getUTCFullYear();
  const rest = date.toISOString().slice(-'-01-01T00:00:00.000Z'.length);
  return `${String(year > 0 ? year : 1 - year).padStart(4, '0')}${rest}${year > 0 ? '' : ' BC'}`;
}

function copyText(value: Fitted): string {
  if (value === null) return '\\N';
  if (value instanceof Date) return timestampText(value);
  if (value instanceof Uint8Array) return `\\\\x${Buffer.from(value).toString('hex')}`;
  return Object.is(value, -0) ? '-0' : escaped(String(value));
}

const digitsOrDouble = (text: string): Value => (isJsonNumber(text) ? new Digits(text) : Number(text));

/** By type OID. Any other type stays the text that the server sends. */
const READERS: [oids: number[], type: FieldType, read: (text: string) => Value][] = [
  [[16], 'B', (text) => text === 't'],
  [[17], 'S', (text) => Buffer.from(text.slice(2), 'hex')],
  [[20, 21, 23, 26], 'I', (text) => (text.length < 16 ? Number(text) : BigInt(text))],
  [[700, 701], 'N', Number],
  [[1700], 'N', digitsOrDouble],
  [[114, 3802], 'J', compactJson],
  [[1114, 1184], 'T', timestampValue],
];

function pageOf(fields: FieldDef[], texts: (string | null)[][]): Page {
  const readers = fields.map(({ dataTypeID }) => READERS.find(([oids]) => oids.includes(dataTypeID)));
  return {
    columns: fields.map(({ name }, i) => ({ name, type: readers[i]?.[1] ?? 'S' })),
    rows: texts.map((row) => row.map((text, i) => (text === null || !readers[i] ? text : readers[i][2](text)))),
  };
}

function quote(name: string): string {
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return doubleQuoted(name);
  throw failure(
    'dbi.create',
    `PostgreSQL would cut the name ${quoted(name)} to 63 bytes. Shorten it, in \`renameFields\` if it is a field's.`,
  );
}

class PostgresConnection implements Connection {
  readonly #client: Client;
  readonly #trace: ConnectOptions['trace'];

  constructor(client: Client, trace: ConnectOptions['trace']) {
    this.#client = client;
    this.#trace = trace;
  }

  async run(sql: string): Promise<void> {
    this.#trace(sql);
    const { command } = await this.#client.query(sql);
    // After an error, COMMIT rolls back and still reports success.
    if (sql === 'COMMIT' && command !== 'COMMIT')
      throw Object.assign(new Error('it was rolled back'), { code: '40000' });
  }

  tableBody(columns: ColumnDefinition[], primary: string[]): string {
    return columnList(
      columns.map(({ name, type }) => `${quote(name)} ${TYPES[type]}`),
      primary,
      quote,
    );
  }

  async describe(table: TableName, columns: ColumnDefinition[]): Promise<(ColumnRule | undefined)[] | undefined> {
    const { rows } = await this.#client.query(DESCRIBE, [qualified(table, quote)]);
    const rules = new Map(rows.map(({ name, type, modifier, label }) => [name, ruleFor(type, modifier, label)]));
    return rows.length > 0 ? columns.map(({ name }) => rules.get(name)) : undefined;
  }

  async insert(target: string, piece: Piece, from: number, to: number): Promise<number> {
    const { from: copyFrom } = await import('pg-copy-streams');
    const sql = `COPY ${target} FROM STDIN`;
    this.#trace(sql);
    const copy = this.#client.query(copyFrom(sql));
    await pipeline([bytesOfRows(piece, from, to)], copy);
    return copy.rowCount;
  }

  async *query(sql: string): AsyncIterable<Page> {
    await this.run('BEGIN READ ONLY');
    // The extended protocol allows only one statement.
    const declare = { text: `DECLARE rowmill NO SCROLL CURSOR FOR ${sql}`, queryMode: 'extended' };
    await this.#client.query(declare);
    const types = { getTypeParser: () => String } as never;
    for (let isLast = false; !isLast; ) {
      const { fields, rows } = await this.#client.query({
        text: `FETCH ${PAGE_ROWS} FROM rowmill`,
        rowMode: 'array',
        types,
      });
      isLast = rows.length < PAGE_ROWS;
      yield pageOf(fields, rows);
    }
  }

  close(): Promise<void> {
    return this.#client.end();
  }
}

export const postgres: Dialect = {
  types: TYPES,
  begin: 'BEGIN',
  hasTransactionalDdl: true,
  quote,

  /** By SQLSTATE class: bad data, a constraint, a value too large, or a trigger's exception. */
  blame(error) {
    const state = String(codeOf(error));
    if (/^(?:22|23|54|P0)\w{3}$/.test(state)) return 'row';
    return /^(?!08|57P|E)[\dA-Z]{5}$/.test(state) ? 'other' : 'lost';
  },

  createEncoder: (plan) =>
    rowEncoder(plan, {
      separator: '\t',
      rowEnd: '\n',
      keepsRowEnds: true,
      render: (value, column, warn) => copyText(fit(value, column, column.rule as ColumnRule, warn)),
      shortcuts: (column) => shortcutsFor(column.rule as ColumnRule, COPY_TEXT, dateShortcut()),
    }),

  async connect({ address, isReadOnly, trace }) {
    const { default: pg } = await importPeer(() => import('pg'), 'pg pg-copy-streams', 'dbi.connect');
    if (!isReadOnly) await importPeer(() => import('pg-copy-streams'), 'pg pg-copy-streams', 'dbi.connect');
    const client = new pg.Client({
      connectionString: address,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
    });
    // An idle connection that breaks reports it here; the next statement fails too.
    client.on('error', () => {});
    try {
      await client.connect();
      await client.query(SESSION);
    } catch (error) {
      await client.end();
      throw error;
    }
    return new PostgresConnection(client, trace);
  },
};
