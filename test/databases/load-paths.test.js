// Generated tables, loaded by the quick and by the plain path of each database.
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { dialectOf, installed, useDatabase } from '../support/databases.js';
import { fixture } from '../support/exports.js';
import { loading } from '../support/loads.js';
import { PASSWORD } from '../support/servers.js';

const sometimes = (value, inEvery = 2) => fc.nat(inEvery - 1).map((die) => (die === 0 ? value : undefined));
const required = fc.constantFrom('', '', 'not null');

const schemas = fc.record({
  name: fc.tuple(required, fc.constantFrom('', "default 'd'")),
  qty: fc.tuple(required, fc.constantFrom('', 'default 7'), fc.constantFrom('', 'check (qty <> 13)')),
  code: fc.constantFrom('', 'unique'),
  hasParent: fc.boolean(),
  /** What a row of another table does when the one that it refers to goes. */
  child: fc.constantFrom(undefined, undefined, 'cascade', 'set null', 'restrict'),
  hasTrigger: fc.boolean(),
  isView: sometimes(true, 3),
  isLimited: fc.boolean(),
});

const loads = fc.record({
  fields: fc.subarray(['name', 'qty', 'code', 'parent'], { minLength: 2 }).map((names) => ['id', ...names]),
  truncateTable: sometimes(true, 3),
  onConflict: fc.constantFrom('error', 'error', 'ignore', 'update'),
  useDefaults: sometimes(true, 4),
  skipsRejected: fc.constantFrom(true, true, false),
});

const FAULTS = [{ id: 1 }, { id: 20 }, { name: null }, { name: undefined }, { name: 'too long' }];
FAULTS.push({ qty: 13 }, { qty: null }, { qty: undefined }, { code: 1 }, { code: 20 }, { parent: 9 });
const faults = fc.array(fc.tuple(fc.nat(199), fc.constantFrom(...FAULTS)), { maxLength: 3 });

/** MySQL's quick path starts at 64 rows, and for an upsert at 1,000. */
function recordsFor({ onConflict }, faults) {
  const ids = Array.from({ length: onConflict === 'error' ? 200 : 1100 }, (_, i) => 10 + i);
  const records = ids.map((id) => ({ id, name: `n${id}`, qty: id % 10, code: id, parent: 1 }));
  for (const [index, fault] of faults) Object.assign(records[index], fault);
  return records;
}

const AUDIT = 'insert into audit values (new.id)';
const COLUMNS = 'id, name, qty, code, parent';
const unchanged = Object.fromEntries(COLUMNS.split(', ').map((name) => [name, { module: fixture('identity.js') }]));

/** `plain` gives the statements and the options that turn the quick path off. `isQuick` knows its statements. */
const DIALECTS = {
  sqlite: {
    trigger: [`create trigger noted after insert on t begin ${AUDIT}; end`],
    view: [
      `create trigger entered instead of insert on v begin
        insert into t values (new.id, new.name, new.qty, new.code, new.parent); end`,
      'create trigger removed instead of delete on v begin delete from t where id = old.id; end',
    ],
    users: [],
    grants: () => [],
    // A format, even one that changes nothing, makes TypeScript write the values in place of the kernel.
    plain: { statements: [], options: { batchSize: 1, formatFields: unchanged } },
    isQuick: () => true,
  },
  postgres: {
    trigger: ['create trigger noted after insert on t for each row execute function note()'],
    view: [],
    users: [
      `create function note() returns trigger language plpgsql security definer as 'begin ${AUDIT}; return new; end'`,
      `create role loader login password '${PASSWORD}'`,
    ],
    grants: (target, isLimited) => [
      'grant temp on database postgres to public',
      isLimited
        ? `grant select, insert, update, delete on ${target} to loader`
        : 'grant all on all tables in schema public to loader',
    ],
    plain: {
      statements: [
        'revoke temp on database postgres from public',
        'alter table t enable row level security; create policy open on t using (true)',
      ],
    },
    isQuick: (sql) => sql.startsWith('COPY'),
  },
  mysql: {
    trigger: [`create trigger noted after insert on t for each row ${AUDIT}`],
    view: [],
    users: [`create user loader@'127.0.0.1' identified by '${PASSWORD}'`],
    grants: (target, isLimited) => [
      'set global local_infile = 1',
      "revoke all, grant option from loader@'127.0.0.1'",
      `grant ${isLimited ? `select, insert, update, delete on ${target}` : 'all on test.*'} to loader@'127.0.0.1'`,
    ],
    plain: { statements: ['set global local_infile = 0'] },
    isQuick: (sql) => sql.startsWith('LOAD DATA'),
  },
};

