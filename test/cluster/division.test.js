// Jobs that find their own partitions, set bad records aside, and write every format.
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { readFile, serialize } from 'rowmill';
import { status, submit } from 'rowmill/cluster';
import { describe, expect, test } from 'vitest';
import {
  exported,
  failureOf,
  fixture,
  jsonLines,
  numbered,
  parseLines,
  recordsOf,
  textOf,
  until,
} from '../support/exports.js';
import { queryDuckdb } from '../support/readers.js';
import { isInstalled } from '../support/servers.js';
import { contentOf, useCluster } from './support.js';

/** Each note holds what would look like the start of a record. */
const RECORDS = numbered(3000).map(({ id }) => ({ id, note: `line\n${id + 1},"quoted"` }));

describe.runIf(isInstalled('redis-server'))('a job', () => {
  const cluster = useCluster({ hasWorker: true });
  const jobOf = (file, more) => ({
    options: { encode: 'json' },
    partitions: [{ file }],
    directory: cluster.at('out'),
    join: cluster.at('all.jsonl'),
    ...more,
  });
  const joined = () => contentOf(cluster.at('all.jsonl'));

  test.each([
    ['in.csv', {}],
    ['in.jsonl', {}],
    ['in.parquet', { rowGroupSize: 250, batchSize: 250 }],
  ])('divides %s into as many partitions as are asked for', async (name, options) => {
    await serialize(RECORDS, { output: cluster.at(name), ...options });
    expect((await cluster.command(name, '--partitions', '4', '--join', 'all.jsonl')).stderr).toContain('4 of 4');
    expect(joined() === jsonLines(RECORDS)).toBe(true);
    expect(cluster.manifest().parts.every(({ records }) => records > 500)).toBe(true);
  });

  test('divides one large file by itself, and leaves a small one whole', async () => {
    const line = `1,${'x'.repeat(997)}\n`;
    const large = await cluster.run(
      jobOf(cluster.at('in.csv', `id,v\n${line.repeat(35_000)}`), {
        partitionCount: 'auto',
        join: undefined,
        options: { encode: 'csv', fields: ['id'] },
      }),
    );
    const small = await cluster.run(
      jobOf(cluster.at('small.csv', `id,v\n${line}`), { partitionCount: 'auto', directory: cluster.at('small') }),
    );
    expect([large.parts.length, large.records, small.parts.length]).toEqual([2, 35_000, 1]);
  });

  test('divides a table by its key, and binds the parameters of a query', async () => {
    await serialize(RECORDS, { output: cluster.at('in.db'), table: 't', primary: ['id'] });
    const { stderr } = await cluster.command('in.db', '--from-table', 't', '--partitions', '3', '--join', 'all.jsonl');
    expect([stderr.includes('3 of 3'), joined() === jsonLines(RECORDS)]).toEqual([true, true]);
    rmSync(cluster.at('out'), { recursive: true });
    const query = ['--query', 'select * from t where id <= ?', '--parameter', '20', '--key', 'id', '--cuts', '10'];
    await cluster.command('in.db', ...query, '--join', 'all.jsonl');
    expect(joined()).toBe(jsonLines(RECORDS.slice(0, 20)));
  });

  test('says when a file cannot be divided', async () => {
    cluster.at('in.jsonl.gz', gzipSync(jsonLines(RECORDS)));
    expect((await cluster.command('in.jsonl.gz', '--partitions', '3')).stderr).toMatch(
      /in\.jsonl\.gz: it is one partition/,
    );
  });

  test.each([
    ['auto', 5],
    [2, 2],
    [8, 8],
  ])('takes a folder, with the count %s', async (partitionCount, count) => {
    mkdirSync(cluster.at('in'));
    for (let i = 0; i < 5; i++) cluster.at(`in/${i}.jsonl`, jsonLines(RECORDS.slice(600 * i, 600 * i + 600)));
    cluster.at('in/notes.doc', '');
    const warnings = [];
    const { parts } = await cluster.run(jobOf(cluster.at('in'), { partitionCount }), {
      onWarning: ({ code }) => warnings.push(code),
    });
    expect([parts.length, warnings, joined() === jsonLines(RECORDS)]).toEqual([count, ['skipped-file'], true]);
  });

  test('starts anew when a divided file has changed, or a folder has other files', async () => {
    mkdirSync(cluster.at('in'));
    const job = jobOf(cluster.at('in'), { partitionCount: 3 });
    const file = cluster.at('in/b.jsonl', jsonLines(numbered(900, 101)));
    await cluster.run(job);
    appendFileSync(file, jsonLines(numbered(100, 1001)));
    await cluster.run(job);
    expect(joined()).toBe(jsonLines(numbered(1000, 101)));
    cluster.at('in/a.jsonl', jsonLines(numbered(100)));
    await cluster.run(job);
    expect(joined()).toBe(jsonLines(numbered(1100)));
    expect((await submit(job, cluster.queue)).missing).toBe(0);
    await cluster.run(job);
  });

  test('counts each bad record once, with its line, however often its part is made', async () => {
    const isBad = (id) => id % 700 === 0;
    cluster.at(
      'in.csv',
      `id,v\n${numbered(2000)
        .map(({ id }) => (isBad(id) ? `${id},x,extra\n` : `${id},x\n`))
        .join('')}`,
    );
    const args = ['in.csv', '--partitions', '4', '--rejects', 'bad.jsonl', '--join', 'all.jsonl'];
    await cluster.command(...args);
    rmSync(cluster.at('out/_rejects/part-00002.jsonl'));
    const { stdout, stderr } = await cluster.command(...args);
    expect(stderr).toMatch(/1 of 4.*skipped 2 records/s);
    expect(cluster.manifest()).toMatchObject({
      records: 1998,
      rejected: 2,
      parts: [0, 1, 1, 0].map((rejected) => ({ rejected })),
    });
    expect(parseLines(contentOf(cluster.at('bad.jsonl')))).toMatchObject([
      { partition: 2, line: 701, code: 'input' },
      { partition: 3, line: 1401 },
    ]);
    expect(await status(stdout.trim(), cluster.queue)).toMatchObject({ rejected: 2 });
    expect(readdirSync(cluster.at('out/_rejects'))).toHaveLength(2);
    expect(await textOf(readFile(cluster.at('out')))).toBe(joined());
  });

  test('leaves no draft of its rejects when a partition fails among them', async () => {
    const module = cluster.at(
      'bad.mjs',
      `export default function* (count) {
        yield { id: 1 };
        for (let i = 0; i < count; i++) yield 'no record';
        throw new Error('the source is down');
      }`,
    );
    const partitions = [500, 2000, 8000].map((argument) => ({ module, argument }));
    const job = jobOf('', {
      partitions,
      rejects: true,
      options: { encode: 'json', fields: ['id'], sample: 1, batchSize: 400 },
    });
    const { id } = await submit(job, { ...cluster.queue, attempts: 1 });
    const errors = async () => (await status(id, cluster.queue)).failures.map(({ error }) => error);
    await until(async () => (await errors()).length === partitions.length);
    expect(await errors()).toEqual(partitions.map(() => 'the source is down'));
    expect(readdirSync(cluster.at('out/.rowmill')).filter((name) => name.startsWith('draft-'))).toEqual([]);
  });

  test('never takes an input for the file of rejects', async () => {
    const [first, second] = ['a', 'b'].map((name) => cluster.at(`${name}.jsonl`, '{"id":1}\n'));
    expect((await cluster.command('--rejects', first, second)).stderr).toMatch(/would overwrite/);
    expect([contentOf(first), existsSync(cluster.at('out'))]).toEqual(['{"id":1}\n', false]);
  });

  test.each(['gz', 'zst'])('joins compressed parts into one .%s container', async (extension) => {
    const join = cluster.at(`all.json.${extension}`);
    const options = { encode: 'json', array: true, batchSize: 100 };
    const { parts } = await cluster.run(
      jobOf(cluster.at('in.jsonl', jsonLines(RECORDS)), { options, join, partitionCount: 3 }),
    );
    await serialize(RECORDS, { ...options, output: cluster.at(`one.json.${extension}`) });
    expect(parts[0].file).toBe(`part-00001.json.${extension}`);
    expect(await recordsOf(readFile(join))).toEqual(RECORDS);
    // Only a single container ends with the checksum of all the content.
    expect(readFileSync(join).subarray(-4)).toEqual(readFileSync(cluster.at(`one.json.${extension}`)).subarray(-4));
  });

  test('gives every Parquet part the precise types and the codec of the job', async () => {
    const file = cluster.at('in.csv', `day,price\n${'2030-01-02,1.25\n'.repeat(300)}${'2030-01-03,7\n'.repeat(300)}`);
    const options = { encode: 'parquet', types: { day: 'date', price: 'decimal(5,2)' }, compress: 'zstd' };
    await cluster.run(jobOf(file, { options, join: undefined, partitionCount: 3 }));
    const parts = `'${cluster.at('out')}/*.parquet'`;
    expect(await queryDuckdb(`select distinct compression from parquet_metadata(${parts})`)).toEqual([
      { compression: 'ZSTD' },
    ]);
    const types = await queryDuckdb(
      `select distinct converted_type from parquet_schema(${parts}) where type is not null order by 1`,
    );
    expect(types.map((row) => row.converted_type)).toEqual(['DATE', 'DECIMAL']);
  });

  test.each([
    [{ sample: 10 }, false, 1],
    [{ sample: 10 }, true, 1],
    [{ sample: 'all' }, false, 0],
  ])(
    'widens a column for a late value as one machine does, with %o and rejects %s',
    async (given, rejects, warnings) => {
      const file = cluster.at('in.csv', `n\n${'1\n'.repeat(12_000)}4.5\n`);
      const options = { encode: 'parquet', ...given };
      const { parts } = await cluster.run(jobOf(file, { options, rejects, join: undefined, partitionCount: 3 }));
      expect(await queryDuckdb(`select sum(n) total from '${cluster.at('out')}/*.parquet'`)).toEqual([
        { total: 12_004.5 },
      ]);
      expect(parts.flatMap((part) => part.warnings)).toHaveLength(warnings);
    },
  );

  test('fails on a late value that no type holds, and names it', async () => {
    const file = cluster.at('in.jsonl', `${'{"n":1}\n'.repeat(50)}{"n":"x"}\n`);
    const options = { encode: 'parquet', sample: 10, types: { n: 'I' } };
    const failure = await failureOf(
      cluster.run(jobOf(file, { options, join: undefined, partitionCount: 2 }), { attempts: 1 }),
    );
    expect(failure.message).toMatch(/Partition 2: .*line 51/);
  });

  test('maps, flattens and excludes as one machine does', async () => {
    const file = cluster.at(
      'in.jsonl',
      jsonLines(numbered(900).map(({ id }) => ({ id, secret: 1, at: { city: `c${id}` } }))),
    );
    const map = cluster.at(
      'map.mjs',
      'export default (record) => (record.id % 3 ? { ...record, half: record.id / 2 } : undefined);',
    );
    const options = { encode: 'csv', map: { module: map }, flatten: true, exclude: ['secret'] };
    await cluster.run(jobOf(file, { options, partitionCount: 3 }));
    expect(joined()).toBe(await textOf(readFile(file), options));
  });

  test.each([
    ['xlsx', 'xlsx'],
    ['markdown', 'md'],
    ['jsonl', 'jsonl'],
  ])('writes each part in %s as one machine would', async (encode, extension) => {
    const file = cluster.at('in.jsonl', jsonLines(numbered(5)));
    await cluster.run(jobOf(file, { options: { encode }, join: undefined }));
    expect(readFileSync(cluster.at(`out/part-00001.${extension}`))).toEqual(
      (await exported(readFile(file), { encode })).bytes,
    );
  });

  test.each([
    [{ options: { encode: 'json', limit: 5 } }, '`limit`'],
    [{ options: { encode: 'markdown' } }, 'cannot be joined'],
    [{ options: { encode: 'json', onReject() {} } }, '`rejects`'],
    [{ partitions: [{ module: fixture('partition.js') }], partitionCount: 2 }, 'divides only'],
  ])('is refused at submit with the reason: %#', async (change, reason) => {
    expect((await failureOf(submit(jobOf('in.csv', change), cluster.queue))).message).toMatch(reason);
  });
});
