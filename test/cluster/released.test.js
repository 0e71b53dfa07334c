// Directories of version 1 open and resume, with their ids, partitions and column types.
import { createHash } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gunzipSync, inflateRawSync } from 'node:zlib';
import { readFile } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { CSV_ROWS, JOBS, writeInputs } from '../fixtures/released/jobs.js';
import { fixture, textOf } from '../support/exports.js';
import { queryDuckdb } from '../support/readers.js';
import { isInstalled } from '../support/servers.js';
import { contentOf, useCluster } from './support.js';

const CSV = `id,price,day\n${CSV_ROWS.join('')}`;

describe.runIf(isInstalled('redis-server'))('a directory of version 1', () => {
  const cluster = useCluster({ hasWorker: true });
  const filesOf = (folder) =>
    Object.fromEntries(
      readdirSync(folder, { recursive: true })
        .filter((name) => name !== '.rowmill')
        .map((name) => [name, readFileSync(`${folder}/${name}`, 'latin1')]),
    );

  /** Returns the id that version 1 gave the job in this place. */
  function restore(name) {
    const { at } = cluster;
    writeInputs(at());
    cpSync(fixture(`released/${name}`), at('out'), { recursive: true });
    const placed = (file) => contentOf(at(`out/${file}`)).replaceAll('@ROOT@', at());
    const { options, partitions, directory, join } = JSON.parse(placed('.rowmill/job.json.in'));
    const hash = createHash('sha256').update(JSON.stringify({ options, partitions, directory, join }));
    const id = `job-${hash.digest('hex').slice(0, 16)}`;
    for (const file of Object.keys(filesOf(at('out'))).filter((each) => each.endsWith('.in'))) {
      at(`out/${file.replace(/\.in$/, '')}`, placed(file).replaceAll('@ID@', id));
      rmSync(at(`out/${file}`));
    }
    return id;
  }

  async function resume(name) {
    const id = restore(name);
    const before = filesOf(cluster.at('out'));
    const { code, stdout, stderr } = await cluster.command(...JOBS[name].args);
    expect([code, stdout, stderr]).toEqual([0, `${id}\n`, expect.stringContaining(`${JOBS[name].lacks ? 1 : 0} of 3`)]);
    expect(filesOf(cluster.at('out'))).toMatchObject(before);
  }

  test('that is finished is read as a folder, and is unchanged by submitting it again', async () => {
    await resume('finished');
    expect([await textOf(readFile(cluster.at('out')), { encode: 'csv' }), contentOf(cluster.at('all.csv'))]).toEqual([
      CSV,
      CSV,
    ]);
  });

  test('that is half done gets its missing part, and old and new parts join into one gzip member', async () => {
    await resume('half-done');
    const joined = readFileSync(cluster.at('all.csv.gz'));
    expect([gunzipSync(joined), inflateRawSync(joined.subarray(10))].map(String)).toEqual([CSV, CSV]);
  });

  test.each([
    ['half-done-query', (bytes) => bytes],
    ['half-done-wrapped', gunzipSync],
  ])('%s goes on with the column types that it began with', async (name, unwrap) => {
    await resume(name);
    const paths = cluster
      .manifest()
      .parts.map(({ file }, i) => cluster.at(`${i}.parquet`, unwrap(readFileSync(cluster.at(`out/${file}`)))));
    for (const path of paths) {
      const columns = await queryDuckdb(`describe from '${path}'`);
      expect(columns.map((column) => column.column_type)).toEqual(['BIGINT', 'DOUBLE', 'VARCHAR']);
    }
    expect(await queryDuckdb(`select sum(price) total from '${cluster.at('*.parquet')}'`)).toEqual([{ total: 40.5 }]);
  });

  test('is told from one of a later version', async () => {
    restore('finished');
    const path = cluster.at('out/.rowmill/job.json');
    writeFileSync(path, JSON.stringify({ ...JSON.parse(contentOf(path)), version: 99 }));
    expect((await cluster.command(...JOBS.finished.args)).stderr).toMatch(/newer version/);
  });
});
