// The records that the benchmark exports: the two workloads, real data, and shapes that could be cliffs.
import { readFileSync } from 'node:fs';
import { random, workload } from './workloads.js';

/** A job goes round this many distinct records. */
const DISTINCT = 200_000;

const flat = (records) => JSON.parse(JSON.stringify(records));
const dataset = (name) =>
  JSON.parse(readFileSync(new URL(`../node_modules/vega-datasets/data/${name}`, import.meta.url)));

function generated(count, make) {
  const r = random(11);
  return flat(Array.from({ length: count }, (_, i) => make(i, r)));
}

function text(r, length, firstCode, codes) {
  return String.fromCharCode(...Array.from({ length }, () => firstCode + Math.floor(r() * codes)));
}

/** The first record stays whole, since it settles the fields. */
function rearranged(change) {
  const r = random(13);
  return flat(
    workload('orders', DISTINCT).map((record, i) =>
      i ? Object.fromEntries(change(Object.entries(record), r)) : record,
    ),
  );
}

function wideRecord(i, r) {
  const cell = (column) => [i + column, Math.round(r() * 1e6) / 100, text(r, 8, 97, 26), r() < 0.5][column % 4];
  return Object.fromEntries(Array.from({ length: 200 }, (_, column) => [`column${column}`, cell(column)]));
}

const SHAPES = {
  events: () => workload('events', DISTINCT),
  orders: () => workload('orders', DISTINCT),
  flights: () => dataset('flights-200k.json'),
  movies: () => dataset('movies.json').slice(0, 2500),
  wide: () => generated(10_000, wideRecord),
  long: () => generated(10_000, (id, r) => ({ id, body: text(r, 2000, 97, 26) })),
  cjk: () => generated(100_000, (id, r) => ({ id, name: text(r, 10, 0x4e00, 5000), body: text(r, 80, 0x4e00, 5000) })),
  tiny: () => generated(DISTINCT, (id, r) => ({ id, flux: r() * 1e-14, error: r() * 1e-16, p: r() * 1e-9 })),
  sparse: () => rearranged((entries, r) => entries.filter(() => r() < 0.6)),
  reordered: () => rearranged((entries, r) => entries.sort(() => r() - 0.5)),
  nested: () =>
    flat(
      workload('orders', DISTINCT).map((order, i) => ({ ...order, ship: { zone: i % 9, tags: ['a', order.city] } })),
    ),
  typed: () =>
    workload('orders', DISTINCT).map((order, i) => ({
      ...order,
      id: 2n ** 60n + BigInt(i),
      at: new Date(17e11 + i * 977),
    })),
};

export function distinctRecords(shape) {
  return SHAPES[shape]();
}

export function repeated(records, total) {
  const all = [];
  for (let i = 0; i < total; i++) all.push(records[i % records.length]);
  return all;
}

export function columnsOf(records) {
  const columnOf = (name) => {
    const values = records.map((record) => record[name]);
    return typeof values[0] === 'number' ? Float64Array.from(values) : values;
  };
  return Object.fromEntries(Object.keys(records[0]).map((name) => [name, columnOf(name)]));
}
