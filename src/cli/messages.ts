// What the command says on stderr, and the code it exits with.
import { CommanderError } from 'commander';
import { codeOf, messageOf, SerializeError } from '../errors/errors.js';
import { keyOf, longName } from './arguments.js';
import { CLUSTER_FLAGS } from './flags/cluster.js';
import { FLAG_GROUPS } from './flags/index.js';

const FLAGS_BY_OPTION = new Map([
  ...Object.values({ ...FLAG_GROUPS, ...CLUSTER_FLAGS })
    .flat()
    .map((flag): [string, string] => [keyOf(flag), longName(flag).replace('--no-', '--')]),
  ['encode', '--to'],
  ['onReject', '--rejects'],
]);

/** The library names its options in backticks. */
export function withFlags(message: string): string {
  return message
    .replace("turn the input's `header` off", 'add --no-input-header')
    .replace("the input's `header`", '--input-header')
    .replace(
      /turn `(\w+)` off/g,
      (whole, option: string) => `add ${FLAGS_BY_OPTION.get(option)?.replace('--', '--no-') ?? whole}`,
    )
    .replace(/`(\w+)`/g, (whole, option: string) => FLAGS_BY_OPTION.get(option) ?? whole);
}

export function say(message: string): void {
  // Text from a file must not be able to drive the terminal.
  const inert = message.replace(
    /(?!\n)\p{Cc}/gu,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
  process.stderr.write(`${inert}\n`);
}

export function sayWarning(warning: Error): void {
  say(`rowmill: warning: ${withFlags(warning.message)}`);
}

/** Tells of the error, and returns the exit code for it. */
export function reportError(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (!(error instanceof SerializeError)) {
    say(`rowmill: ${(error as Error)?.stack ?? messageOf(error)}`);
    return 1;
  }
  // The reader has all that it wanted.
  if (error.code === 'sink.write' && codeOf(error.cause) === 'EPIPE') return 0;
  say(`rowmill: ${withFlags(error.message)}`);
  return error.code === 'option' ? 2 : 1;
}
