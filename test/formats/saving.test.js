// Files as people and programs really save them.
import { gzipSync } from 'node:zlib';
import { ExtData, encode, encodeTimeSpecToTimestamp } from '@msgpack/msgpack';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { dump } from 'js-yaml';
import { readFile } from 'rowmill';
import { expect, test } from 'vitest';
import { recordsWith, scalar } from '../support/arbitraries.js';
import { failureOf, jsonLines, recordsOf, scratch, textOf } from '../support/exports.js';
import { read } from '../support/inputs.js';

const RECORDS = [
  { id: 1, name: 'Zoë €', price: 2.5, zip: '00501' },
  { id: 2, name: null, price: -10.25, zip: '10001' },
];
const CSV = 'id,name,price,zip\n1,Zoë €,2.5,00501\n2,,-10.25,10001\n';
const TEXTS = {
  CSV,
  TSV: CSV.replaceAll(',', '\t'),
  rdb: CSV.replace('\n', '\nN,S,N,S\n').replaceAll(',', '\t'),
  'JSON Lines': jsonLines(RECORDS),
  'a JSON array': JSON.stringify(RECORDS, null, 2),
  'a YAML list': dump(RECORDS),
  'YAML documents': RECORDS.map((record) => `---\n${dump(record)}`).join(''),
};
const WAYS = {
  'as UTF-8': (text) => text,
  'with a BOM': (text) => `\ufeff${text}`,
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'with no last line break': (text) => text.trimEnd(),
  'as UTF-16LE': (text) => iconv.encode(text, 'utf16le', { addBOM: true }),
  'as UTF-16BE with no BOM': (text) => iconv.encode(text, 'utf16be'),
  'as Windows-1252': (text) => iconv.encode(text, 'cp1252'),
  gzipped: gzipSync,
};

test.each(Object.keys(TEXTS).flatMap((format) => Object.keys(WAYS).map((way) => [format, way])))(
  '%s %s is found from its content',
  async (format, way) => {
    const warnings = [way.includes('1252') && 'encoding', format === 'rdb' && 'skipped-rows'].filter(Boolean);
    expect(await read(WAYS[way](TEXTS[format]))).toMatchObject({ records: RECORDS, warnings });
  },
);

test.each([
  ['semicolons and decimal commas', CSV.replaceAll(',', ';').replaceAll('.', ','), []],
  ['a sep= line', `sep=|\n${CSV.replaceAll(',', '|')}`, []],
  ['blank lines', `\n${CSV.replaceAll('\n', '\n\n')}`, []],
  ['every cell quoted', CSV.replace(/^.+$/gm, (line) => `"${line.replaceAll(',', '","')}"`).replace('""', ''), []],
  ['spaces around names', CSV.replace('id,name', ' id , name '), []],
  ['a title', `Sales report\n\n${CSV}`, ['skipped-title']],
  ['a padded title', `Sales report,,,\n${CSV}`, ['skipped-title']],
  ['rows of delimiters at the end', `${CSV},,,\n,,,\n`, ['skipped-rows']],
  ['MessagePack', Buffer.concat(RECORDS.map((record) => encode(record))), []],
])('%s', async (_name, content, warnings) => {
  expect(await read(content)).toMatchObject({ records: RECORDS, warnings });
});

test.each([
  ['a;b\n1,234;x\n', { a: '1,234' }, 'ambiguous-number'],
  ['a,b\n1,x\n2,x\nNA,x\n', { a: '1' }, 'mixed-column'],
  ['a,b,\n1,2,\n', { column3: null }, 'unnamed-column'],
  ['a\tb\n1\t"x,y"\n', { b: 'x,y' }, 'quotes'],
  ['a, b\n1, 2\n', { b: ' 2' }, 'padded-cells'],
  ['a\tb\n1\tx\\ty\n', { b: 'x\ty' }, 'escapes'],
])('%j is read as %o, with a warning', async (content, first, code) => {
  const { records, warnings } = await read(content);
  expect([records[0], warnings]).toMatchObject([first, [code]]);
});

test.each([
  ['a;b\n1,234;x\n', { decimal: ',' }, [{ a: 1.234, b: 'x' }]],
  ['a\n1\nNA\n', { nullValues: ['NA'] }, [{ a: 1 }, { a: null }]],
  ['a\n1\n\n2\n', {}, [{ a: 1 }, { a: null }, { a: 2 }]],
  ['a,b\n1\n', { padShortRows: true }, [{ a: 1, b: null }]],
  ['x,y,z\na,b\n1,2\n', { skip: 1 }, [{ a: 1, b: 2 }]],
  ['1,2\n', { header: false }, [{ column1: 1, column2: 2 }]],
  ['a,b\n"x,y\n', { quotes: false }, [{ a: '"x', b: 'y' }]],
  ['a\tb\n1\tC:\\temp\\x\n', {}, [{ a: 1, b: 'C:\\temp\\x' }]],
  [
    'a,b\r\n"x\r\ny",""\r\nz,\r\n',
    {},
    [
      { a: 'x\r\ny', b: '' },
      { a: 'z', b: null },
    ],
  ],
  ['a,b,c,d\n+1,48e12,TRUE,2024-01-02\n', {}, [{ a: '+1', b: '48e12', c: true, d: '2024-01-02' }]],
  [iconv.encode('a\n東京\n', 'shift_jis'), { encoding: 'shift_jis' }, [{ a: '東京' }]],
])('%j with %o', async (content, options, records) => {
  expect(await read(content, options)).toMatchObject({ records, warnings: [] });
});

