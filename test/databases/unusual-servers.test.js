// Reading with few rights, from a database with no encoding, and with another system's files.
import { mkdirSync } from 'node:fs';
import { readQuery, readTable } from 'rowmill';
import { beforeAll, describe, expect, test } from 'vitest';
import { installed, useDatabase } from '../support/databases.js';
import { exported, failureOf, recordsOf, scratch, textOf } from '../support/exports.js';
import { loading } from '../support/loads.js';
import { runProgram } from '../support/processes.js';
import { PASSWORD } from '../support/servers.js';

describe.each(installed('MariaDB', 'MySQL'))('%s', (name) => {
  const db = useDatabase(name);

  test('columns that the user may not read draw a warning, unless the others are listed', async () => {
    await loading(db).run(
      'create table t (id int, pay int)',
      'insert into t values (1, 2)',
      `create user clerk@'127.0.0.1' identified by '${PASSWORD}'`,
      "grant select (id) on t to clerk@'127.0.0.1'",
    );
    const read = (options) => exported(readTable(db.dsn, 't', { dbUser: 'clerk' }), options);
    const told = { code: 'server', message: expect.stringContaining('may not read') };
    expect(await read()).toMatchObject({ text: '{"id":1}\n', warnings: [told] });
    expect(await read({ fields: ['id'] })).toMatchObject({ text: '{"id":1}\n', warnings: [] });
    await db.query("grant select (pay) on t to clerk@'127.0.0.1'");
    expect(await read()).toMatchObject({ text: '{"id":1,"pay":2}\n', warnings: [] });
  });
});

describe.each(installed('PostgreSQL'))('%s', (name) => {
  const db = useDatabase(name);
  const dsnIn = (encoding) => `${db.dsn.replace(/postgres$/, 'old')}?client_encoding=${encoding}`;

  beforeAll(async () => {
    await db.query("create database old encoding 'SQL_ASCII' template template0");
    const { default: pg } = await import('pg');
    const client = new pg.Client(dsnIn('UTF8'));
    await client.connect();
    await client.query(`do $$ begin
      execute E'create table "men\\xfa" (id int, "caf\\xe9" text, tags text[], doc jsonb)';
      execute E'insert into "men\\xfa" values (1, ''\\x80 5'', ''{\\xe9}'', ''{"\\xe9": 1}'')';
    end $$`);
    await client.end();
  });

  test('a SQL_ASCII database has its names, text and parameters in client_encoding', async () => {
    const row = { id: 1, café: '€ 5', tags: ['é'], doc: { é: 1 } };
    expect(await recordsOf(readTable(dsnIn('WIN1252'), 'menú'), { threads: 2 })).toEqual([row]);
    const sql = `select "café" from "menú" where "café" = $1 and 'é' = any (tags)`;
    expect(await recordsOf(readQuery(dsnIn('win1252'), sql, { parameters: ['€ 5'] }))).toEqual([{ café: '€ 5' }]);
    expect(await recordsOf(readQuery(dsnIn('SJIS'), "select E'\\x95\\x5c' as v"))).toEqual([{ v: '表' }]);
  });

  test.each([
    ['UTF8', "select E'\\xe9' as v", /client_encoding=LATIN1/],
    ['WIN1252', "select E'\\x81' as v", /"v".*client_encoding/],
    ['LATIN1', "select '€' as v", /lacks a character/],
    ['MULE_INTERNAL', 'select 1', /MULE_INTERNAL/],
  ])('in %s, %s is refused', async (encoding, sql, message) => {
    expect((await failureOf(textOf(readQuery(dsnIn(encoding), sql)))).message).toMatch(message);
  });

  test('any other database gives the same text whatever client_encoding says', async () => {
    expect(await recordsOf(readQuery(`${db.dsn}?client_encoding=LATIN1`, "select '€' as v"))).toEqual([{ v: '€' }]);
  });

  test.each([
    ['data/postgresql/.pg_service.conf', 'data/postgresql/pgpass.conf'],
    ['.pg_service.conf', '.pgpass'],
  ])('on Windows, %s and %s are read', async (services, passwords) => {
    const at = scratch();
    mkdirSync(at('data/postgresql'), { recursive: true });
    at(services, `[shop]\r\nhost=127.0.0.1\r\nport=${db.port}\r\nuser=tester\r\n`);
    at(passwords, `*:*:*:tester:${PASSWORD}\r\n`);
    const program = `const { readQuery } = await import('rowmill');
      Object.defineProperty(process, 'platform', { value: 'win32' });
      for await (const row of readQuery('postgres:///postgres?service=shop', 'select user')) console.log(row.user);`;
    const env = { APPDATA: at('data'), HOME: at() };
    expect(await runProgram(program, { env })).toMatchObject({ stdout: 'tester\n', stderr: '' });
  });
});
