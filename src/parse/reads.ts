import {
  READ_BOOLEAN,
  READ_FRACTION_AS_DOUBLE,
  READ_INTEGER_AS_DOUBLE,
  READ_JSON,
  READ_NUMBER,
} from '../kernel/parse-abi.js';
import type { ReadTarget } from './input.js';

/** The READ flags for a field. An integer field keeps `4.0` as its digits, since as a double it would pass for 4. */
export function readsFor({ type, isUndecided, wantsDoubles }: ReadTarget['fields'][number]): number {
  const doubles = wantsDoubles ? READ_INTEGER_AS_DOUBLE | (type === 'N' ? READ_FRACTION_AS_DOUBLE : 0) : 0;
  if (type === 'N' || type === 'I') return READ_NUMBER | doubles;
  if (type === 'B') return READ_BOOLEAN;
  if (type === 'J') return READ_JSON;
  return isUndecided ? READ_NUMBER | READ_BOOLEAN : 0;
}
