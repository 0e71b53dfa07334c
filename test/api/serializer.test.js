import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createPool, createSerializer, createWriteStream, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import {
  Collector,
  exported,
  failureOf,
  jsonLines,
  numbered,
  parseLines,
  scratch,
  textOf,
  until,
} from '../support/exports.js';
import { ROOT, runProgram } from '../support/processes.js';
import { readParquet } from '../support/readers.js';

function open(options) {
  const output = new Collector();
  return { output, serializer: createSerializer({ encode: 'json', output, ...options }) };
}

describe('send', () => {
  test.each([1, 5])('takes the values at once, with a sample of %i', async (sample) => {
    const { serializer, output } = open({ sample });
    const record = { id: 0, tags: [], at: new Date(0) };
    for (let id = 1; id <= 2; id++) {
      record.id = id;
      record.tags.push(id);
      record.at.setTime(id);
      serializer.send(record);
    }
    await serializer.close();
    expect(output.text).toBe(
      jsonLines([
        { id: 1, tags: [1], at: new Date(1) },
        { id: 2, tags: [1, 2], at: new Date(2) },
      ]),
    );
  });

  test('never modifies the record', async () => {
    const record = Object.freeze({ a: '', b: '1' });
    const options = { nullify: true, numify: ['b'], renameFields: { a: 'c' } };
    expect(await textOf([record], options)).toBe('{"c":null,"b":1}\n');
  });

  test('keeps the order of sends that nobody awaits, and shows their failure at close', async () => {
    const { serializer, output } = open({ types: { id: 'I' }, batchSize: 3, threads: 2 });
    for (const record of [...numbered(100), { id: 'x' }, ...numbered(5)]) serializer.send(record);
    expect(await failureOf(serializer.close())).toMatchObject({ code: 'value', record: 101 });
    expect(output.text).toBe(jsonLines(numbered(100)));
  });

  test('is refused after close, which may be called twice', async () => {
    const { serializer } = open();
    await serializer.send({ id: 1 });
    expect(await serializer.close()).toEqual({ records: 1, bytes: 9, rejected: 0 });
    expect(await serializer.close()).toEqual({ records: 1, bytes: 9, rejected: 0 });
    expect((await failureOf(serializer.send({ id: 2 }))).code).toBe('closed');
  });

  test('reaches the output after flushInterval, or at flush', async () => {
    const { serializer, output } = open({ flushInterval: 5 });
    await serializer.send({ id: 1 });
    await until(() => output.text === '{"id":1}\n');
    await serializer.send({ id: 2 });
    await serializer.flush();
    expect(output.text).toBe(jsonLines(numbered(2)));
    await serializer.close();
  });
});

describe('sources', () => {
  async function* slowly(records) {
    yield* records;
  }

  test.each([
    ['a Set', (records) => new Set(records)],
    ['an iterator', (records) => records.values()],
    ['an async generator', slowly],
    ['a Readable', (records) => Readable.from(records)],
    ['a web stream', (records) => Readable.toWeb(Readable.from(records))],
  ])('%s', async (_name, sourceOf) => {
    expect(await textOf(sourceOf(numbered(50)), { batchSize: 8 })).toBe(jsonLines(numbered(50)));
  });

  test('a source is closed when the export fails', async () => {
    let isClosed = false;
    function* endless() {
      try {
        for (;;) yield { id: 'x' };
      } finally {
        isClosed = true;
      }
    }
    await failureOf(textOf(endless(), { types: { id: 'I' } }));
    expect(isClosed).toBe(true);
  });

  test('something that is no source is an option error', async () => {
    expect((await failureOf(textOf({ id: 1 }))).code).toBe('option');
  });
});

