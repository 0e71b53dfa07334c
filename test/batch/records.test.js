import { createSerializer, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { Collector, exported, failureOf, format, jsonLines, recordsOf, textOf } from '../support/exports.js';

class User {
  constructor(id) {
    this.row = { id, password: 'secret' };
  }
  get id() {
    return this.row.id;
  }
  get password() {
    return this.row.password;
  }
  toJSON() {
    return { id: this.id };
  }
}

describe('a record with toJSON', () => {
  const users = [1, 2, 3].map((id) => new User(id));

  test.each([1, 2, 10])('is what that returns, with a sample of %i', async (sample) => {
    const { text, warnings } = await exported(users, { sample });
    expect([text, warnings]).toEqual(['{"id":1}\n{"id":2}\n{"id":3}\n', []]);
  });

  test('is read by its properties where the fields are listed', async () => {
    expect(await recordsOf([users[0]], { fields: ['password'] })).toEqual([{ password: 'secret' }]);
    expect(await recordsOf([users[0]], { types: { password: 'S' } })).toEqual([{ password: 'secret' }]);
  });

  test('sets up the fields', () => {
    const serializer = createSerializer({ encode: 'null' });
    serializer.setupFromRecord(users[0]);
    expect(serializer.fields).toEqual(['id']);
  });

  test.each([[() => 'text'], [() => JSON.parse('{')]])('is rejected if that gives no record', async (toJSON) => {
    expect(await failureOf(textOf([{ id: 1 }, { toJSON }]))).toMatchObject({ code: 'value', record: 2 });
    expect(await failureOf(textOf([{ toJSON }]))).toMatchObject({ code: 'value', record: 1 });
  });
});

test('records with no field are an error, but an empty one may come first', async () => {
  const hidden = new (class {
    get id() {
      return 1;
    }
  })();
  expect(await failureOf(textOf([hidden, hidden]))).toMatchObject({ code: 'fields' });
  expect(await textOf([{}, { id: 1 }])).toBe('{}\n{"id":1}\n');
});

describe('a name that no sampled record has', () => {
  const records = [{ email: 'a' }, { email: 'b', phone: 'c' }];

  test.each([{ fields: ['emial'] }, { types: { emial: 'S' } }, { exclude: ['emial', 'secret'], sample: 2 }])(
    'draws a warning with the nearest: %j',
    async (options) => {
      const { warnings } = await exported(records, options);
      expect(warnings).toMatchObject([{ code: 'unknown-field', field: 'emial' }]);
      expect(warnings[0].message).toMatch(/Did you mean "email"/);
    },
  );

  test('is no news if a later record of the sample has it', async () => {
    expect((await exported(records, { fields: ['phone'], sample: 2 })).warnings).toEqual([]);
  });
});

describe('a function format', () => {
  test("gets the caller's own value once, before the caller changes it", async () => {
    const output = new Collector();
    const seen = [];
    const hex = (value) => seen.push(value) && value.toString('hex');
    const serializer = createSerializer({ encode: 'csv', output, sample: 2, formatFields: { key: hex } });
    const key = Buffer.alloc(1);
    for (const byte of [1, 2, 3]) await serializer.send({ key: key.fill(byte) });
    await serializer.close();
    expect(output.text).toBe('key\n01\n02\n03\n');
    expect(seen.map((value) => value === key)).toEqual([true, true, true]);
  });

  async function typeMadeBy(formatOfId, types) {
    const serializer = createSerializer({ encode: 'parquet', sink: 'null', types, formatFields: { id: formatOfId } });
    await serializer.sendAll([{ id: 7 }, { id: 8 }]);
    await serializer.close();
    return serializer.outputTypes.id;
  }

  test.each([undefined, { id: 'I' }])('decides the column of a typed target, with types %j', async (types) => {
    expect(await typeMadeBy((id) => String(id).padStart(5, '0'), types)).toBe('S');
    expect(await typeMadeBy(format('default'), types)).toBe('S');
    expect(await typeMadeBy((id) => id * 2, types)).toBe('I');
    expect(await typeMadeBy((id) => id / 2, types)).toBe('N');
  });

  test('is called once for each value that goes to a typed target', async () => {
    let calls = 0;
    await serialize([{ id: 7 }, { id: 8 }], { encode: 'parquet', sink: 'null', formatFields: { id: () => ++calls } });
    expect(calls).toBe(2);
  });
});

test('a CSV cell that would end a COPY is quoted where it stands alone', async () => {
  expect(await textOf([{ v: '\\.' }, { v: '\\.x' }], { encode: 'csv' })).toBe('v\n"\\."\n\\.x\n');
  expect(await textOf([{ v: '\\.', w: 1 }], { encode: 'csv' })).toBe('v,w\n\\.,1\n');
});

describe('exclude', () => {
  test('leaves fields out, unread and with no warning', async () => {
    const records = [
      { id: 1, pending: Promise.resolve() },
      { id: 2, password: 'p' },
    ];
    const { text, warnings } = await exported(records, { exclude: ['pending', 'password'], extraFields: 'error' });
    expect([text, warnings]).toEqual(['{"id":1}\n{"id":2}\n', []]);
  });

  test('applies to listed fields too, and must leave one', async () => {
    expect(await recordsOf([{ a: 1, b: 2 }], { fields: ['a', 'b'], exclude: ['a'] })).toEqual([{ b: 2 }]);
    expect(await failureOf(textOf([{ a: 1 }], { exclude: ['a'] }))).toMatchObject({ code: 'fields' });
  });
});

test('records of any shape give the same rows by either packer', async () => {
  class Row {
    get b() {
      return 'getter';
    }
  }
  const shapes = [
    (a) => ({ a, b: 'x', c: new Date(a) }),
    (a) => ({ c: BigInt(a), a }),
    (a) => Object.assign(new Row(), { a }),
    (a) => Object.defineProperty({ b: undefined }, 'a', { value: a }),
    (a) => ({ a, b: null, late: 1 }),
  ];
  // Enough for several trials of each.
  const records = Array.from({ length: 5000 }, (_, i) => shapes[i % shapes.length](i));
  const { text, warnings } = await exported(records);
  const expected = records.map(({ a, b, c }) => ({ a, b, c: typeof c === 'bigint' ? Number(c) : c }));
  expect(text).toBe(jsonLines(expected));
  expect(warnings).toMatchObject([{ code: 'extra-field', field: 'late', record: 5 }]);
});
