import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { readQuery, serialize } from 'rowmill';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { dialectOf, installed, useDatabase } from '../support/databases.js';
import { failureOf, numbered, recordsOf, scratch, textOf, until } from '../support/exports.js';
import { commandLine, start } from '../support/processes.js';
import { freePort, PASSWORD } from '../support/servers.js';

const answerOf = async (dsn, sql, options) => Object.values((await recordsOf(readQuery(dsn, sql, options)))[0])[0];
const refusalOf = (dsn) => failureOf((async () => answerOf(dsn, 'select 1'))());

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['postgres://u:hunter2@127.0.0.1:1/d?sslmod=require', /"sslmod".*"sslmode"/],
  ['postgres://u:hunter2@127.0.0.1:1/d?sslmode=requir', /sslmode.*"requir"/],
  ['postgres://u:hunter2@127.0.0.1:1/d?gssencmode=require', /gssencmode/],
  ['postgres://u:hunter2@127.0.0.1:1/d#part', /no valid URL/],
  ['dbi:Pg:host=127.0.0.1;port=abc;password=hunter2', /"abc"/],
  ['dbi:Pg:host=127.0.0.1;port=1;requirepeer=x', /"requirepeer"/],
  ['mysql://u:hunter2@127.0.0.1:1/d?ssl-mode=VERIFY_CA', /ssl-ca/],
  ['mysql://u:hunter2@127.0.0.1:1/d?ssl-mode=DISABLED&ssl=true', /contradicts/],
  ['mysql://u:hunter2@127.0.0.1:1/d?init-command=x', /"init-command"/],
  ['sqlite:missing.db?mode=ro', /mode=/],
  ['dbi:SQLite:dbname=missing.db;foreign_keys=0', /"foreign_keys"/],
])('%s is refused by name', async (dsn, message) => {
  const error = await refusalOf(dsn);
  expect(error).toMatchObject({ code: 'option', message: expect.stringMatching(message) });
  expect(inspect(error)).not.toContain('hunter2');
});

/** What holds on every server. */
function serverTests(name, db) {
  const isPostgres = dialectOf(name) === 'postgres';
  const slow = isPostgres ? 'select pg_sleep(50)::text' : "select benchmark(1e10, md5('slow'))";
  const processes = isPostgres
    ? "select 1 from pg_stat_activity where wait_event = 'PgSleep'"
    : "select 1 from information_schema.processlist where info like 'select benchmark%' or state like '%sleep'";
  const isRunning = async () => (await db.query(processes)).length > 0;

  test('an abort stops a query on the server', async () => {
    const stop = new AbortController();
    const failed = failureOf(textOf(readQuery(db.dsn, slow), { signal: stop.signal }));
    await until(isRunning);
    stop.abort();
    expect(await failed).toMatchObject({ code: 'aborted' });
    await until(async () => !(await isRunning()));
  });

  test('Ctrl-C stops a query on the server', async () => {
    const child = start(commandLine(db.dsn, '--query', slow));
    await until(isRunning);
    child.kill('SIGINT');
    expect((await child.ended).code).toBe(130);
    await until(async () => !(await isRunning()));
  });

  test("an abort stops a load's statement on the server", async () => {
    await db.query('create table t (id int)');
    await db.query(
      isPostgres
        ? `create or replace function nap() returns trigger language plpgsql as 'begin perform pg_sleep(50); return new; end';
           create trigger nap before insert on t for each row execute function nap()`
        : 'create trigger nap before insert on t for each row set @slept = sleep(50)',
    );
    const stop = new AbortController();
    const failed = failureOf(serialize(numbered(1), db.options({ signal: stop.signal })));
    await until(isRunning);
    stop.abort();
    expect(await failed).toMatchObject({ code: 'aborted' });
    await until(async () => !(await isRunning()));
    expect(await db.ids()).toEqual([]);
  });

  test('dbname in the query string names the database of a load', async () => {
    await db.query('create database other');
    await serialize(numbered(2), db.options({ dsn: `${db.dsn}?dbname=other` }));
    expect(await db.tables()).toEqual([]);
    expect(await answerOf(db.dsn.replace(/\w+$/, 'other'), 'select count(*) from t')).toBe(2);
  });

  test("a reader's pause and a source's pause outlast the server's timeouts", async () => {
    const timeouts = isPostgres
      ? ['idle_in_transaction_session_timeout', ...(name === 'PgBouncer' ? [] : ['idle_session_timeout'])]
      : ['wait_timeout', 'net_write_timeout', ...(name === 'MariaDB' ? ['idle_transaction_timeout'] : [])];
    const set = async (value) => {
      for (const timeout of timeouts)
        await db.query(isPostgres ? `alter role tester set ${timeout} = ${value}` : `set global ${timeout} = ${value}`);
    };
    await serialize(numbered(200), db.options());
    await set(isPostgres ? 700 : 1);
    async function read() {
      let count = 0;
      for await (const _ of readQuery(db.dsn, "select repeat('x', 1000) pad from t a, t b"))
        if (++count === 1) await sleep(1600);
      return count;
    }
    async function* source() {
      yield* numbered(10);
      await sleep(1600);
      yield* numbered(10);
    }
    const load = (atomic) => serialize(source(), db.options({ table: `t_${atomic}`, atomic, sample: 1, batchSize: 5 }));
    const results = await Promise.all([read(), load(true), load(false)]).finally(() => set('default'));
    expect(results).toMatchObject([40_000, { records: 20 }, { records: 20 }]);
  });
}