const DROPS = ['drop view if exists v', ...['child', 't', 'parent', 'audit'].map((t) => `drop table if exists ${t}`)];

function statementsFor(dialect, { name, qty, code, hasParent, child, hasTrigger, isView, isLimited }) {
  return [
    ...DROPS,
    'create table parent (id int primary key)',
    'create table audit (id int)',
    `create table t (id int primary key, name varchar(5) ${name.join(' ')}, qty int ${qty.join(' ')}, code int ${code},
      parent int${hasParent ? ', foreign key (parent) references parent (id)' : ''})`,
    `create table child (id int${child ? `, foreign key (id) references t (id) on delete ${child}` : ''})`,
    'insert into parent values (1)',
    "insert into t values (1, 'old', 1, 1, 1), (2, 'old', 2, 2, 1)",
    'insert into child values (2)',
    ...(hasTrigger ? dialect.trigger : []),
    ...(isView ? [`create view v as select ${COLUMNS} from t`, ...dialect.view] : []),
    ...dialect.grants(isView ? 'v' : 't', isLimited),
  ];
}

describe.each(installed('SQLite', 'PostgreSQL', 'MariaDB', 'MySQL'))('%s', (name) => {
  const dialect = DIALECTS[dialectOf(name)];
  const db = useDatabase(name);
  const { load, run, rows } = loading(db);
  const contents = async () => ({
    t: await rows(),
    audit: await rows('select * from audit order by 1'),
    others: [await rows('select * from parent'), await rows('select * from child')],
  });
  beforeAll(() => run(...dialect.users));

  async function outcomeOf(schema, { skipsRejected, ...options }, records, path) {
    await run(...statementsFor(dialect, schema), ...path.statements);
    const before = await contents();
    const [errors, statements] = [[], []];
    const note = ({ code, record, message }) => errors.push([code, record, message]);
    const summary = await load(records, {
      table: schema.isView ? 'v' : 't',
      primary: 'id',
      dbUser: name === 'SQLite' ? undefined : 'loader',
      dbPass: name === 'SQLite' ? undefined : PASSWORD,
      onReject: skipsRejected ? note : undefined,
      dbTrace: (sql) => statements.push(sql),
      ...options,
      ...path.options,
    }).catch((error) => void note(error));

    const after = await contents();
    expect(after.others).toEqual(before.others);
    if (summary) expect(summary.records + summary.rejected).toBe(records.length);
    else expect(after).toEqual(before);
    return { result: { errors, warnings: summary?.codes, ...after }, wasQuick: statements.some(dialect.isQuick) };
  }

  test('both paths leave the same rows, errors and other tables', { timeout: 600_000 }, async () => {
    let quickLoads = 0;
    const property = fc.asyncProperty(schemas, loads, faults, async (schema, options, faults) => {
      const records = recordsFor(options, faults);
      const quick = await outcomeOf(schema, options, records, { statements: [] });
      const plain = await outcomeOf(schema, options, records, dialect.plain);
      expect(quick.result).toEqual(plain.result);
      if (name !== 'SQLite') expect(plain.wasQuick).toBe(false);
      if (quick.wasQuick && quick.result.t.length > 2) quickLoads++;
    });
    await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 25), endOnFailure: true });
    expect(quickLoads).toBeGreaterThan(2);
  });
});
