// What the command says on stderr, and the code it exits with.
import { CommanderError } from 'commander';
import { codeOf, messageOf, SerializeError } from '../errors/errors.js';
import { QUOTED_TEXT } from '../errors/wording.js';
import { keyOf, longName } from './arguments.js';
import { CLUSTER_FLAGS } from './flags/cluster.js';
import { FLAG_GROUPS } from './flags/index.js';

interface Told {
  message: string;
  code?: unknown;
  cause?: unknown;
}

const FLAGS_BY_OPTION = new Map([
  ...Object.values({ ...FLAG_GROUPS, ...CLUSTER_FLAGS })
    .flat()
    .map((flag): [string, string] => [keyOf(flag), longName(flag).replace('--no-', '--')]),
  ['encode', '--to'],
  ['onReject', '--rejects'],
]);

function flagsIn(words: string): string {
  return words
    .replace("turn the input's `header` off", 'add --no-input-header')
    .replace("the input's `header`", '--input-header')
    .replace(/turn `(\w+)` off/g, (whole, option: string) => {
      const flag = FLAGS_BY_OPTION.get(option);
      return flag ? `add ${flag.replace('--', '--no-')}` : whole;
    })
    .replace(/`(\w+)`/g, (whole, option: string) => FLAGS_BY_OPTION.get(option) ?? whole);
}

/** What a server, the system or the user's code said, and the paths that the command was given. */
function foreignTextsOf({ message, code, cause }: Told): string[] {
  const said = code === 'server' ? [message] : [];
  if (cause !== undefined && !(cause instanceof SerializeError)) said.push(messageOf(cause).replace(/\.$/, ''));
  return [...said, ...process.argv.slice(2)].filter((text) => text.includes('`'));
}

/** The library names its options in backticks. Text that is not its own stays as it is. */
export function withFlags(told: Told): string {
  const { message } = told;
  const literals = foreignTextsOf(told).map((text) => text.replace(/[^\w\s]/g, '\\$&'));
  const foreign = new RegExp(`(${[...literals, QUOTED_TEXT.source].join('|')})`);
  return message
    .split(foreign)
    .map((piece, i) => (i % 2 === 0 ? flagsIn(piece) : piece))
    .join('');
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
  say(`rowmill: warning: ${withFlags(warning)}`);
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
  say(`rowmill: ${withFlags(error)}`);
  return error.code === 'option' ? 2 : 1;
}
