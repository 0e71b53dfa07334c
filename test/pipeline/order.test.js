import { readFileSync } from 'node:fs';
import { setEnvironmentData } from 'node:worker_threads';
import { gunzipSync } from 'node:zlib';
import { createPool, serialize } from 'rowmill';
import { describe, expect, onTestFinished, test } from 'vitest';
import { repeat, workload } from '../../bench/workloads.js';
import { exported, failureOf, fixture, jsonLines, numbered, scratch, textOf } from '../support/exports.js';
import { FORMATS } from '../support/readers.js';

const LAYOUTS = [
  { threads: 0, batchSize: 1 },
  { threads: 1, batchSize: 7 },
  { threads: 3, batchSize: 64 },
  { threads: 2 },
];
const orders = workload('orders', 700);

describe.each(Object.entries(FORMATS))('%s', (name, { options, read }) => {
  test('is the same for any thread count and batch size', async () => {
    const content = (bytes) => (name === 'Parquet' ? read(bytes) : bytes.toString('latin1'));
    const expected = await content((await exported(orders, options)).bytes);
    const output = scratch()('out');
    for (const layout of LAYOUTS) {
      await serialize(orders, { ...options, ...layout, output });
      expect(await content(readFileSync(output))).toEqual(expected);
    }
  });
});

test('gzip decodes to the same bytes for any layout', async () => {
  for (const layout of LAYOUTS) {
    const { bytes } = await exported(orders, { compress: 'gzip', ...layout });
    expect(String(gunzipSync(bytes))).toBe(jsonLines(orders));
  }
});

test('batches that finish out of order are written in order', async () => {
  const pool = createPool({ threads: 2 });
  onTestFinished(() => pool.close());
  const gate = new Int32Array(new SharedArrayBuffer(8));
  setEnvironmentData('gate', gate);
  const output = scratch()('out');
  // The second thread has done the whole second batch by the time it starts the third.
  await serialize(numbered(100), { encode: fixture('gated-encoder.js'), opener: 21, batchSize: 10, pool, output });
  expect([...gate]).toEqual([1, 1]);
  expect(readFileSync(output, 'utf8')).toBe(jsonLines(numbered(100).map(({ id }) => id)));
});

test('a job that starts its threads midway is still the bytes of JSON.stringify', async () => {
  const records = workload('events', 1000);
  const { bytes, summary } = await exported(repeat(records, 900_000));
  expect(summary).toEqual({ records: 900_000, bytes: bytes.length, rejected: 0 });
  expect(bytes.equals(Buffer.from(jsonLines(records).repeat(900)))).toBe(true);
});

test.each(LAYOUTS)('the error is that of the earliest bad record, with %o', async (layout) => {
  const records = numbered(300).map(({ id }) => ({ id: id % 100 === 50 ? `bad ${id}` : id }));
  const output = scratch()('out');
  const options = { encode: 'json', types: { id: 'I' }, output, atomic: false, ...layout };
  expect(await failureOf(serialize(records, options))).toMatchObject({ code: 'value', record: 50, field: 'id' });
  expect(readFileSync(output, 'utf8')).toBe(jsonLines(numbered(49)));
});

test.each(LAYOUTS)('onReject hears of each bad record in order, with %o', async (layout) => {
  const rejected = [];
  const records = [{ id: 1 }, { id: 'x' }, null, { id: 2 }, { id: Symbol() }, { id: 3 }];
  const onReject = (error) => rejected.push(error.record);
  expect(await textOf(records, { types: { id: 'I' }, onReject, ...layout })).toBe(jsonLines(numbered(3)));
  expect(rejected).toEqual([2, 3, 5]);
});
