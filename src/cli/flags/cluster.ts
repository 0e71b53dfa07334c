import { count, type Flag, list } from './flag.js';

export const CLUSTER_FLAGS = {
  queue: [
    { usage: '--redis <url>', help: 'default: REDIS_URL, or redis://127.0.0.1:6379' },
    { usage: '--queue <name>', help: 'default: rowmill' },
  ],
  job: [
    { usage: '--directory <path>', help: 'where the parts and the manifest go' },
    { usage: '--join <file>', help: 'also join the parts into this file' },
    {
      usage: '--partitions <count>',
      help: 'divide the files or the table into so many (default: by size)',
      parse: count,
    },
    { usage: '--rejects [file]', help: 'set bad records aside for each part, and join them into this file' },
    { usage: '--key <column>', help: 'the column that --cuts divides the query by' },
    { usage: '--cuts <a,b>', help: 'rising values of the key, each starting a partition', parse: list },
    { usage: '--attempts <count>', help: 'tries for each partition (default: 3)', parse: count },
    { usage: '--wait', help: 'return only when the job has ended' },
  ],
  worker: [
    { usage: '--concurrency <count>', help: 'partitions at a time (default: 1)', parse: count },
    {
      usage: '--lock-duration <ms>',
      help: 'how long a silent worker keeps its partition (default: 30000)',
      parse: count,
    },
  ],
} satisfies Record<string, Flag[]>;
