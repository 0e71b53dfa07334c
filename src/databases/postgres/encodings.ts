// A SQL_ASCII database keeps whatever bytes it was sent, and converts nothing. Only client_encoding says what they
// mean, and the driver knows only UTF-8, so they are converted here.
import { createRequire } from 'node:module';
import type { Client } from 'pg';
import { quoted } from '../../errors/wording.js';

/** PostgreSQL's names that iconv lacks. */
const RENAMED = new Map(Object.entries({ koi8: 'koi8r', win: 'win1251', alt: 'cp866', uhc: 'cp949' }));

let loaded: typeof import('iconv-lite') | undefined;

/** Rows are decoded where nothing can be awaited. */
function iconv(): typeof import('iconv-lite') {
  loaded ??= createRequire(import.meta.url)('iconv-lite');
  return loaded as typeof import('iconv-lite');
}

/** The encoding of the database's bytes, if the server will not convert them. `given` is client_encoding. */
export async function rawEncodingOf(client: Client, given = 'UTF8'): Promise<string | undefined> {
  const name = given.toLowerCase().replace(/[^a-z\d]/g, '');
  if (/^(?:utf8|unicode|auto|sqlascii)$/.test(name)) return undefined;
  if ((await client.query('SHOW server_encoding')).rows[0].server_encoding !== 'SQL_ASCII') return undefined;
  const encoding = RENAMED.get(name) ?? name.replace(/^win(?=\d)/, 'cp');
  if (iconv().encodingExists(encoding)) return encoding;
  throw new Error(`the database is in SQL_ASCII, and rowmill cannot convert the client_encoding ${quoted(given)}`);
}

/** Bytes that the encoding lacks become U+FFFD. */
export function decodeText(bytes: Buffer, encoding: string | undefined): string {
  return encoding === undefined ? bytes.toString() : iconv().decode(bytes, encoding);
}

export function encodeText(text: string, encoding: string | undefined): Buffer {
  if (encoding === undefined) return Buffer.from(text);
  const bytes = iconv().encode(text, encoding);
  if (iconv().decode(bytes, encoding) === text) return bytes;
  throw new Error(`the client_encoding, ${encoding}, lacks a character of ${quoted(text)}`);
}
