import { count, type Flag, pairs } from './flag.js';

export const OUTPUT_FLAGS: Flag[] = [
  { usage: '-o, --output <path>', help: 'a file, a SQLite file or a DSN (default: stdout)' },
  { usage: '--append', help: 'add to the file, without a second header' },
  { usage: '--create-output-dir', help: "create the output's folder" },
  { usage: '--split-records <count>', help: 'records for each file; the path holds {part}', parse: count },
  { usage: '--sink <name>', help: 'null, or +plug-in' },
  { usage: '--sink-options <a=b>', help: 'options for a plug-in sink', parse: pairs },
];