describe('sendColumns', () => {
  const columns = {
    x: Float64Array.of(0.5, -1, 1e21),
    n: Int16Array.of(1, 2, -3),
    big: BigInt64Array.of(1n, 2n ** 62n, -1n),
    name: ['a', null, 'é'],
  };
  const records = [0, 1, 2].map((i) => Object.fromEntries(Object.entries(columns).map(([k, v]) => [k, v[i]])));

  test.each([
    {},
    { batchSize: 2, threads: 1 },
    { sample: 2 },
    { fields: ['name', 'x'] },
    { formatFields: { n: (n) => -n } },
  ])('equals sending the records, with %o', async (options) => {
    const { serializer, output } = open(options);
    await serializer.sendColumns(columns);
    await serializer.close();
    expect(output.text).toBe(await textOf(records, options));
  });

  test.each([Float64Array, Float32Array])(
    'gives a column of doubles to %o, even if it starts whole',
    async (Floats) => {
      const { serializer, output } = open({ encode: 'parquet', sample: 2 });
      await serializer.sendColumns({ id: Int32Array.of(1, 2, 3), ms: Floats.of(0, 1, 2) });
      await serializer.sendColumns({ id: [4], ms: Floats.of(0.5) });
      await serializer.close();
      expect(await readParquet(output.bytes, 'max(id) as id, sum(ms) as ms')).toEqual([{ id: 4n, ms: 3.5 }]);
    },
  );

  test('refuses columns of different lengths', async () => {
    const { serializer } = open();
    expect(await failureOf(serializer.sendColumns({ a: [1], b: [1, 2] }))).toMatchObject({ code: 'value', field: 'b' });
    await serializer.abort();
  });

  test('names the record of a bad value', async () => {
    const { serializer } = open();
    const failure = await failureOf(serializer.sendColumns({ a: [1, 2, Symbol()] }).then(() => serializer.close()));
    expect(failure).toMatchObject({ record: 3, field: 'a' });
  });
});

describe('accessors', () => {
  test('are undefined until the fields are settled', async () => {
    const { serializer, output } = open({ renameFields: { id: 'ID' }, nullify: true, encode: 'rdb' });
    expect(serializer).toMatchObject({ fields: undefined, types: undefined, outputTypes: undefined, nullified: [] });
    expect(serializer).toMatchObject({ hasFields: false, hasTypes: false, hasNullify: true });

    serializer.setupFromRecord({ id: 1, x: 0.5, name: 'a', ok: true, at: new Date(), tags: [] });
    expect(serializer).toMatchObject({
      fields: ['id', 'x', 'name', 'ok', 'at', 'tags'],
      types: { id: 'I', x: 'N', name: 'S', ok: 'B', at: 'T', tags: 'J' },
      outputFields: ['ID', 'x', 'name', 'ok', 'at', 'tags'],
      outputTypes: { ID: 'N', x: 'N', name: 'S', ok: 'N', at: 'S', tags: 'S' },
      numericFields: ['id', 'x'],
      stringFields: ['name'],
      booleanFields: ['ok'],
      typeIndex: { I: ['id'], numeric: ['id', 'x'], notString: ['id', 'x', 'ok', 'at', 'tags'] },
      nullified: ['id', 'x', 'name', 'ok', 'at', 'tags'],
      hasFields: true,
      hasTypes: true,
    });
    expect((await serializer.close()).records).toBe(0);
    expect(output.text).toBe('ID\tx\tname\tok\tat\ttags\nN\tN\tS\tN\tS\tS\n');
  });

  test('nullify, numify and stringify are in force from the next record', async () => {
    const { serializer, output } = open();
    const record = { a: '', b: '1', c: 2 };
    await serializer.send(record);
    serializer.nullify = ['a'];
    serializer.numify = () => ['b'];
    serializer.stringify = ['c'];
    await serializer.send(record);
    await serializer.close();
    expect(parseLines(output.text)).toEqual([record, { a: null, b: 1, c: '2' }]);
    expect(serializer).toMatchObject({ nullified: ['a'], numified: ['b'], stringified: ['c'] });
  });
});