describe.each(installed('PostgreSQL'))('%s', (name) => {
  const db = useDatabase(name, { tls: true });
  const USES_TLS = 'select ssl from pg_stat_ssl where pid = pg_backend_pid()';
  const byName = () => db.dsn.replace('127.0.0.1', 'localhost');
  serverTests(name, db);

  test('each TLS mode means what it does to libpq', async () => {
    const { ca, otherCa } = db.certificates;
    const modes = { '': true, disable: false, allow: false, prefer: true, require: true, 'no-verify': true };
    for (const [mode, expected] of Object.entries(modes))
      expect(await answerOf(`${db.dsn}?sslmode=${mode}`, USES_TLS), mode).toBe(expected);
    expect(await answerOf(`${db.dsn}?sslmode=verify-ca&sslrootcert=${ca}`, USES_TLS)).toBe(true);
    expect(await answerOf(`${byName()}?sslmode=verify-full&sslrootcert=${ca}&hostaddr=127.0.0.1`, USES_TLS)).toBe(true);
    for (const query of [`sslmode=verify-full&sslrootcert=${ca}`, `sslmode=require&sslrootcert=${otherCa}`, 'ssl=true'])
      expect((await refusalOf(`${db.dsn}?${query}`)).message, query).toMatch(/certificate/);
  });

  test("a client's certificate is shown, and the login can be bound to the channel", async () => {
    const { cert, key } = db.certificates;
    const dsn = `${db.dsn}?sslcert=${cert}&sslkey=${key}&channel_binding=require`;
    expect(await answerOf(dsn, USES_TLS.replace('ssl', 'client_dn'))).toBe('/CN=tester');
    expect((await refusalOf(`${dsn}&sslmode=disable`)).message).toMatch(/channel_binding/);
  });

  test('the PG variables count as they are when an export starts, on any thread', async () => {
    const given = { PGHOST: db.socketFolder, PGPORT: String(db.port), PGUSER: 'tester', PGPASSWORD: PASSWORD };
    for (const [variable, value] of Object.entries(given)) vi.stubEnv(variable, value);
    await db.query('create schema aside');
    vi.stubEnv('PGOPTIONS', '-c search_path=aside');
    await serialize(numbered(1), db.options({ dsn: 'dbi:Pg:dbname=postgres' }));
    vi.stubEnv('PGOPTIONS', undefined);
    await serialize(numbered(2), db.options({ dsn: 'postgres:///postgres', dbUser: 'tester' }));
    expect([await db.query('select id::int from aside.t'), await db.ids()]).toEqual([[{ id: 1 }], [1, 2]]);

    const source = readQuery('postgres:///postgres', "select current_setting('TimeZone') as zone");
    vi.stubEnv('PGTZ', 'Asia/Tokyo');
    expect(await recordsOf(source)).toEqual([{ zone: 'Asia/Tokyo' }]);
  });

  test('a service file and a password file are read', async () => {
    const at = scratch();
    writeFileSync(at('services'), `[a]\nport=1\n# ours\n[b]\nhost=127.0.0.1\nport=${db.port}\nuser=tester\n[c]\nx=y\n`);
    writeFileSync(at('passwords'), `elsewhere:*:*:*:wrong\n127.0.0.1:${db.port}:*:tester:${PASSWORD}\n`, {
      mode: 0o600,
    });
    vi.stubEnv('PGSERVICEFILE', at('services'));
    const dsn = `postgres:///postgres?service=b&passfile=${at('passwords')}`;
    expect(await answerOf(dsn, 'select current_user')).toBe('tester');
    chmodSync(at('passwords'), 0o644);
    expect((await refusalOf(dsn)).message).toMatch(/others may read/);
  });

  test('hosts are tried in turn, for a session of the kind that is asked for', async () => {
    const dsn = db.dsn.replace('@', `@127.0.0.1:${await freePort()},`);
    expect(await answerOf(`${dsn}?target_session_attrs=read-write`, 'select inet_server_port()')).toBe(db.port);
    expect((await refusalOf(`${dsn}?target_session_attrs=standby`)).message).toMatch(/standby/);
  });

  test('schema is where a load and a query find their tables', async () => {
    await db.query('create schema "My App"; create table t as select 7 as id');
    const dsn = `${db.dsn}?schema=My%20App`;
    await serialize(numbered(2), db.options({ dsn, dropTable: true }));
    expect([await db.ids(), await answerOf(dsn, 'select count(*) from t')]).toEqual([[7], 2]);
  });

  test('a timeout that the DSN asks for holds', async () => {
    const error = await failureOf(answerOf(`${db.dsn}?statement_timeout=50`, 'select pg_sleep(5)'));
    expect(error).toMatchObject({ code: 'input', message: expect.stringContaining('timeout') });
  });
});

