// Partitions are produced on other threads, several at once, and written in list order.
import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { setEnvironmentData } from 'node:worker_threads';
import { gzipSync } from 'node:zlib';
import { createPool, readPartitions, serialize } from 'rowmill';
import { expect, onTestFinished, test } from 'vitest';
import {
  Collector,
  exported,
  failureOf,
  fixture,
  jsonLines,
  numbered,
  recordsOf,
  scratch,
  textOf,
  until,
} from '../support/exports.js';

const module = fixture('partitions.js');
const call = (name, argument) => ({ module, export: name, argument });
const ids = (...list) => readPartitions(list.map((argument) => ({ module, argument })));
const MODES = [{ threads: 0 }, {}, { threads: 1 }, { threads: 2, batchSize: 7 }];

/** A thread sees the gates that were made before it started, so each test has a pool of its own. */
function withGates(...names) {
  const gates = names.map(() => new Int32Array(new SharedArrayBuffer(4)));
  for (const [i, name] of names.entries()) setEnvironmentData(name, gates[i]);
  const pool = createPool({ threads: 2 });
  onTestFinished(() => pool.close());
  return [pool, ...gates];
}

test.each(MODES)('modules and files come in list order, with %j', async (mode) => {
  const at = scratch();
  const source = readPartitions([
    { module, argument: { from: 1, to: 20_000 } },
    call('given', []),
    { file: at('a.csv.gz', gzipSync('id\n20001\n20002\n')) },
    { file: at('b.txt', '20003\n'), read: { from: 'csv', header: false } },
    { module, argument: { from: 20_004, to: 20_010 } },
  ]);
  const { text, warnings } = await exported(source, mode);
  expect(text).toBe(jsonLines([...numbered(20_002), { column1: 20_003 }, ...numbered(7, 20_004)]));
  expect(warnings).toEqual([]);
});

test('they run off the calling thread, unless there are no threads', async () => {
  const source = () => readPartitions([call('place')]);
  expect(await recordsOf(source())).toEqual([{ isMainThread: false }]);
  expect(await recordsOf(source(), { threads: 0 })).toEqual([{ isMainThread: true }]);
  const iterated = [];
  for await (const record of source()) iterated.push(record);
  expect(iterated).toEqual([{ isMainThread: false }]);
});

test('a later partition runs while the first waits for it', async () => {
  const [pool] = withGates('second');
  const source = ids({ from: 1, to: 50, waitsFor: 'second' }, { from: 51, to: 90, opens: 'second' });
  expect(await textOf(source, { pool })).toBe(jsonLines(numbered(90)));
});

test('the first is written while a later one blocks its thread, and so is another export', async () => {
  const [pool, gate] = withGates('late');
  const output = new Collector();
  const source = ids({ from: 1, to: 50 }, { from: 51, to: 90, waitsFor: 'late' });
  const running = serialize(source, { encode: 'json', output, pool, sample: 1 });
  await until(() => output.text === jsonLines(numbered(50)));
  expect(await textOf(ids({ from: 1, to: 3 }), { pool })).toBe(jsonLines(numbered(3)));
  Atomics.store(gate, 0, 1);
  Atomics.notify(gate, 0);
  await running;
  expect(output.text).toBe(jsonLines(numbered(90)));
});

test('the error is that of the earliest record, though a later partition fails first', async () => {
  const [pool] = withGates('second');
  const source = ids(
    { from: 1, to: 50, badAt: 40, waitsFor: 'second' },
    { from: 51, to: 99, badAt: 52, opens: 'second' },
  );
  expect(await failureOf(textOf(source, { pool, types: { id: 'I' } }))).toMatchObject({ code: 'value', record: 40 });
});

test.each(MODES)('rejected records have their numbers in the whole export, with %j', async (mode) => {
  const rejected = [];
  const source = ids({ from: 1, to: 50, badAt: 40 }, { from: 51, to: 99, badAt: 52 });
  const { summary } = await exported(source, {
    ...mode,
    types: { id: 'I' },
    onReject: (error) => rejected.push(error.record),
  });
  expect([summary.records, rejected]).toEqual([97, [40, 52]]);
});

test.each(MODES)("a module's own error comes after the records before it, with %j", async (mode) => {
  for (const sample of [1, 1000]) {
    const output = new Collector();
    const source = ids({ from: 1, to: 50 }, { from: 51, to: 99, throwsAt: 60 }, { from: 100, to: 110 });
    await expect(serialize(source, { encode: 'json', output, sample, ...mode })).rejects.toMatchObject({
      name: 'RangeError',
      code: 'E_OWN',
    });
    expect(output.text).toBe(jsonLines(numbered(59)));
  }
});

test('a thread that dies in mid-partition fails the export, and the pool works on', async () => {
  const [[pool], output] = [withGates(), scratch()('out')];
  const source = ids({ from: 1, to: 50 }, { from: 51, to: 90_000, exitsAt: 60_000 });
  expect(await failureOf(serialize(source, { encode: 'json', output, pool, batchSize: 1000 }))).toMatchObject({
    code: 'worker',
  });
  expect(existsSync(output)).toBe(false);
  expect(await textOf(ids({ from: 1, to: 3 }), { pool })).toBe(jsonLines(numbered(3)));
});

test('abort ends a partition that never returns', async () => {
  const [[pool, gate], stopper] = [withGates('spinning'), new AbortController()];
  const running = failureOf(
    textOf(ids({ from: 1, to: 9, spinsAt: 5, opens: 'spinning' }), { pool, signal: stopper.signal }),
  );
  await until(() => Atomics.load(gate, 0));
  stopper.abort();
  expect(await running).toMatchObject({ code: 'aborted' });
  expect(await textOf(ids({ from: 1, to: 3 }), { pool })).toBe(jsonLines(numbered(3)));
});

test('behind a stalled partition an endless one stops, and an abort closes it', async () => {
  const [[pool, counter], stopper, log] = [withGates('made'), new AbortController(), scratch()('log')];
  const output = new Collector();
  const source = readPartitions([call('stalled', { count: 2 }), call('endless', { counter: 'made', log })]);
  const options = { encode: 'json', output, pool, sample: 1, flushInterval: 20, extraFields: 'ignore' };
  const running = failureOf(serialize(source, { ...options, signal: stopper.signal }));
  await until(() => output.text === jsonLines(numbered(2)) && Atomics.load(counter, 0) > 1000);
  for (let made = 0; made !== Atomics.load(counter, 0); await sleep(500)) made = Atomics.load(counter, 0);
  expect(Atomics.load(counter, 0)).toBeLessThan(20_000_000);
  stopper.abort();
  await running;
  expect(readFileSync(log, 'utf8')).toBe('closed\n');
});

test.each([
  [() => readPartitions({ module }), /list/],
  [() => readPartitions([{ file: 'a.csv', raed: {} }]), /raed/],
  [() => textOf(readPartitions([call('notAFunction')])), /is no function/],
  [() => textOf(readPartitions([call('given', 5)])), /export given .* must be an iterable/],
])('a wrong partition is refused by name: %#', async (work, message) => {
  expect(await failureOf(work)).toMatchObject({ code: 'option', message: expect.stringMatching(message) });
});

test('no partitions are no records', async () => {
  expect(await textOf(readPartitions([]))).toBe('');
});
