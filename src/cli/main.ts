#!/usr/bin/env node
import { isAnyThreadInSqlite } from '../threads/remote-thread.js';
import { convert } from './convert.js';
import { reportError } from './messages.js';

const SIGNAL_EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };
type Signal = keyof typeof SIGNAL_EXIT_CODES;

const interruption = new AbortController();
let interruptedBy: Signal | undefined;

/** Node would wait for a thread that is inside SQLite, so then the signal itself ends the process, after the clean-up. */
function exitBy(signal: Signal): never {
  process.once('exit', () => {
    if (isAnyThreadInSqlite()) process.removeAllListeners(signal).kill(process.pid, signal);
  });
  process.exit(SIGNAL_EXIT_CODES[signal]);
}

// The first signal lets the export clean up. A second does not wait for that.
for (const name of Object.keys(SIGNAL_EXIT_CODES) as Signal[]) {
  process.on(name, () => {
    if (interruptedBy) exitBy(name);
    interruptedBy = name;
    interruption.abort(name);
  });
}

// An export hears of a failed write itself. Help text to a closed pipe needs no answer.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

async function run(args: string[]): Promise<void> {
  if (args[0] === 'cluster') await (await import('./cluster.js')).cluster(args.slice(1), interruption.signal);
  else await convert(args, interruption.signal);
}

run(process.argv.slice(2)).catch((error: unknown) => {
  if (interruptedBy) exitBy(interruptedBy);
  process.exitCode = reportError(error);
});
