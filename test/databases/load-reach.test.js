// A load changes no table but its own, whatever the user may see.
import { readTable } from 'rowmill';
import { beforeAll, describe, expect, test } from 'vitest';
import { installed, useDatabase } from '../support/databases.js';
import { failureOf, numbered } from '../support/exports.js';
import { loading } from '../support/loads.js';
import { PASSWORD } from '../support/servers.js';

const AS_CLERK = { dbUser: 'clerk', dbPass: PASSWORD };
const refusalOf = async (loading) => (await failureOf(loading)).message;

describe.each(installed('SQLite', 'PostgreSQL', 'MariaDB', 'MySQL'))('%s', (name) => {
  const db = useDatabase(name);
  const { load, run, rows } = loading(db);

  test('an upsert does not carry a changed column on to another table', async () => {
    await run(
      'create table t (id int primary key, code int unique, n int)',
      'create table child (code int, foreign key (code) references t (code) on update cascade)',
      'insert into t values (1, 5, 0)',
      'insert into child values (5)',
    );
    const options = { onConflict: 'update' };
    expect(await refusalOf(load([{ id: 1, code: 6, n: 1 }], options))).toMatch(/"code".*"child"/);
    await load([{ id: 1, code: 5, n: 2 }], options);
    expect(await rows('select n, child.code from t, child')).toEqual(['2|5']);
    await run('drop table child');
  });

  test('an upsert that may do so through a generated column says so', async () => {
    await run(
      'create table t (id int primary key, n int, code int generated always as (2 * n) stored unique)',
      'create table child (code int, foreign key (code) references t (code) on update cascade)',
      'insert into t (id, n) values (1, 1)',
    );
    const upsert = async () => (await load([{ id: 1, n: 1 }], { onConflict: 'update' })).codes;
    expect(await upsert()).toEqual([]);
    await run('insert into child values (2)');
    expect(await upsert().finally(() => run('drop table child'))).toEqual(['foreign-key']);
  });

  test('`dropTable` with no records leaves an empty table', async () => {
    await load(numbered(2));
    await load(readTable(db.dsn, 't'), { table: 'copy' });
    await load(readTable(db.dsn, 't'), { table: 'copy', dropTable: true, map: () => null });
    expect(await rows('select count(id) from copy')).toEqual(['0']);
  });
});

describe('SQLite', () => {
  const { load, run, rows } = loading(useDatabase('SQLite'));

  test.each(['cascade', 'set null', 'set default'])(
    'emptying a view harms no table with a key to %s',
    async (action) => {
      await run(
        'drop view if exists t',
        'create table base (id int primary key)',
        `create table child (id int default 0 references base on delete ${action})`,
        'create view t as select id from base where id > 0',
        'create trigger added instead of insert on t begin insert into base values (new.id); end',
        'create trigger removed instead of delete on t begin delete from base where id = old.id; end',
        'insert into base values (0), (9)',
        'insert into child values (9)',
      );
      expect(await refusalOf(load(numbered(2), { truncateTable: true }))).toMatch(/foreign key.*"child"/);
      expect(await rows('select * from child')).toEqual(['9']);
      await run('update child set id = 0');
      await load(numbered(2), { truncateTable: true });
      expect(await rows()).toEqual(['1', '2']);
    },
  );
});

describe.each(installed('PostgreSQL'))('%s', (name) => {
  const db = useDatabase(name);
  const { load, run, rows } = loading(db);
  const inSchema = (schema, sql) => run(`create schema ${schema}; set search_path = ${schema}; ${sql}`);
  beforeAll(() => run(`create role clerk login password '${PASSWORD}'`));

  test.each([
    ['a_view', 'create table base (id int primary key); create view t as table base', 'cascade'],
    ['a_view_to_null', 'create table base (id int primary key); create view t as table base', 'set null'],
    [
      'a_partition',
      'create table base (id int primary key) partition by hash (id); create table t partition of base for values with (modulus 1, remainder 0)',
      'cascade',
    ],
  ])('emptying %s takes nothing from a table that the user cannot see', async (schema, tables, action) => {
    await inSchema(
      schema,
      `${tables}; create table child (id int references base on delete ${action});
      insert into base values (9); insert into child values (9);
      grant usage on schema ${schema} to clerk; grant select, insert, delete on t to clerk`,
    );
    const options = { schema, truncateTable: true, ...AS_CLERK };
    expect(await refusalOf(load(numbered(2), options))).toMatch(/foreign key.*"child"/);
    expect(await rows(`select * from ${schema}.child, ${schema}.t as t (own)`)).toEqual(['9|9']);
    await run(`delete from ${schema}.child`);
    await load(numbered(2), options);
    expect(await rows(`table ${schema}.t order by 1`)).toEqual(['1', '2']);
  });

  test('an upsert that needs a temporary table names the right', async () => {
    await run(`create table t (id int primary key, name text not null, n int); grant all on t to clerk;
      revoke temp on database postgres from public`);
    expect(await refusalOf(load([{ id: 1, n: 1 }], { onConflict: 'update', ...AS_CLERK }))).toMatch(
      /right to make temp/,
    );
  });

  test('emptying a table leaves the rows of its heir', async () => {
    await inSchema(
      'heirs',
      'create table t (id int); create table heir (n int) inherits (t); insert into heir values (9)',
    );
    expect(await refusalOf(load(numbered(1), { schema: 'heirs', truncateTable: true }))).toMatch(/"heir".*inherits/);
    expect(await rows('select id from heirs.heir')).toEqual(['9']);
  });

  test('a partition is not replaced by a table outside its parent', async () => {
    await inSchema(
      'parts',
      'create table base (id int) partition by list (id); create table t partition of base default',
    );
    expect(await refusalOf(load(numbered(2), { schema: 'parts', dropTable: true }))).toMatch(
      /partition.*truncateTable/,
    );
    expect(await refusalOf(load(numbered(2), { schema: 'parts', table: 'base', dropTable: true }))).toMatch(
      /partitions/,
    );
    await load(numbered(2), { schema: 'parts', truncateTable: true });
    expect(await rows('table parts.base order by 1')).toEqual(['1', '2']);
  });
});

