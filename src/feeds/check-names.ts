import { liesInside, namesByOption, SET_FLATTEN } from '../batch/name-watch.js';
import { failure } from '../errors/errors.js';
import { quoted, suggestField } from '../errors/wording.js';
import type { ReadWarn } from '../parse/input.js';
import type { FieldSettings } from '../schema/field-options.js';
import type { RecordReading } from '../sources/reading.js';

/** A name that the input lacks is most likely misspelt, and would otherwise pass in silence. */
export function checkNames(
  settings: FieldSettings,
  { evidence, knowsAllColumns, keys = [] }: Pick<RecordReading, 'evidence' | 'knowsAllColumns' | 'keys'>,
  warn: ReadWarn,
): void {
  const { flatten, excluded, areListed } = settings.shape;
  const found = new Set([...keys, ...(areListed && keys.length > 0 ? [] : evidence.keys())]);
  const known = [...found];
  const loose = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');
  const named = {
    ...namesByOption(settings),
    exclude: excluded.filter((name) => !(flatten && liesInside(name, known, flatten))),
  };
  for (const [option, names] of Object.entries(known.length > 0 ? named : {})) {
    for (const field of names.filter((name) => !found.has(name))) {
      const isMisspelt = known.some((name) => loose(name) === loose(field) && !settings.fields?.includes(name));
      const where = knowsAllColumns ? 'the input' : "the input's sample";
      const advice = !flatten && liesInside(field, known) ? SET_FLATTEN : suggestField(field, known);
      const message = `\`${option}\` names ${quoted(field)}, which is not in ${where}. ${advice}`;
      if (isMisspelt || (knowsAllColumns && option === 'fields')) throw failure('fields', message, { field });
      warn('unknown-field', message, { field });
    }
  }
}
