// What an export costs the process around it.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { medians, runScript, scratch } from '../measure.js';
import { whole } from '../report.js';

const ENCODERS = ['json', 'csv', 'tsv', 'rdb', 'yaml', 'msgpack', 'ddump', 'parquet'];
const output = join(scratch, 'out');

function probe(name, options, count, rounds) {
  const runs = Array.from({ length: rounds }, () => {
    rmSync(output, { force: true });
    return runScript('probe.js', { probe: name, options, count });
  });
  rmSync(output, { force: true });
  return medians(runs);
}

export function memory() {
  const table = { encode: 'dbi', dsn: `sqlite:${output}`, table: 't' };
  const rows = [...ENCODERS.map((encode) => ({ encode, output })), table].map((options) => {
    const [few, many] = [2e6, 20e6].map((count) => probe('large', options, count, 1));
    return {
      Encoder: options === table ? 'dbi, SQLite' : options.encode,
      'Peak MB, 2 M records': whole(few.peakMb),
      'Peak MB, 20 M records': whole(many.peakMb),
      'Event-loop delay p99, ms': many.p99.toFixed(1),
    };
  });
  return { rows };
}

export function server(rounds) {
  const crowd = probe('crowd', { encode: 'json', output: '/dev/null' }, 10e6, rounds);
  const { ms, threads, descriptors, mb } = probe('small', { encode: 'json', output }, 10_000, rounds);
  const results = {
    '200 exports at once, 50,000 records each': `${whole(crowd.peakMb)} MB peak; event-loop delay p99 ${crowd.p99.toFixed(1)} ms`,
    'A 100-record export to an atomic file, once warm': `${ms.toFixed(2)} ms`,
    'Growth over 10,000 of those in a row': `${threads} threads, ${descriptors} descriptors, ${mb.toFixed(1)} MB`,
  };
  return { rows: Object.entries(results).map(([Load, Result]) => ({ Load, Result })) };
}
