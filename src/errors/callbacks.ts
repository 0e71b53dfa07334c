// Calls to the caller's own callbacks, whose results nobody awaits.
import { types } from 'node:util';
import { messageOf } from './errors.js';

/** An async callback throws by rejecting, and a rejection that nothing handles would end the process. */
export function catchRejection(result: unknown, onError: (error: unknown) => void = () => {}): void {
  if (types.isPromise(result)) result.catch(onError);
}

/** For what a callback throws when there is no export left to fail. */
export function warnOfThrow(option: string, error: unknown): void {
  process.emitWarning(`${option} threw, which stopped nothing: ${messageOf(error)}`, 'RowmillWarning');
}

/** The same callback, except that what it throws is only a warning. */
export function harmless<Value>(option: string, callback: (value: Value) => unknown): (value: Value) => void {
  return (value) => void (async () => callback(value))().catch((error: unknown) => warnOfThrow(option, error));
}
