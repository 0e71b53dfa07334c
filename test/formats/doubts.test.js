// Text that could be read in two ways is read in one, with a warning. Plain text draws none.
import { readFile } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, parseLines, scratch } from '../support/exports.js';
import { arriving, read } from '../support/inputs.js';

const lines = (count, make) => Array.from({ length: count }, (_, i) => `${make(i + 1)}\n`).join('');
const toldOf = async (content, readOptions, options) =>
  (await exported(readFile(arriving(content), readOptions), options)).warnings;
const PARQUET = { encode: 'parquet' };
const answers = lines(6, (id) => `${id},${id % 2 ? 'Yes,North' : 'No,South'}`);

test.each([
  ['score\texons\n0.5\t2,3\n1.25\t7\n', 'ambiguous-number', /"exons".*lists/, { decimal: ',' }],
  ['gene|exons\nA|2,3\nB|4,10\n', 'ambiguous-number', /"exons".*lists/, { decimal: ',' }],
  ['t,temp,state\n0,  9.5,on\n1,100.5,off\n', 'padded-cells', /"temp".*`trim`/, { trim: true }],
  ['t,temp,state\n0,9.5  ,on\n1,100.5,off\n', 'padded-cells', /"temp".*`trim`/, { trim: false }],
  ['1::10::5\n2::20::4\n3::30::3\n', 'dialect', /"::".*replace it/, { delimiter: ',' }],
  ['id~name\n1~a\n2~b\n', 'dialect', /"~".*`delimiter`/, { delimiter: '~' }],
  ['id\x01name\n1\x01a\n', 'dialect', /`delimiter`/, { delimiter: '\x01' }],
  ['SKU-1001,bolt\nSKU-1002,nut\nSKU-1003,nail\n', 'dialect', /`header`/, { header: false }],
  [`Person,Cook?,Region\n,Response,Response\n${answers}`, 'dialect', /`headerRows`/, { headerRows: 2 }],
  ['a,b\nx,2\nTotal,2\n\n', 'footer', /`skipFooter` to 2/, { skipFooter: 2 }],
  ['id,v\n1,1.5\n2,inf\n3,inf\n', 'mixed-column', /"inf".*declare the field N/, { nullValues: ['inf'] }],
])('%j draws %s', async (content, code, message, settling) => {
  expect(await toldOf(content)).toMatchObject([{ code, message: expect.stringMatching(message) }]);
  expect((await toldOf(content, settling)).filter(({ message: text }) => message.test(text))).toEqual([]);
});

test.each([
  'item\tprice\na\t1,50\nb\t19,95\n',
  'item,price\na,1.10\nb,19.90\nc,5.25\n',
  'item,price\na,1.5\nb,2.50\nc,3.05\n',
  'part,what\nSKU-1002,nut\nSKU-1003,nail\n',
  'mac\naa:bb:cc\ndd:ee:ff\n',
  `Person,Cook?,Region\n,Yes,South\n${answers}`,
])('%j draws no warning', async (content) => {
  expect(await toldOf(content, {}, PARQUET)).toEqual([]);
});

test('1.10 beside 1.1 draws a warning only where they would become one value', async () => {
  const content = 'section\n1.1\n1.25\n1.10\n';
  expect(await toldOf(content, {}, PARQUET)).toMatchObject([{ code: 'ambiguous-number', field: 'section' }]);
  expect(await toldOf(content, {}, { ...PARQUET, map: (row) => row })).toMatchObject([{ field: 'section' }]);
  expect(await toldOf(content, {}, { ...PARQUET, types: { section: 'N' } })).toEqual([]);
  expect(await read(content)).toMatchObject({ text: expect.stringContaining('1.10'), warnings: [] });
});

test.each([
  ['"id","qty"', ''],
  ['id,qty', '\ufeff'],
])('the header %s draws a warning where it comes again', async (header, mark) => {
  const content = `${header}\r\n${lines(60_000, (id) => `${id},5`)}${mark}${header}\r\n1,6\r\n`;
  const path = scratch()('a.csv', content);
  expect((await exported(readFile(path))).warnings).toMatchObject([{ code: 'repeated-header', line: 60_002 }]);
});