test('numbers keep their digits, and columns their order', async () => {
  const line = '{"b":1.10,"2031":12345678901234567890123,"2030":0.1000000000000000000001}\n';
  const csv = 'b,2031,2030\n1.10,12345678901234567890123,0.1000000000000000000001\n';
  for (const content of [line, csv, `---\n${line}`]) expect((await read(content)).text).toBe(line);
});

test.each([
  ['in.csv', 'a,b\n1,2\n"x\ny",2\n1,2,3\n', 5, '3 cells'],
  ['in.csv', 'a,b\n1,2\n1\n', 3, '`padShortRows`'],
  ['in.csv', 'a,b\n1,"2\n3,4\n', 2, 'never closes'],
  ['in.jsonl', '{"a":1}\n{"a":NaN}\n', 2, 'NaN'],
  ['in.jsonl', '{"a":1}\n{"a":1,}\n', 2, 'comma'],
  ['in.jsonl', '{"a":1}\n// note\n', 2, 'comments'],
  ['in.jsonl', "{'a': True}\n", 1, 'Python'],
  ['in.jsonl', '{"a":1,"a":2}\n', 1, 'repeated'],
  ['in.json', '[{"a":1},]', 1, 'comma'],
  ['in.json', '```json\n[{"a":1}]\n```\n', 1, 'Markdown'],
  ['in.json', '[{"a":1},\n{"a":2}', 2, 'never closes'],
  ['in.yaml', 'a: 1\n---\na: [\n', 4, 'broken YAML'],
  ['in.yaml', '- a: 1\n- 5\n', 2, 'must be a map'],
  ['in.yaml', '1: a\n"1": b\n', 2, 'repeated'],
  ['in.yaml', '? [a]\n: b\n', 1, 'as text'],
  ['in.yaml', 'a: !Ref b\n', 1, '!Ref'],
  ['in.msgpack', Buffer.from('82a16101a16102', 'hex'), undefined, 'repeated'],
  ['in.msgpack', Buffer.from('81a161a1ff', 'hex'), undefined, 'not UTF-8'],
  ['in.msgpack', Buffer.from('81a161d40501', 'hex'), undefined, 'extension 5'],
  ['in.msgpack', Buffer.from('81a161dcffff', 'hex'), undefined, 'ends inside'],
  ['in.csv', 'PK\x03\x04', undefined, 'workbook'],
  ['in.csv.gz', gzipSync(CSV).subarray(0, -9), undefined, 'end of file'],
])('%s holding %j is refused', async (name, content, line, cause) => {
  const error = await failureOf(textOf(readFile(scratch()(name, content))));
  expect([error.code, error.line]).toEqual(['input', line]);
  expect(error.message).toContain(name);
  expect(error.message).toContain(cause);
});

test('a field named in another case is an error that gives the right name', async () => {
  const error = await failureOf(read('Unit Price,b\n1,2\n', {}, { fields: ['unit_price'] }));
  expect(error).toMatchObject({ code: 'fields', message: expect.stringContaining('"Unit Price"') });
});

test('several inputs are one stream, matched by name, and can be iterated', async () => {
  const at = scratch();
  const source = readFile([at('1.csv', 'a,b\n1,x\n'), at('2.tsv', 'b\ta\ny\t2\n'), at('3.jsonl', '{"b":"z","a":3}')]);
  const expected = [
    { a: 1, b: 'x' },
    { a: 2, b: 'y' },
    { a: 3, b: 'z' },
  ];
  expect(await recordsOf(source, { threads: 2 })).toEqual(expected);
  const iterated = [];
  for await (const record of source) iterated.push(record);
  expect(iterated).toEqual(expected);
});

test.each([
  ['x\\ty', 'x\ty', ['escapes']],
  ['C:\\temp\\Users', 'C:\\temp\\Users', []],
  ['"x, y"', '"x, y"', ['quotes']],
])('%j far down a TSV is read as %j', async (cell, b, expected) => {
  const { records, warnings } = await read(`a\tb\n${'1\tx\n'.repeat(300)}2\t${cell}\n`);
  expect([records.at(-1), warnings]).toEqual([{ a: 2, b }, expected]);
});

test.each([{ types: { a: 'I' } }, { numify: ['a'] }, { formatFields: { a: '%.2f' } }])(
  'beside decimal commas, 12.000 does not become 12 under %o',
  async (options) => {
    for (const given of [{}, { decimal: ',' }]) {
      expect(await failureOf(read('a;b\n12.000;3,75\n', given, options))).toMatchObject({ code: 'input', line: 2 });
    }
  },
);

test('YAML keeps digits and times as written, and records may share an anchor', async () => {
  const [number, time] = ['.12345678901234567890123', '2001-01-01T00:00:00.123456789Z'];
  const { text } = await read(`- &base {n: ${number}, t: !!timestamp ${time}}\n${'- <<: *base\n'.repeat(500)}`, {
    from: 'yaml',
  });
  expect(text).toBe(`{"n":0${number},"t":"${time}"}\n`.repeat(501));
});

test('MessagePack gives what its writer was given', () =>
  fc.assert(
    fc.asyncProperty(
      recordsWith({ a: scalar, b: fc.array(scalar), c: fc.date({ noInvalidDate: true }) }),
      async (records) => {
        expect((await read(Buffer.concat(records.map((record) => encode(record))))).text).toBe(jsonLines(records));
      },
    ),
  ));

test('MessagePack keeps nanoseconds and 64-bit integers', async () => {
  const time = new ExtData(-1, encodeTimeSpecToTimestamp({ sec: 1, nsec: 123_456_789 }));
  const { text } = await read(encode({ time, id: 2n ** 64n - 1n }, { useBigInt64: true }));
  expect(text).toBe('{"time":"1970-01-01T00:00:01.123456789Z","id":18446744073709551615}\n');
});
