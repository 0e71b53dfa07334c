import { extraKeyMessage } from '../batch/extra-keys.js';
import { failure } from '../errors/errors.js';
import type { ReadTarget, ReadWarn } from './input.js';

/** For a file's column that is no field. One that is excluded is left out on purpose. */
export function reportExtraColumn(
  field: string,
  file: string,
  { extraFields, shape }: ReadTarget,
  warn: ReadWarn,
): void {
  if (extraFields === 'ignore' || shape?.excluded.includes(field)) return;
  if (extraFields === 'error') throw failure('fields', `${file}: ${extraKeyMessage(field, false)}`, { field });
  warn('extra-field', extraKeyMessage(field, true), { file, field });
}
