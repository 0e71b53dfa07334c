#!/usr/bin/env node
import { convert } from './convert.js';
import { reportError } from './messages.js';

const SIGNAL_EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

const interruption = new AbortController();
let interruptedCode: number | undefined;

// The first signal lets the export clean up. A second does not wait for that.
for (const [name, code] of Object.entries(SIGNAL_EXIT_CODES)) {
  process.on(name, () => {
    if (interruptedCode !== undefined) process.exit(code);
    interruptedCode = code;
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
  if (interruptedCode !== undefined) process.exit(interruptedCode);
  process.exitCode = reportError(error);
});
