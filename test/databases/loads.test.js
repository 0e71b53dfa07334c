import { inspect } from 'node:util';
import { createSerializer, readQuery, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { DATABASES, useDatabase } from '../support/databases.js';
import { failureOf, numbered, textOf } from '../support/exports.js';
import { freePort, PASSWORD } from '../support/servers.js';

const ids = (count, first) => numbered(count, first).map(({ id }) => id);
const withDuplicateAt = (record, count) => numbered(count).toSpliced(record - 1, 0, { id: 1 });

describe.each(DATABASES)('%s', (name) => {
  const db = useDatabase(name);

  test('appends to a table by column name, and replaces it with dropTable', async () => {
    await db.query('create table t (other text, id bigint)');
    await serialize(numbered(2), db.options({ createTable: false }));
    await serialize(numbered(2, 3), db.options());
    expect(await db.ids()).toEqual(ids(4));
    await serialize(numbered(1, 9), db.options({ dropTable: true }));
    expect([await db.tables(), await db.ids()]).toEqual([['t'], [9]]);
  });

  test('dropTable refuses a table that another refers to', async () => {
    await serialize(numbered(2), db.options({ primary: 'id' }));
    await db.query('create table child (id bigint, foreign key (id) references t (id) on delete cascade)');
    await db.query('insert into child values (1)');
    expect(await failureOf(serialize(numbered(1, 9), db.options({ dropTable: true })))).toMatchObject({
      code: 'dbi.create',
    });
    expect([await db.ids(), (await db.query('select * from child')).length]).toEqual([[1, 2], 1]);
    await db.query('drop table child');
  });

  test('a missing table or column is named', async () => {
    expect(await failureOf(serialize(numbered(1), db.options({ createTable: false })))).toMatchObject({
      code: 'dbi.create',
    });
    await db.query('create table t (id bigint)');
    expect(await failureOf(serialize([{ id: 1, extra: 2 }], db.options()))).toMatchObject({
      code: 'dbi.create',
      field: 'extra',
    });
  });

  test('no records still make a table of the declared fields', async () => {
    await serialize([], db.options({ types: { id: 'I' } }));
    expect(await db.ids()).toEqual([]);
  });

  test('schema chooses where the table goes', async () => {
    const schema = name === 'SQLite' ? 'main' : 'other';
    if (name !== 'SQLite') await db.query('create schema other');
    await serialize(numbered(1), db.options({ schema }));
    expect(await db.query(`select * from ${schema}.t`)).toHaveLength(1);
  });

  test('primary takes output names, and refuses null', async () => {
    const options = db.options({ primary: ['key', 'b'], renameFields: { a: 'key' } });
    await serialize(
      [
        { a: 1, b: 'x' },
        { a: 1, b: 'y' },
      ],
      options,
    );
    expect(await failureOf(serialize([{ a: 1, b: 'y' }], options))).toMatchObject({
      code: 'dbi.insert',
      payload: { key: 1, b: 'y' },
    });
    expect(await failureOf(serialize([{ a: null, b: 'z' }], options))).toMatchObject({ code: 'value', field: 'a' });
  });

  test.each([{ dropTable: true }, { dropTable: false }])(
    'a failed atomic load leaves the old table, with %o',
    async (options) => {
      await serialize([{ id: -1 }], db.options({ primary: 'id' }));
      const load = serialize(
        withDuplicateAt(23_456, 30_000),
        db.options({ primary: 'id', batchSize: 5000, ...options }),
      );
      expect(await failureOf(load)).toMatchObject({ code: 'dbi.insert', record: 23_456 });
      expect([await db.tables(), await db.ids()]).toEqual([['t'], [-1]]);
    },
  );

  test('a refused row deep in a batch is named, and those before it are stored once', async () => {
    const serializer = createSerializer(db.options({ primary: 'id' }));
    for (const record of withDuplicateAt(17_321, 25_000)) serializer.send(record);
    expect(await failureOf(serializer.close())).toMatchObject({
      code: 'dbi.insert',
      record: 17_321,
      payload: { id: 1 },
    });
    expect(await db.ids()).toEqual(ids(17_320));
    expect(serializer.queue).toEqual([[1], ...ids(7680, 17_321).map((id) => [id])]);

    expect(await failureOf(serializer.flush())).toMatchObject({ record: 17_321 });
    serializer.queue.shift();
    expect(await serializer.close()).toMatchObject({ records: 25_000 });
    expect(await db.ids()).toEqual(ids(25_000));
  });

  test('a queued row can be corrected and tried again', async () => {
    const serializer = createSerializer(db.options({ primary: 'id' }));
    await serializer.sendAll(withDuplicateAt(2, 2));
    await failureOf(serializer.flush());
    serializer.queue[0][0] = 3;
    await serializer.close();
    expect(await db.ids()).toEqual(ids(3));
  });

  test.each([true, false])('onReject skips only the refused rows, with atomic %s', async (atomic) => {
    const rejected = [];
    const records = [...withDuplicateAt(700, 1000), { id: 'x' }, { id: 2 }];
    const onReject = ({ code, record }) => rejected.push(`${code} ${record}`);
    const summary = await serialize(records, db.options({ primary: 'id', types: { id: 'I' }, atomic, onReject }));
    expect(rejected).toEqual(['dbi.insert 700', 'value 1002', 'dbi.insert 1003']);
    expect(summary).toMatchObject({ records: 1000, rejected: 3 });
    expect(await db.ids()).toEqual(ids(1000));
  });

  test('with batch 1, a send resolves once its row is committed', async () => {
    const serializer = createSerializer(db.options({ batch: 1 }));
    await serializer.send({ id: 1 });
    expect(await db.ids()).toEqual([1]);
    await serializer.close();
  });

  test('dbTrace shows a commit for each batch', async () => {
    const statements = [];
    await serialize(numbered(25), db.options({ atomic: false, batch: 10, dbTrace: (sql) => statements.push(sql) }));
    const firstInsert = statements.findIndex((sql) => /^(?:INSERT|COPY)/.test(sql));
    expect(statements.slice(firstInsert).filter((sql) => sql === 'COMMIT')).toHaveLength(3);
  });

  test('abort rolls an atomic load back', async () => {
    const serializer = createSerializer(db.options({ atomic: true }));
    await serializer.sendAll(numbered(10));
    await serializer.flush();
    await serializer.abort();
    expect(await db.tables()).toEqual([]);
  });

  describe.runIf(name !== 'SQLite')('as a server', () => {
    const driver = name === 'PostgreSQL' ? 'Pg' : 'MariaDB';
    const dbiDsn = (port) => `dbi:${driver}:dbname=${new URL(db.dsn).pathname.slice(1)};host=127.0.0.1;port=${port}`;

    test('takes a DBI-style DSN with dbUser and dbPass', async () => {
      await serialize(numbered(1), db.options({ dsn: dbiDsn(db.port), dbUser: 'tester', dbPass: PASSWORD }));
      expect(await db.ids()).toEqual([1]);
    });

    test('a wrong password or port is a clear error that shows no password', async () => {
      for (const port of [db.port, await freePort()]) {
        const error = await failureOf(
          serialize(numbered(1), db.options({ dsn: dbiDsn(port), dbUser: 'tester', dbPass: 'hunter2' })),
        );
        expect(error.code).toBe('dbi.connect');
        expect(inspect(error, { depth: null })).not.toContain('hunter2');
      }
    });

    test('after the server is killed, a retry stores each row once', async () => {
      const serializer = createSerializer(db.options({ batch: 100, sample: 1 }));
      await serializer.sendAll(numbered(250));
      await serializer.flush();
      await db.kill();
      for (const record of numbered(250, 251)) serializer.send(record);
      expect(await failureOf(serializer.close())).toMatchObject({ code: 'dbi.insert', record: 251 });
      await db.start();
      await serializer.close();
      expect(await db.ids()).toEqual(ids(500));
    });

    test('a server killed in the middle of an atomic load keeps nothing', async () => {
      await db.query('create table t (id bigint)');
      async function* source() {
        yield* numbered(50_000);
        await db.kill();
        yield* numbered(50_000);
      }
      const error = await failureOf(serialize(source(), db.options({ batchSize: 1000 })));
      await db.start();
      expect(error).toMatchObject({ code: 'dbi.insert', message: expect.stringContaining('Nothing is stored') });
      expect(await db.ids()).toEqual([]);
    });

    test('a commit whose answer is lost says that its fate is unknown', async () => {
      const serializer = createSerializer(db.options({ atomic: true }));
      await serializer.sendAll(numbered(10));
      await serializer.flush();
      await db.kill();
      const error = await failureOf(serializer.close());
      await db.start();
      expect(error.message).toContain('unknown whether');
    });

    test('a server killed in the middle of a query fails the export', async () => {
      await serialize(numbered(2000), db.options());
      let killed;
      const onProgress = () => {
        killed ??= db.kill();
      };
      const error = await failureOf(textOf(readQuery(db.dsn, 'select a.id from t a, t b, t c'), { onProgress }));
      await killed;
      await db.start();
      expect(error.code).toBe('input');
    });
  });
});
