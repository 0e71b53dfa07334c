import { startReading, surveySource } from '../feeds/survey.js';
import type { Export } from '../pipeline/export.js';
import type { RecordSource } from '../sources/source.js';

/** A table of the fields and types that the export would use. */
export async function describe(target: Export, source: RecordSource): Promise<string> {
  const reading = startReading(target, source);
  await surveySource(target, source, reading).finally(() => reading.close());
  // Making the plan checks the options against the fields.
  void target.schema.recipe;
  const outputTypes = target.schema.outputTypes ?? {};
  const shown = (name: string): string => (/^\S+$/.test(name) && !/\p{Cc}/u.test(name) ? name : JSON.stringify(name));
  const rows = [
    ['field', 'type', 'from', 'written as', 'output type'],
    ...(target.schema.fields ?? []).map(({ name, type, precise, reported, isDeclared, outputName }) => [
      shown(name),
      precise ? `${type} ${precise}` : type,
      isDeclared ? 'options' : reported ? 'source' : 'sample',
      shown(outputName),
      outputTypes[outputName],
    ]),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column])).join('  '));
  const dialects = reading.sampled.flatMap((input) => input.dialect ?? []);
  return [...lines, ...(dialects.length > 0 ? ['', ...dialects] : [])].map((line) => `${line.trimEnd()}\n`).join('');
}