describe('createWriteStream', () => {
  test('finishes only when the file is closed', async () => {
    const output = scratch()('out.json');
    await pipeline(
      Readable.from(numbered(500)),
      createWriteStream({ encode: 'json', array: true, output, batchSize: 9 }),
    );
    expect(JSON.parse(readFileSync(output))).toEqual(numbered(500));
  });

  test('fails the pipeline on a bad record', async () => {
    const stream = createWriteStream({ encode: 'json', types: { id: 'I' }, sink: 'null' });
    expect(await failureOf(pipeline(Readable.from([{ id: 1 }, { id: 'x' }]), stream))).toMatchObject({ record: 2 });
  });

  test.each([
    [true, []],
    [false, ['out']],
  ])("with atomic %s, a source's failure leaves %j", async (atomic, files) => {
    const path = scratch();
    async function* breaking() {
      yield* numbered(3);
      throw new Error('source');
    }
    await expect(
      pipeline(breaking(), createWriteStream({ encode: 'json', output: path('out'), atomic })),
    ).rejects.toThrow('source');
    await until(
      () => String(readdirSync(path())) === String(files) && (atomic || readFileSync(path('out')).length === 27),
    );
  });
});

test('createSerializer opens nothing', async () => {
  const output = scratch()('out');
  const serializer = createSerializer({ encode: 'csv', output });
  await serializer.abort();
  expect(existsSync(output)).toBe(false);
});

test('disposal closes, but aborts an atomic export that was never closed', async () => {
  const path = scratch();
  for (const atomic of [true, false]) {
    const serializer = createSerializer({ encode: 'json', output: path(`${atomic}`), atomic });
    await serializer.send({ id: 1 });
    await serializer[Symbol.asyncDispose]();
  }
  expect(readdirSync(path())).toEqual(['false']);
});

test('onProgress ends on the totals', async () => {
  const seen = [];
  const { summary } = await exported(numbered(100), { batchSize: 10, onProgress: (progress) => seen.push(progress) });
  expect(seen[0].records).toBe(10);
  expect(seen.at(-1)).toEqual({ records: 100, bytes: summary.bytes });
});

test('a closed pool refuses work', async () => {
  const pool = createPool({ threads: 1 });
  await serialize(numbered(1), { encode: 'null', pool });
  await pool.close();
  expect((await failureOf(serialize(numbered(1), { encode: 'null', pool }))).code).toBe('closed');
});

test('works where code generation is forbidden, and lets the process end', async () => {
  const code = "await serialize([{ a: 1, b: 'x' }], { encode: 'csv', threads: 1 });";
  const outcome = await runProgram(code, { flags: ['--disallow-code-generation-from-strings'] });
  expect(outcome).toMatchObject({ code: 0, stdout: 'a,b\n1,x\n', stderr: '' });
});

test('a small export loads no library and starts no thread', async () => {
  const { stdout } = await runProgram(`
    import { createRequire } from 'node:module';
    let threads = 0;
    process.on('worker', () => threads++);
    await serialize([{ a: 1 }], { encode: 'json', sink: 'null' });
    console.log(threads, Object.keys(createRequire(import.meta.url).cache).filter((path) => !path.startsWith(${JSON.stringify(`${ROOT}dist`)})).length);`);
  expect(stdout).toBe('0 0\n');
});

test('close waits for a source that nobody awaits', async () => {
  const output = new Collector();
  const serializer = createSerializer({ encode: 'json', output, batchSize: 2 });
  serializer.sendAll(Readable.from(numbered(10)));
  expect([(await serializer.close()).records, output.text]).toEqual([10, jsonLines(numbered(10))]);
});

test('close behind a source that fails completes the output, and fails too', async () => {
  const [output, error] = [new Collector(), new Error('the source broke')];
  const serializer = createSerializer({ encode: 'json', array: true, output });
  async function* source() {
    await serializer.sendAll(numbered(1));
    yield { id: 2 };
    throw error;
  }
  serializer.sendAll(source()).catch(() => {});
  await expect(serializer.close()).rejects.toBe(error);
  expect(JSON.parse(output.text)).toEqual(numbered(2));
});
