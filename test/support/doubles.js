// Doubles of every kind, and a check of the number kernel against the engine's own `String`.
import { Writable } from 'node:stream';
import { serialize } from 'rowmill';
import { random } from '../../bench/workloads.js';

const view = new DataView(new ArrayBuffer(8));

function fromBits(high, low) {
  view.setUint32(0, high);
  view.setUint32(4, low);
  return view.getFloat64(0);
}

function neighbour(x, steps) {
  view.setFloat64(0, x);
  view.setBigUint64(0, BigInt.asUintN(64, view.getBigUint64(0) + BigInt(steps)));
  return view.getFloat64(0);
}

export function doubles(seed, count) {
  const r = random(seed);
  const below = (limit) => Math.floor(r() * limit);
  const kinds = [
    () => fromBits(below(2 ** 32), below(2 ** 32)),
    () => fromBits(((1000 + below(80)) << 20) | below(2 ** 20), below(2 ** 32)),
    () => fromBits(below(2 ** 21), below(2 ** 32)),
    () => Number(`${below(10 ** (1 + below(15)))}e${below(45) - 35}`),
    () => Number(`${below(1000)}e${below(630) - 325}`),
    () => neighbour(2 ** (below(2098) - 1074), below(5) - 2),
    () => neighbour(Number(`1e${below(60) - 35}`), below(7) - 3),
    () => neighbour(below(1e6) / 1000, below(3) - 1),
    // Few significant bits make exact ties between two shortest forms.
    () => Math.fround(r() * 10 ** (below(24) - 12)),
    () => below(2 ** below(54)) / 2 ** below(40),
    () => below(2 ** below(70)),
  ];
  return Array.from({ length: count }, (_, i) => kinds[i % kinds.length]() * (r() < 0.5 ? 1 : -1));
}

/** What rowmill writes for each value, as a cell of TSV. */
export async function cellsOf(values, options) {
  const chunks = [];
  const output = new Writable({ write: (chunk, _encoding, done) => done(void chunks.push(chunk)) });
  await serialize(
    values.map((v) => ({ v })),
    { encode: 'tsv', header: false, output, ...options },
  );
  return Buffer.concat(chunks).toString().split('\n').slice(0, -1);
}

export async function misprinted(values) {
  const cells = await cellsOf(values);
  return values.flatMap((x, i) => (cells[i] === String(x) ? [] : [`${x} was written as ${cells[i]}`]));
}