describe.each(installed('PgBouncer'))('%s', (name) => {
  const db = useDatabase(name);
  serverTests(name, db);

  test('required TLS is never plain text', async () => {
    expect((await refusalOf(`${db.dsn}?sslmode=require`)).message).toMatch(/SSL/);
  });

  test('settings reach the transaction, and stay on no pooled connection', async () => {
    await db.query('create database odd');
    for (const setting of ['extra_float_digits = 0', 'bytea_output = escape'])
      await db.query(`alter database odd set ${setting}`);
    const dsn = db.dsn.replace(/postgres$/, 'odd');
    const show =
      "select current_setting('extra_float_digits') || current_setting('bytea_output') as shown from pg_sleep(0.1)";
    const shown = () => Promise.all([1, 2, 3].map(() => db.queryPooled(show, 'odd')));
    const before = await shown();
    expect(
      await textOf(readQuery(dsn, "select 0.1::float8 + 0.2 x, array[0.1::float8 + 0.2] y, '\\x00ff'::bytea b")),
    ).toBe('{"x":0.30000000000000004,"y":"{0.30000000000000004}","b":"AP8="}\n');
    await serialize(numbered(1), db.options({ dsn }));
    expect(await shown()).toEqual(before);
  });
});

describe.each(installed('MariaDB'))('%s', (name) => {
  const db = useDatabase(name, { flags: ['--skip-character-set-client-handshake', '--character-set-server=latin1'] });
  serverTests(name, db);

  test.each(['ssl-mode=REQUIRED', 'sslMode=verify_identity', 'ssl=true', 'ssl={}'])(
    '%s is never plain text',
    async (query) => {
      expect(await refusalOf(`${db.dsn}?${query}`)).toMatchObject({
        code: 'dbi.connect',
        message: expect.stringMatching(/offer/),
      });
    },
  );

  test("text is kept by a server that disregards a client's character set", async () => {
    await serialize([{ s: 'é😀' }], db.options());
    expect(await db.query('select hex(s) as bytes from t')).toEqual([{ bytes: 'C3A9F09F9880' }]);
    expect(await answerOf(db.dsn, 'select s from t')).toBe('é😀');
  });

  test("the driver's keys and the client's are honoured", async () => {
    await db.query("create user local@localhost identified by '123'");
    for (const key of ['socket', 'socketPath'])
      expect(await answerOf(`mysql://local@nowhere.invalid?${key}=${db.socket}&password=123`, 'select user()')).toBe(
        'local@localhost',
      );
    const status = "select variable_value from information_schema.session_status where variable_name = 'compression'";
    expect(await answerOf(`${db.dsn}?compress=true&connectionLimit=5&connectTimeout=5000`, status)).toBe('ON');
  });
});

describe.each(installed('MySQL'))('%s', (name) => {
  const db = useDatabase(name, { tls: true });
  const CIPHER = "select variable_value from performance_schema.session_status where variable_name = 'Ssl_cipher'";
  serverTests(name, db);

  test("a new user's first login works", async () => {
    for (const [user, query] of Object.entries({ first: '', second: '?ssl-mode=DISABLED&get-server-public-key=1' })) {
      await db.query(`create user ${user} identified with caching_sha2_password by 'secret'`);
      expect(await answerOf(`mysql://${user}:secret@127.0.0.1:${db.port}${query}`, 'select 1')).toBe(1);
    }
  });

  test("each TLS mode means what it does to MySQL's client", async () => {
    const { ca, otherCa } = db.certificates;
    const profile = encodeURIComponent(JSON.stringify({ ca: readFileSync(ca, 'utf8') }));
    expect(await answerOf(`${db.dsn}?ssl-mode=DISABLED`, CIPHER)).toBe('');
    for (const query of ['', 'ssl-mode=REQUIRED', `ssl-mode=VERIFY_CA&ssl-ca=${ca}`, `ssl=${profile}`])
      expect(await answerOf(`${db.dsn}?${query}`, CIPHER), query).not.toBe('');
    const identity = `?ssl-mode=VERIFY_IDENTITY&ssl-ca=${ca}`;
    expect(await answerOf(db.dsn.replace('127.0.0.1', 'localhost') + identity, CIPHER)).not.toBe('');
    for (const query of [identity, `?ssl-ca=${otherCa}`])
      expect((await refusalOf(db.dsn + query)).message, query).toMatch(/certificate/);
  });
});
