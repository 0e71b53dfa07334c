// Measures one thing that an operator cares about, in a process of its own, and prints it.
import { readdirSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { serialize } from '../dist/index.js';
import { peakMb } from './peak.cjs';
import { repeat, workload } from './workloads.js';

const { probe, options, count } = JSON.parse(process.argv[2]);
const orders = workload('orders', 10_000);
const hundred = orders.slice(0, 100);

async function timedSmallExports(total) {
  const times = [];
  for (let i = 0; i < total; i++) {
    const started = performance.now();
    await serialize(hundred, options);
    times.push(performance.now() - started);
  }
  return times.sort((a, b) => a - b)[total >> 1];
}

function usage() {
  globalThis.gc();
  const [threads, descriptors] = ['task', 'fd'].map((name) => readdirSync(`/proc/self/${name}`).length);
  const { heapUsed, external } = process.memoryUsage();
  return { threads, descriptors, mb: (heapUsed + external) / 2 ** 20 };
}

const PROBES = {
  /** `clients` exports share the records. */
  async large(clients = 1) {
    const delay = monitorEventLoopDelay({ resolution: 1 });
    delay.enable();
    await Promise.all(Array.from({ length: clients }, () => serialize(repeat(orders, count / clients), options)));
    return { p99: delay.percentile(99) / 1e6, peakMb: peakMb() };
  },

  crowd: () => PROBES.large(200),

  async small() {
    await timedSmallExports(1000);
    const before = usage();
    const ms = await timedSmallExports(count);
    const growth = Object.entries(usage()).map(([name, value]) => [name, value - before[name]]);
    return { ms, ...Object.fromEntries(growth) };
  },
};

console.log(JSON.stringify(await PROBES[probe]()));
