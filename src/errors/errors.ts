import { defineFailures, SerializeError } from './failures.js';

export { SerializeError };

const CODES = [
  'option',
  'fields',
  'value',
  'input',
  'limit',
  'closed',
  'aborted',
  'worker',
  'sink.create',
  'sink.write',
  'dbi.connect',
  'dbi.create',
  'dbi.insert',
] as const;

export type ErrorCode = (typeof CODES)[number];
export type ErrorDetails = NonNullable<ConstructorParameters<typeof SerializeError>[1]>;

const classes = defineFailures(CODES, { base: SerializeError, alias: (path: string) => path as ErrorCode });

/** Messages put option names in backticks, so that the command can show its flags in their place. */
export function failure(code: ErrorCode, message: string, details?: ErrorDetails): SerializeError {
  return new classes[code](message, details);
}

export function isErrorCode(code: unknown): code is ErrorCode {
  return CODES.includes(code as ErrorCode);
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  const message = (error as { message?: unknown } | null)?.message;
  if (typeof message === 'string') return message;
  return typeof error === 'object' && error !== null ? 'an object that is no Error was thrown' : String(error);
}

export function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | null)?.code;
}

/** Leaves rowmill's own errors as they are, and makes any other the cause of one. */
export function asFailure(error: unknown, code: ErrorCode, what: string, advice = ''): SerializeError {
  if (error instanceof SerializeError) return error;
  return failure(code, `${what}: ${messageOf(error).replace(/\.$/, '')}. ${advice}`.trimEnd(), { cause: error });
}
