// Runs one of an application's jobs in a process of its own, as contender.js does.
import { createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { peakMb } from './peak.cjs';
import { repeat, workload } from './workloads.js';

const DISTINCT = 50_000;
const PAGE = 1000;
const { contender, shape, count, target } = JSON.parse(process.argv[2]);

const SHAPES = {
  events: () => workload('events', DISTINCT),
  orders: () => workload('orders', DISTINCT),
  'dated orders': () =>
    workload('orders', DISTINCT).map((order) => Object.assign(order, { at: new Date(1.9e12 + 37_000 * order.id) })),
  nested: () =>
    workload('orders', DISTINCT).map(({ id, customer, email, city, qty, price, paid, note }) => ({
      id,
      customer: { name: customer, email, address: { city } },
      item: { qty, price },
      paid,
      note,
    })),
};

const distinct = SHAPES[shape]();
const rowmill = () => import('../dist/index.js');

async function* pagesOf(items) {
  for (let at = 0; at < count; at += PAGE) yield items.slice(at % DISTINCT, (at % DISTINCT) + PAGE);
}

/** Each prepares its input, and returns the work to time. */
const CONTENDERS = {
  file: () => async () => (await rowmill()).serialize(repeat(distinct, count), { output: target }),
  flatten: () => async () => (await rowmill()).serialize(repeat(distinct, count), { output: target, flatten: true }),

  array() {
    const records = [...repeat(distinct, count)];
    return async () => (await rowmill()).serialize(records, { output: target });
  },

  pages: () => async () => {
    const { readPages, serialize } = await rowmill();
    await serialize(readPages(pagesOf(distinct)), { output: target });
  },

  lists() {
    const [lists, columns] = [distinct.map(Object.values), Object.keys(distinct[0])];
    return async () => {
      const { readPages, serialize } = await rowmill();
      await serialize(readPages(pagesOf(lists), { columns }), { output: target });
    };
  },

  // Its synchronous parser, a page at a time, is quicker than its stream.
  json2csv: () => async () => {
    const [{ Parser }, { flatten }] = [await import('@json2csv/plainjs'), await import('@json2csv/transforms')];
    async function* lines(header = true) {
      for await (const page of pagesOf(distinct)) {
        yield `${new Parser({ transforms: [flatten()], header }).parse(page)}\n`;
        header = false;
      }
    }
    await pipeline(Readable.from(lines()), createWriteStream(target));
  },

  // Without shared strings or styles, which is its quickest form.
  exceljs: () => async () => {
    const { default: ExcelJS } = await import('exceljs');
    const workbook = new ExcelJS.stream.xlsx.WorkbookWriter({ filename: target });
    const sheet = workbook.addWorksheet('Sheet');
    sheet.addRow(Object.keys(distinct[0])).commit();
    for await (const page of pagesOf(distinct)) {
      for (const record of page) sheet.addRow(Object.values(record)).commit();
      // Its archive is deflated only between turns of the event loop.
      await new Promise(setImmediate);
    }
    await workbook.commit();
  },
};

const work = CONTENDERS[contender]();
globalThis.gc();
const started = performance.now();
await work();
console.log(JSON.stringify({ ms: performance.now() - started, peakMb: peakMb() }));
