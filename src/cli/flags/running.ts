import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { count, type Flag } from './flag.js';

export const CONFIG_FLAG: Flag = { usage: '--config <file>', help: 'read options from a YAML or JSON file' };
export const THREADS_FLAG: Flag = { usage: '--threads <count>', help: 'encoding threads; 0 for none', parse: count };

export const SELECT_FLAGS: Flag[] = [
  {
    usage: '--map <module>',
    help: "a module whose default export gives each record's replacement, or nothing to drop it; several run in turn",
    parse(text, previous: object | undefined) {
      const step = { module: existsSync(text) ? resolve(text) : text };
      return previous ? [previous, step].flat() : step;
    },
  },
  { usage: '--limit <records>', help: 'stop after so many records', parse: count },
];

export const RUN_FLAGS: Flag[] = [
  CONFIG_FLAG,
  { usage: '--describe', help: 'print the fields and types, and write nothing' },
  { usage: '--rejects <file>', help: 'skip bad records, and log them here as JSON Lines' },
  { usage: '--no-atomic', help: 'write in place, and keep what came before a failure' },
  THREADS_FLAG,
  { usage: '--batch-size <records>', help: 'records for each batch', parse: count },
  { usage: '--flush-interval <ms>', help: 'how long a partial batch may wait', parse: count },
];
