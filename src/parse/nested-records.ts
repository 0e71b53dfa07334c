// A response often wraps its records in one object, which would become a single row with all of them in a cell.
import type { ReadContext } from './input.js';

const LIST_OF_OBJECTS = /\[\s*\{\s*"/;
const MESSAGE =
  'the input is one record, so the objects in this list stay one value. If they are the records, take the list out first, as with jq.';

/** `nested` are the names and the JSON of the nested values of an input's only record. */
export function warnOfNestedRecords(nested: [string, string][], file: string, context: ReadContext): void {
  const [field] = nested.find(([, json]) => LIST_OF_OBJECTS.test(json)) ?? [];
  if (field !== undefined && !context.isMapped) context.warn('nested-records', MESSAGE, { file, field });
}
