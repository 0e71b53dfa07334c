import fc from 'fast-check';
import { serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, recordsOf } from '../support/exports.js';

const written = async (value, options) => (await recordsOf([{ v: value }], options))[0].v;
const parsed = (value, pattern, options) => written(value, { parseTimes: { v: pattern }, ...options });
const OSLO = { timeZone: 'Europe/Oslo' };

describe('parseTimes', () => {
  test.each([
    ['02/01/2030', '%d/%m/%Y', '2030-01-02'],
    ['2/1/30', '%d/%m/%y', '2030-01-02'],
    ['31.12.69', '%d.%m.%y', '1969-12-31'],
    ['2 JAN 2030', '%d %b %Y', '2030-01-02'],
    ['Wednesday, January  2, 2030', '%A, %B %e, %Y', '2030-01-02'],
    ['2030年01月', '%Y年%m月', '2030-01-01'],
    ['2032-366', '%Y-%j', '2032-12-31'],
    [20300102, '%Y%m%d', '2030-01-02'],
    ['12:04 am', '%I:%M %p', '00:04:00'],
    ['03.04.05,678901', '%H.%M.%S,%f', '03:04:05.678901'],
    ['1/2/2030 3:04:05 PM', '%m/%d/%Y %I:%M:%S %p', '2030-01-02T15:04:05.000Z'],
    ['02/Jan/2030:03:04:05 -0130', '%d/%b/%Y:%T %z', '2030-01-02T04:34:05.000Z'],
    [1893553445, 'epoch', '2030-01-02T03:04:05.000Z'],
    ['-1.5', 'epoch', '1969-12-31T23:59:58.500Z'],
    [1893553445678, 'epoch-ms', '2030-01-02T03:04:05.678Z'],
    [1893553445678901n, 'epoch-us', '2030-01-02T03:04:05.678901Z'],
    ['', '%F', null],
  ])('reads %s by %s', async (value, pattern, expected) => {
    expect(await parsed(value, pattern)).toBe(expected);
  });

  test.each([
    ['30/02/2030', '%d/%m/%Y'],
    ['02/01/30', '%d/%m/%Y'],
    ['02/01/2030 x', '%d/%m/%Y'],
    ['Mon 2030-01-02', '%a %F'],
    ['13:00 PM', '%I:%M %p'],
    ['1e30', 'epoch'],
    [true, 'epoch'],
  ])('refuses %s for %s', async (value, pattern) => {
    const error = await failureOf(parsed(value, pattern));
    expect(error).toMatchObject({ code: 'value', field: 'v', record: 1, payload: { v: value } });
    expect(error.message).toContain(pattern);
  });

  test.each(['dd/mm/yyyy', '%d/%m', '%d/%M/%Y', '%Y %q', '%I:%M', '%Y%'])('refuses the pattern %s', async (pattern) => {
    expect(await failureOf(parsed('', pattern))).toMatchObject({ code: 'option' });
  });
});

describe('formatTimes', () => {
  const AT = '2030-07-02T13:04:05.678901Z';

  test.each([
    [AT, '%d/%m/%Y %H:%M:%S.%f', {}, '02/07/2030 13:04:05.678901'],
    [AT, '%a %-d %b %y, %I:%M %p %:z', OSLO, 'Tue 2 Jul 30, 03:04 PM +02:00'],
    [new Date(AT), '%FT%T.%L%z %j %%', { timeZone: 'America/St_Johns' }, '2030-07-02T10:34:05.678-0230 183 %'],
    [AT, 'epoch', OSLO, 1909227845],
    [AT, 'epoch-us', {}, 1909227845678901],
    ['2030-01-02', '%e %B %Y', { timeZone: 'America/Lima' }, ' 2 January 2030'],
    ['15:04:05', '%I %p', OSLO, '03 PM'],
    [null, '%F', {}, null],
  ])('writes %s by %s', async (value, pattern, options, expected) => {
    expect(await written(value, { formatTimes: { v: pattern }, ...options })).toBe(expected);
  });

  test('follows parseTimes, and refuses what is no time', async () => {
    expect(await parsed('01/02/2030', '%m/%d/%Y', { formatTimes: { v: '%d.%m.%Y' } })).toBe('02.01.2030');
    expect(await failureOf(written('soon', { formatTimes: { v: '%F' } }))).toMatchObject({ code: 'value' });
  });
});

describe('timeZone', () => {
  const inOslo = { types: { v: 'T' }, ...OSLO };

  test('is the zone of times that have none', async () => {
    expect(await written('2030-07-01 12:00:00', inOslo)).toBe('2030-07-01T10:00:00.000Z');
    expect(await written('2030-01-01', inOslo)).toBe('2029-12-31T23:00:00.000Z');
    expect(await written('2030-07-01 12:00:00Z', inOslo)).toBe('2030-07-01T12:00:00.000Z');
    expect(await parsed(0, 'epoch', OSLO)).toBe('1970-01-01T00:00:00.000Z');
    expect(await written(new Date('2030-06-30T22:00Z'), { types: { v: 'date' }, ...OSLO })).toBe('2030-07-01');
  });

  test('a time that never was is an error, and one that came twice is the earlier', async () => {
    expect(await failureOf(written('2030-03-31 02:30:00', inOslo))).toMatchObject({ code: 'value', field: 'v' });
    const { text, warnings } = await exported([{ v: '2030-10-27 02:30:00' }], inOslo);
    expect(text).toBe('{"v":"2030-10-27T00:30:00.000Z"}\n');
    expect(warnings).toMatchObject([{ code: 'ambiguous-time', field: 'v', record: 1 }]);
  });

  test('must name a zone', async () => {
    expect(await failureOf(written(1, { timeZone: 'Oslo' }))).toMatchObject({ code: 'option' });
  });

  test.each(['Europe/Oslo', 'Australia/Lord_Howe', 'Pacific/Apia'])(
    '%s agrees with Intl, both ways',
    async (timeZone) => {
      const seconds = fc.sample(fc.noBias(fc.integer({ min: -2e9, max: 2e9 })), { numRuns: 500 });
      const times = seconds.map((second) => new Date(1000 * second));
      const clock = new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
      const clocks = times.map((time) => ({ v: clock.format(time) }));
      expect(
        await recordsOf(
          times.map((v) => ({ v })),
          { formatTimes: { v: '%F %T' }, timeZone },
        ),
      ).toEqual(clocks);
      const read = await recordsOf(clocks, { types: { v: 'T' }, timeZone });
      expect(read.map(({ v }) => ({ v: clock.format(new Date(v)) }))).toEqual(clocks);
    },
  );
});

test('infinite and zero dates are text in a text target, and null or an error in a typed one', async () => {
  for (const v of ['infinity', '0000-00-00']) {
    for (const type of ['date', 'T']) {
      const typed = { encode: 'parquet', sink: 'null', types: { v: type } };
      expect(await written(v, { types: { v: type }, invalidTimes: 'null' })).toBe(v);
      expect((await failureOf(serialize([{ v }], typed))).message).toContain('invalidTimes');
      expect(await serialize([{ v }], { ...typed, invalidTimes: null })).toMatchObject({ records: 1 });
    }
  }
});
