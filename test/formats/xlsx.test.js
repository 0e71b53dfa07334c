import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { createSerializer, readFile, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { text } from '../support/arbitraries.js';
import { exported, failureOf, numbered, scratch } from '../support/exports.js';
import { rowmill } from '../support/processes.js';
import { hasOpenpyxl, inspectWorkbook, rowsOfWorkbook } from '../support/workbooks.js';

const workbookOf = (records, options) => exported(records, { encode: 'xlsx', ...options });
const time = (text) => ({ time: text });

/** Each value gets a column, so that none decides how another is encoded. */
async function cellsOf(values, type) {
  const record = Object.fromEntries(values.map((value, i) => [`c${i}`, value]));
  const { bytes, warnings } = await workbookOf([record], { defaultType: type });
  const warned = warnings.filter(({ code }) => code === 'written-as-text');
  return { cells: rowsOfWorkbook(bytes)[1], warned: warned.length };
}

describe.runIf(hasOpenpyxl)('read by openpyxl', () => {
  test.each([0, 2])('with %i threads, any text, double and boolean comes back', async (threads) => {
    const double = fc.double({ noNaN: true, noDefaultInfinity: true }).filter((x) => Math.abs(x) >= 2 ** -1022);
    const values = fc.record({ s: text, n: double, i: fc.integer(), b: fc.option(fc.boolean()) });
    const records = fc.sample(values, 1500);
    const { bytes, warnings } = await workbookOf(records, {
      threads,
      batchSize: 200,
      fields: 'all',
      types: { n: 'N' },
    });
    expect(rowsOfWorkbook(bytes)).toEqual([['s', 'n', 'i', 'b'], ...records.map(Object.values)]);
    expect(warnings).toEqual([]);
  });

  test('text stays the text that it was', async () => {
    const texts = [
      '=1+1',
      '007',
      'TRUE',
      '#N/A',
      '',
      ' <a&b> ',
      'a\r\nb\t',
      '\0\x1b\uffff',
      '_x0041_',
      '_x0041\x01',
      '</row>',
    ];
    expect(await cellsOf([...texts, 'x'.repeat(32_767), ['a']])).toEqual({
      cells: [...texts, 'x'.repeat(32_767), '["a"]'],
      warned: 0,
    });
  });

  test('text that only resembles an escape needs none', async () => {
    const { bytes } = await workbookOf([{ box_x1_px: 'img_x2_<small>_xABC_' }]);
    expect(rowsOfWorkbook(bytes)).toEqual([['box_x1_px'], ['img_x2_<small>_xABC_']]);
    expect(inspectWorkbook(bytes, "book.active['A2'].value")).toBe('img_x2_<small>_xABC_');
  });

  test.each([{ types: { at: 'datetime' } }, { precise: true }])(
    'a datetime keeps its clock in any zone, with %j',
    async (options) => {
      const clocks = ['2030-01-01 00:30:00', '2030-03-31 02:30:00'];
      const { bytes } = await workbookOf(readFile(scratch()('in.csv', `at\n${clocks.join('\n')}`)), {
        timeZone: 'Europe/Berlin',
        ...options,
      });
      expect(rowsOfWorkbook(bytes).slice(1)).toEqual(clocks.map((clock) => [time(clock)]));
    },
  );

  test('a number that Excel would change is text, with a warning', async () => {
    const kept = [999_999_999_999_999, 0.1 + 0.2, 1e300, -5n, 10n ** 15n];
    expect(await cellsOf(kept)).toEqual({ cells: kept.map(Number), warned: 0 });
    const changed = [4_111_111_111_111_111, 2n ** 53n + 1n, 10n ** 30n + 1n, Number.NaN, -Infinity, 5e-324];
    expect(await cellsOf(changed)).toEqual({ cells: changed.map(String), warned: changed.length });
    const decimals = await cellsOf(['12.50', '1234567890123.4567'], 'decimal(20,4)');
    expect(decimals).toEqual({ cells: [12.5, '1234567890123.4567'], warned: 1 });
  });

  test('the same holds for the numbers of a file', async () => {
    const input = scratch()('in.csv', 'a,b,c\n4111111111111111,0.30000000000000004,0.1234567890123456789\n');
    const [, cells] = rowsOfWorkbook((await workbookOf(readFile(input))).bytes);
    expect(cells).toEqual(['4111111111111111', 0.30000000000000004, '0.1234567890123456789']);
  });

  test.each([
    [
      'T',
      { '2030-01-02T03:04:05.678Z': '2030-01-02 03:04:05.678000', '1900-03-01T00:00:00Z': '1900-03-01 00:00:00' },
      ['1899-12-31T00:00:00.000Z', '2030-01-02T03:04:05.678901Z'],
    ],
    ['date', { '2030-01-02': '2030-01-02 00:00:00', '9999-12-31': '9999-12-31 00:00:00' }, ['1900-02-28']],
    ['time', { '03:04:05': '03:04:05', '23:59:59.5': '23:59:59.500000' }, ['03:04:05.678901']],
  ])('%s is a real time, unless Excel lacks it', async (type, held, lacked) => {
    expect(await cellsOf([...Object.keys(held), ...lacked], type)).toEqual({
      cells: [...Object.values(held).map(time), ...lacked],
      warned: lacked.length,
    });
  });

  test('dates, days and microsecond times come back, each with the format that shows all of it', async () => {
    const edges = [Date.UTC(1900, 2), 0, -1, 86_400_000, Date.UTC(9999, 11, 31, 23, 59, 59)];
    const instants = fc.sample(fc.integer({ min: Date.UTC(1900, 2), max: Date.UTC(2200, 0) }), 300);
    const dates = [...edges, ...instants, ...instants.map((ms) => ms - (ms % 1000))].map((ms) => new Date(ms));
    const texts = dates.map((date) => date.toISOString());
    const input = scratch()('times.parquet');
    const records = texts.map((iso) => ({ at: iso, day: iso.slice(0, 10) }));
    await serialize(records, { output: input, types: { at: 'datetime', day: 'date' } });

    const cells =
      "[[c.value.isoformat(timespec='milliseconds') + 'Z', c.number_format[-6:]] for c in book.active['A'][1:]]";
    const expected = texts.map((iso) => [iso, iso.endsWith('.000Z') ? ':mm:ss' : 'ss.000']);
    expect(inspectWorkbook((await workbookOf(dates.map((at) => ({ at })))).bytes, cells)).toEqual(expected);
    const { bytes } = await workbookOf(readFile(input));
    expect(inspectWorkbook(bytes, cells)).toEqual(expected);
    const days = rowsOfWorkbook(bytes).map(([, day]) => day);
    expect(days.slice(1)).toEqual(records.map(({ day }) => time(`${day} 00:00:00`)));
  });

  test('a sheet inflates whole, however little or much it repeats', async () => {
    const codes = fc.sample(fc.integer({ min: 0x21, max: 0xd7ff }), 30_000);
    const noise = String.fromCharCode(...codes);
    // Each letter is half as common as the one before, which asks for longer codes than deflate has.
    const skewed = String.fromCharCode(...codes.map((code, i) => 0x41 + Math.clz32(Math.imul(code + i, 0x9e3779b1))));
    const far = Array.from({ length: 9 }, (_, i) => noise.slice(0, 10_880 + 10 * i));
    const runs = Array.from({ length: 600 }, (_, i) => 'abc'.slice(0, 1 + (i % 3)).repeat(i + 1));
    const texts = [noise, skewed, 'x'.repeat(32_767), ...far, ...runs];
    for (const batchSize of [1, 1000]) {
      const { bytes } = await workbookOf(
        texts.map((s) => ({ s })),
        { batchSize },
      );
      expect(rowsOfWorkbook(bytes).flat()).toEqual(['s', ...texts]);
    }
  });

  test('the header is bold, frozen and filtered, and columns fit the sample', async () => {
    const records = [
      { id: 1, name: 'a', price: '2.50' },
      { id: 2, name: 'x'.repeat(30), price: '3' },
    ];
    const options = { sheet: "Q1 <&> o'clock", fields: 'all', types: { price: 'decimal(9,2)' }, batchSize: 1 };
    const facts = `[[s.title, s.freeze_panes, s.auto_filter.ref, s['A1'].font.b, s['A2'].font.b,
      s.column_dimensions['B'].width, s['C2'].number_format] for s in book]`;
    expect(inspectWorkbook((await workbookOf(records, options)).bytes, facts)).toEqual([
      [options.sheet, 'A2', 'A1:C3', true, false, 33, '0.00'],
    ]);
  });

  test('rows go on in a second sheet, under a header of its own', async () => {
    function* ids() {
      for (let id = 1; id <= 1_048_577; id++) yield { id };
    }
    const { bytes } = await workbookOf(ids(), { sheet: 'x'.repeat(31) });
    const facts = `[book.sheetnames[1], rows(book.worksheets[1]), zipfile.ZipFile(path).read('xl/worksheets/sheet1.xml').count(b'</row>')]`;
    expect(inspectWorkbook(bytes, facts, { isLarge: true })).toEqual([
      `${'x'.repeat(29)} 2`,
      [['id'], [1_048_576], [1_048_577]],
      1_048_576,
    ]);
  });

  test('no records, split files and the command all give workbooks', async () => {
    expect(rowsOfWorkbook((await workbookOf([], { fields: ['a'] })).bytes)).toEqual([['a']]);
    expect(rowsOfWorkbook((await workbookOf([])).bytes)).toEqual([]);
    const at = scratch();
    await serialize(numbered(3), { output: at('{part}.xlsx'), splitRecords: 2 });
    expect(rowsOfWorkbook(readFileSync(at('00002.xlsx')))).toEqual([['id'], [3]]);
    await rowmill(['-o', at('a.xlsx'), '--sheet', 'Data'], { input: 'a,b\n1,x\n' });
    expect(inspectWorkbook(readFileSync(at('a.xlsx')), "rows(book['Data'])")).toEqual([
      ['a', 'b'],
      [1, 'x'],
    ]);
  });
});

test('text that no cell holds is a bad value', async () => {
  const failure = await failureOf(workbookOf([{ a: 'x' }, { a: 'x'.repeat(32_768) }]));
  expect(failure).toMatchObject({ code: 'value', record: 2, field: 'a' });
});

test.each([
  { sheet: '' },
  { sheet: 'a/b' },
  { sheet: "'a" },
  { sheet: 'x'.repeat(32) },
  { sheet: 'history' },
  { append: true },
])('%j is refused', async (options) => {
  expect(await failureOf(() => createSerializer({ output: 'a.xlsx', ...options }))).toMatchObject({ code: 'option' });
});