describe.each(installed('MariaDB', 'MySQL'))('%s', (name) => {
  const db = useDatabase(name);
  const { load, run, rows } = loading(db);
  const CLERK = "clerk@'127.0.0.1'";
  const grant = (rights) => run(`revoke all, grant option from ${CLERK}`, `grant ${rights} to ${CLERK}`);
  beforeAll(() => run(`create user ${CLERK} identified by '${PASSWORD}'`, 'create database unseen'));

  async function withUnseenChild(action, work) {
    await run(
      'create table t (id int primary key)',
      'insert into t values (9)',
      `create table unseen.child (id int, foreign key (id) references test.t (id) on delete ${action})`,
      'insert into unseen.child values (9)',
    );
    await work().finally(() => run('drop table unseen.child'));
  }

  test.each(['restrict', 'cascade', 'set null'])('emptying a table harms no unseen one with a key to %s', (action) =>
    withUnseenChild(action, async () => {
      await grant('select, insert, delete on t');
      const options = { truncateTable: true, ...AS_CLERK };
      expect(await refusalOf(load(numbered(2), options))).toMatch(/foreign key/);
      expect(await rows('select count(*) from t join unseen.child using (id)')).toEqual(['1']);
    }),
  );

  test('a table that an unseen one refers to is not replaced', () =>
    withUnseenChild('restrict', async () => {
      await grant('all on test.*');
      expect(await refusalOf(load(numbered(2), { dropTable: true, ...AS_CLERK }))).toMatch(/foreign key/);
      expect([await db.tables(), await rows()]).toEqual([['t'], ['9']]);
    }));

  test('a user with few rights empties a table that refers to itself', async () => {
    await run(
      'create table t (id int primary key, boss int, foreign key (boss) references t (id))',
      'insert into t values (5, null), (7, 5), (6, 7)',
    );
    await grant('select, insert, delete on t');
    await load([{ id: 1, boss: null }], { truncateTable: true, ...AS_CLERK });
    expect(await rows()).toEqual(['1|-']);
  });

  test('a user who may create a table, and not rename one, gets only that table', async () => {
    await grant('select, insert, create on test.*');
    await load(numbered(2), AS_CLERK);
    expect([await db.tables(), await rows()]).toEqual([['t'], ['1', '2']]);
  });

  test.each([[{}], [AS_CLERK]])('a view over MyISAM, which cannot undo a load, is refused for %j', async (user) => {
    await run(
      'create table base (id int primary key) engine MyISAM',
      'create or replace view unseen.t as select * from base',
    );
    await grant('select, insert on unseen.t');
    const dsn = db.dsn.replace(/test$/, 'unseen');
    expect(await refusalOf(load([{ id: 1 }, { id: 1 }], { dsn, ...user }))).toMatch(/cannot undo/);
    expect(await rows('select * from base')).toEqual([]);
  });

  test('an upsert of a unique column draws a warning if the user cannot see who follows it', async () => {
    await run('create table t (id int primary key, code int unique, n int)');
    const upsert = async (record) => (await load([record], { onConflict: 'update', ...AS_CLERK })).codes;
    await grant('select, insert, update on t');
    expect([await upsert({ id: 1, n: 1 }), await upsert({ id: 1, code: 1 })]).toEqual([[], ['foreign-key']]);
    await grant('all on test.*');
    expect(await upsert({ id: 1, code: 2 })).toEqual([]);
  });

  test('an upsert that needs a temporary table names the right', async () => {
    await run('create table t (id int primary key, name text not null, n int)');
    await grant('select, insert, update on t');
    expect(await refusalOf(load([{ id: 1, n: 1 }], { onConflict: 'update', ...AS_CLERK }))).toMatch(
      /right to make temp/,
    );
  });

  test('an upsert goes through a view that renames a column', async () => {
    await run('create table base (id int primary key, qty int)', 'insert into base values (1, 1)');
    await run('create or replace view unseen.t as select id, qty as n from base');
    await load([{ id: 1, n: 7 }], { schema: 'unseen', primary: 'id', onConflict: 'update' });
    expect(await rows('select * from base')).toEqual(['1|7']);
  });

  test('an upsert leaves the row that only shares the start of its key', async () => {
    await run('create table t (path varchar(99), n int, primary key (path(3)))', "insert into t values ('abc1', 1)");
    expect(await refusalOf(load([{ path: 'abc2', n: 2 }], { onConflict: 'update' }))).toMatch(/another key/);
    expect(await rows()).toEqual(['abc1|1']);
  });
});
