import type { Export } from '../pipeline/export.js';
import { startReading, surveySource } from '../pipeline/feed-source.js';
import type { RecordSource } from '../readers/source.js';

/** A table of the fields and types that the export would use. */
export async function describe(target: Export, source: RecordSource): Promise<string> {
  const reading = startReading(target, source);
  await surveySource(target, reading).finally(() => reading.close());
  const outputTypes = target.schema.outputTypes ?? {};
  const shown = (name: string): string => (/^\S+$/.test(name) && !/\p{Cc}/u.test(name) ? name : JSON.stringify(name));
  const rows = [
    ['field', 'type', 'from', 'written as', 'output type'],
    ...target.schema.recipe.plan.columns.map(({ name, type, isDeclared, outputName }) => [
      shown(name),
      type,
      isDeclared ? 'options' : 'sample',
      shown(outputName),
      outputTypes[outputName],
    ]),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows
    .map(
      (row) =>
        `${row
          .map((cell, column) => cell.padEnd(widths[column]))
          .join('  ')
          .trimEnd()}\n`,
    )
    .join('');
}
