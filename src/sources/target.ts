// What an input is told of the columns that its records are read into.

import type { ReadTarget } from '../parse/input.js';
import type { Evidence } from '../schema/evidence.js';
import { fieldSettings } from '../schema/field-options.js';
import { type Column, type ColumnRule, isSprintf } from '../schema/plan.js';
import { type Field, settleFields } from '../schema/schema.js';
import { isDecimal } from '../types/type.js';

/** The columns that hold a number in binary. Any other gets its digits. */
const BINARY_KINDS: ColumnRule['kind'][] = ['double', 'integer', 'number', 'any'];

export function targetFields(
  fields: readonly (Field | Column<unknown>)[],
  isBinary: boolean,
  rules?: readonly ColumnRule[],
): ReadTarget['fields'] {
  return fields.map((field, i) => {
    const storesBinary = isBinary && (!rules?.[i] || BINARY_KINDS.includes(rules[i].kind));
    const { name, outputName, type, isDeclared, isUndecided } = field;
    const formats = 'formats' in field ? field.formats : {};
    // Text made from a number has the digits that the file had.
    const keepsDigits = 'stringify' in field && field.stringify;
    const wantsDoubles = !keepsDigits && !isDecimal(field.precise) && (storesBinary || Boolean(formats.N ?? formats.I));
    const convertsText =
      (isDeclared && 'NI'.includes(type)) ||
      ('numify' in field && field.numify) ||
      (isSprintf(formats.S) && formats.S.conversion !== 's');
    return {
      name,
      outputName,
      type,
      isDeclared,
      isUndecided,
      wantsDoubles,
      storesNumbers: !keepsDigits && storesBinary && !rules?.[i]?.isExisting,
      convertsText,
    };
  });
}

/** Every field of the evidence, with the type that it shows, except those that are to be text. */
export function ownTargetFields(evidence: Evidence, isBinary: boolean, texts: string[] = []): ReadTarget['fields'] {
  const settings = fieldSettings({ fields: 'all', types: texts.map((name) => [name, 'S'] as const) });
  return targetFields(settleFields(settings, evidence), isBinary);
}
