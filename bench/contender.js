// Runs one contender on one job, in a process of its own, and prints what it cost.
// The clock starts before any library is loaded, and after the records are made.
import { readFileSync } from 'node:fs';
import { columnsOf, distinctRecords, repeated } from './data.js';
import { peakMb } from './peak.cjs';
import { peers } from './peers.js';
import { warmPages } from './warm.js';
import { repeat } from './workloads.js';

const { shape, count, source = 'array', input, peer, options, target } = JSON.parse(process.argv[2]);

async function* asyncRepeat(records, total) {
  for (let i = 0; i < total; i++) yield records[i % records.length];
}

function rowmill(records) {
  const columns = source === 'columns' && columnsOf(records);
  return async () => {
    const { createSerializer, readFile, serialize } = await import('../dist/index.js');
    if (input) return serialize(readFile(input), options);
    if (source !== 'send' && !columns) return serialize(records, options);
    const serializer = createSerializer(options);
    if (columns) await serializer.sendColumns(columns);
    else for (const record of records) await serializer.send(record);
    return serializer.close();
  };
}

/** Linux counts each thread's time on a CPU, in ns. */
function callerTime() {
  return process.platform === 'linux'
    ? Number(readFileSync('/proc/thread-self/schedstat', 'utf8').split(' ')[0])
    : Number.NaN;
}

const records = input
  ? []
  : ({ generator: repeat, async: asyncRepeat }[source] ?? repeated)(distinctRecords(shape), count);
const work = await (peer ? peers[peer](records, target) : rowmill(records));
globalThis.gc();
if (!target.includes('://')) warmPages(target);

const [started, callerStarted, cpuStarted] = [performance.now(), callerTime(), process.cpuUsage()];
await work();
const ms = performance.now() - started;
const { user, system } = process.cpuUsage(cpuStarted);
const callerMs = (callerTime() - callerStarted) / 1e6;
console.log(JSON.stringify({ ms, callerMs, cpuMs: (user + system) / 1000, peakMb: peakMb() }));
