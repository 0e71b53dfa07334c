// A business table, as CSV: an id, a UUID, a date, a time, money, codes and text.
import { closeSync, openSync, writeSync } from 'node:fs';
import { random, workload } from './workloads.js';

const CURRENCIES = ['EUR', 'USD', 'JPY'];
const LINES_PER_WRITE = 10_000;

const TYPES = {
  sqlite: { uuid: 'text', time: 'text' },
  postgres: { uuid: 'uuid', time: 'timestamptz' },
  mysql: { uuid: 'char(36)', time: 'datetime(3)' },
};

export const LEDGER_NAMES = ['id', 'ref', 'booked', 'created', 'amount', 'qty', 'currency', 'city', 'memo'];

export function ledgerColumns(dialect) {
  const { uuid, time } = TYPES[dialect];
  const types = ['bigint', uuid, 'date', time, 'decimal(12,2)', 'integer', 'text', 'text', 'text'];
  return LEDGER_NAMES.map((name, i) => `${name} ${types[i]}`).join(', ');
}

/** Times have no zone, which MySQL's own loader would warn of in every row. */
export function writeLedger(path, count, firstId = 1) {
  const r = random(firstId);
  const orders = workload('orders', LINES_PER_WRITE);
  const hex = (length) => Array.from({ length }, () => Math.floor(r() * 16).toString(16)).join('');
  const line = (id) => {
    const { qty, city, note } = orders[Math.floor(r() * orders.length)];
    const time = new Date(1.7e12 + id * 31_000 + r() * 1000).toISOString();
    const memo = /[",]/.test(note ?? '') ? `"${note.replaceAll('"', '""')}"` : note;
    const ref = [8, 4, 4, 4, 12].map(hex).join('-');
    const amount = (r() * 2e4 - 1e3).toFixed(2);
    return `${[5e9 + id, ref, time.slice(0, 10), time.slice(0, -1), amount, qty, CURRENCIES[id % 3], city, memo]}\n`;
  };
  const fd = openSync(path, 'w');
  writeSync(fd, `${LEDGER_NAMES}\n`);
  for (let done = 0; done < count; done += LINES_PER_WRITE) {
    const length = Math.min(LINES_PER_WRITE, count - done);
    writeSync(fd, Array.from({ length }, (_, i) => line(firstId + done + i)).join(''));
  }
  closeSync(fd);
  return path;
}
