// Feeds an export from files or a query. Text goes to the pool unparsed.
import { sharedCopy } from '../batch/buffers.js';
import type { DataRecord } from '../batch/packer.js';
import { BatchReader } from '../batch/reader.js';
import { failure } from '../errors/errors.js';
import { quoted, suggestField } from '../errors/wording.js';
import type { ReadWarn } from '../readers/input.js';
import { parseRange, type TextRange } from '../readers/range.js';
import { type Reading, targetFields } from '../readers/reading.js';
import { FILE_SAMPLE, type RecordSource } from '../readers/source.js';
import type { FieldSettings } from '../schema/field-options.js';
import { setOwn } from '../values/value.js';
import type { Export } from './export.js';
import { Feeder } from './feed.js';

/** About what a cell takes in a file. */
const BYTES_PER_CELL = 10;

/** A name that the input lacks is most likely misspelt, and would otherwise pass in silence. */
export function checkNames(
  settings: FieldSettings,
  { evidence, knowsAllColumns }: Pick<Reading, 'evidence' | 'knowsAllColumns'>,
  warn: ReadWarn,
): void {
  const known = [...evidence.keys()];
  const loose = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');
  const named = {
    fields: settings.fields ?? [],
    types: settings.types.keys(),
    formatFields: settings.fieldFormats.keys(),
    renameFields: settings.renames.keys(),
  };
  for (const [option, names] of Object.entries(known.length > 0 ? named : {})) {
    for (const field of [...names].filter((name) => !evidence.has(name))) {
      const isMisspelt = known.some((name) => loose(name) === loose(field) && !settings.fields?.includes(name));
      const where = knowsAllColumns ? 'the input' : "the input's sample";
      const message = `\`${option}\` names ${quoted(field)}, which is not in ${where}. ${suggestField(field, known)}`;
      if (isMisspelt || (knowsAllColumns && option === 'fields')) throw failure('fields', message, { field });
      warn('unknown-field', message, { field });
    }
  }
}

/** Settles the export's fields from the start of the source. The caller closes the reading. */
export async function surveySource(target: Export, reading: Reading): Promise<void> {
  await reading.survey();
  checkNames(target.settings.fields, reading, target.reporter.warn);
  target.intake.endSample();
  target.schema.settle(reading.evidence);
}

/** A closure has to see each value, so the range is parsed here and packed like any other records. */
function repack({ intake }: Export, range: TextRange): void {
  const batch = parseRange(range);
  const reader = new BatchReader(batch);
  const problems = new Map(batch.problems.map((problem) => [problem.row, problem]));
  const records = Array.from({ length: batch.rows }, (_, row) => {
    const record: DataRecord = {};
    if (problems.has(row)) return record;
    for (const [column, name] of range.syntax.columns.entries())
      setOwn(record, name, reader.value(row * batch.stride + column));
    return record;
  });
  for (const [row, record] of records.entries()) {
    const open = intake.openBatch();
    for (const notice of batch.notices) if (notice.row === row) open.notices.push({ ...notice, row: open.rows });
    const problem = problems.get(row);
    if (problem) intake.skip(problem);
    else intake.take(record);
  }
}

function shipRange({ intake, conveyor, schema }: Export, range: TextRange): void {
  intake.ship();
  conveyor.ship(schema.recipe.plan, { ...range, bytes: sharedCopy(range.bytes) });
}

async function feed(target: Export, source: RecordSource, reading: Reading): Promise<void> {
  const { crew, schema, settings } = target;
  crew.expect(((await source.size()) ?? 0) / BYTES_PER_CELL);
  await surveySource(target, reading);

  const { localColumns, packedFields } = schema.recipe;
  const hasClosures = packedFields.some((field) => field.transform);
  const feeder = new Feeder(target);
  const parts = reading.parts({
    fields: targetFields(localColumns, schema.evidence ?? reading.evidence, settings.encoder.isBinary === true),
    extraFields: schema.extraFields,
    limits: crew.batchLimits(localColumns.length),
  });
  for await (const part of parts) {
    if (!target.start()) await target.refusal();
    if (Array.isArray(part)) await feeder.feedArray(part);
    else {
      if (hasClosures) repack(target, part);
      else shipRange(target, part);
      await feeder.pause();
    }
  }
}

export function startReading({ settings, reporter }: Export, source: RecordSource): Reading {
  return source.start(settings.sample ?? FILE_SAMPLE, reporter.warn);
}

export async function feedSource(target: Export, source: RecordSource): Promise<void> {
  if (!target.start()) await target.refusal();
  const reading = startReading(target, source);
  await target.unlessFailed(feed(target, source, reading)).finally(() => reading.close());
}
