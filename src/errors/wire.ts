// Errors as plain data. Posting an error to another thread would lose its class and its properties.
import { failure, isErrorCode, messageOf, SerializeError } from './errors.js';

export interface WireError {
  isOurs: boolean;
  name: string;
  message: string;
  stack?: string;
  properties: Record<string, unknown>;
  cause?: WireError;
}

const MAX_CAUSES = 8;
const BUILT_IN = new Map([TypeError, RangeError, SyntaxError, ReferenceError].map((type) => [type.name, type]));

/** What was thrown, for each that was made on this thread. */
const originals = new WeakMap<WireError, unknown>();

function canTravel(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}

export function toWire(error: unknown, depth = 0): WireError {
  const { name = 'Error', stack, cause } = Object(error) as Partial<Error>;
  const own = typeof error === 'object' && error !== null ? Object.entries(error) : [];
  const wire = {
    isOurs: error instanceof SerializeError,
    name: String(name),
    message: messageOf(error),
    stack: typeof stack === 'string' ? stack : undefined,
    properties: Object.fromEntries(own.filter(([key, value]) => key !== 'cause' && canTravel(value))),
    cause: cause === undefined || depth === MAX_CAUSES ? undefined : toWire(cause, depth + 1),
  };
  originals.set(wire, error);
  return wire;
}

export function fromWire({ isOurs, name, message, stack, properties, cause }: WireError): Error {
  const details = cause ? { cause: fromWire(cause) } : {};
  const error =
    isOurs && isErrorCode(properties.code)
      ? failure(properties.code, message, details)
      : new (BUILT_IN.get(name) ?? Error)(message, details);
  if (error.name !== name) error.name = name;
  return Object.assign(error, properties, stack ? { stack } : {});
}

/** The very thing that was thrown, class and all, unless that was on another thread. */
export function thrownOf(wire: WireError): unknown {
  return originals.has(wire) ? originals.get(wire) : fromWire(wire);
}