test('a row that `map` drops is not said to be a record', async () => {
  const map = (row) => (row.a === 'x' ? row : null);
  expect(await toldOf('a,b\nx,y\na,b\n,\nx,z\n', { header: true }, { map })).toEqual([]);
});

describe('no record is taken for names', () => {
  test('below a header that starts with # and has spaces', async () => {
    expect((await read('# code, open\nab,yes\ncd,no\n')).records).toEqual([
      { '# code': 'ab', open: 'yes' },
      { '# code': 'cd', open: 'no' },
    ]);
  });

  test.each(['Name\nLee, Ann\nKim, Bo\nRoy, Cy\n', 'name\nLee,Ann\nKim,Bo\nRoy,Cy\n', 'Ann,25\nBo,28,y\nCy,31,z\n'])(
    'in %j',
    async (content) => {
      expect((await failureOf(read(content))).message).toMatch(/cells, not.*`delimiter`/);
    },
  );
});

test.each([1, 100, undefined])('a first \\" far down is an escape, in batches of %s', async (batchSize) => {
  const late = ['the "old"\nmill, "', '5" disk', '{"a":""}'];
  const rows = `${lines(300, (id) => `${id},"plain"`)}${late.map((text) => `0,"${text.replaceAll('"', '\\"')}"\n`).join('')}`;
  const { records, warnings } = await read(`id,name\n${rows}0,"C:\\"\n`, {}, { batchSize });
  expect(records.slice(300).map(({ name }) => name)).toEqual([...late, 'C:\\']);
  expect(warnings).toEqual(['escapes']);
});

describe('a field that is declared a number', () => {
  test('takes the infinities and NaN', async () => {
    const { text } = await exported(readFile(arriving('v\n1.5\ninf\n-Inf\nnan\n')), {
      encode: 'yaml',
      types: { v: 'N' },
    });
    expect(text.match(/(?<=: ).*/g)).toEqual(['1.5', '.inf', '-.inf', '.nan']);
    expect(await failureOf(read('v\n1\ninf\n', {}, { types: { v: 'I' } }))).toMatchObject({ code: 'value', record: 2 });
  });

  test.each([
    ['day;v\na;+50,25\nb;-3,5\nc;+7\n', {}, [50.25, -3.5, 7]],
    ['day;v\na;+1.250,5\nb;-3,5\n', { thousands: '.' }, [1250.5, -3.5]],
  ])('takes the plus signs of %j', async (content, options, values) => {
    const read = await exported(readFile(arriving(content), options), { fields: ['v'], types: { v: 'N' } });
    expect([parseLines(read.text).map(({ v }) => v), read.warnings]).toEqual([values, []]);
  });
});

describe('records that one object wraps', () => {
  test.each([
    ['json', '{"count":2,"items":[{"id":1},{"id":2}]}'],
    ['json', '{\n "items": {"page": [ {"id": 1} ]}\n}'],
    ['yaml', 'items:\n- id: 1\n- id: 2\n'],
  ])('draw a warning in %s: %j', async (from, content) => {
    expect(await toldOf(content, { from })).toMatchObject([{ code: 'nested-records', field: 'items' }]);
    expect(await toldOf(content, { from }, { map: (record) => record })).toEqual([]);
  });

  test.each([
    ['json', '[{"items":[{"id":1}]}]'],
    ['json', '{"items":[{"id":1}]}\n{"items":[]}\n'],
    ['json', '{"tags":["a"]}'],
    ['jsonl', '{"items":[{"id":1}]}\n'],
    ['yaml', '- items:\n  - id: 1\n'],
  ])('are not seen in %s: %j', async (from, content) => {
    expect(await toldOf(content, { from })).toEqual([]);
  });
});
