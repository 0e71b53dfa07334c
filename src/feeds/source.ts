// Feeds an export from files, a query or partitions. Their work goes to the pool as it is.

import { type BatchRow, carryNotices, exactRecord, rowsOf } from '../parse/batch-rows.js';
import type { Part, ReadTarget } from '../parse/input.js';
import { ownedWork, releaseWork } from '../parse/parts.js';
import type { Export } from '../pipeline/export.js';
import { HeldValue } from '../schema/held-value.js';
import { batchOf } from '../sources/decode.js';
import type { RecordReading } from '../sources/reading.js';
import type { RecordSource } from '../sources/source.js';
import { targetFields } from '../sources/target.js';
import { Feeder } from './objects.js';
import { startReading, surveySource } from './survey.js';

/** About what a cell takes in a file. */
const BYTES_PER_CELL = 10;

function decodedRows({ schema }: Export, part: Part): BatchRow[] {
  return rowsOf(batchOf(part), schema.recipe.localColumns.length);
}

/** A closure has to see each value, so the rows are packed like any other records. */
function repack({ intake, schema }: Export, rows: BatchRow[]): void {
  const names = schema.names ?? [];
  for (const { values, problem, notices } of rows) {
    carryNotices(notices, intake.openBatch());
    if (problem) intake.skip(problem);
    else intake.take(exactRecord(names, values));
  }
}

/** A typed target needs to know what its formats make of the first values. A closure's results are kept in the rows. */
function tryFormats({ schema }: Export, rows: { values: unknown[] }[]): void {
  const { packedFields } = schema.recipe;
  schema.tryFormats((name) => {
    const column = packedFields.findIndex((field) => field.name === name);
    const filled = rows.filter(({ values }) => values[column] !== undefined && values[column] !== null);
    return filled.map(({ values }) => {
      const held = new HeldValue(values[column]);
      if (packedFields[column].transform) values[column] = held;
      return held;
    });
  });
}

/** A table's own columns decide how the source is read, so it is opened first. */
async function adoptColumns({ settings, output, schema }: Export, { sampled }: RecordReading): Promise<void> {
  if (settings.sinkName !== 'table') return;
  const source = sampled.every(({ kind }) => kind === sampled[0].kind) ? sampled[0]?.kind : undefined;
  await output.open({ ...schema.recipe.plan, source });
  schema.adopt(output.rules ?? [], source);
}

function readTargetOf({ settings, schema, scheduler, output }: Export, cells: number): ReadTarget {
  const { localColumns } = schema.recipe;
  return {
    fields: targetFields(localColumns, settings.encoder.isBinary === true, output.rules),
    extraFields: schema.extraFields,
    shape: { ...settings.fields.shape, flatten: undefined },
    limits: scheduler.batchLimits(localColumns.length, cells),
    flushInterval: settings.flushInterval,
  };
}

async function feed(target: Export, source: RecordSource, reading: RecordReading): Promise<void> {
  const { schema, selection, intake, batches } = target;
  const size = (await source.size()) ?? 0;
  const cells = target.settings.limit === undefined ? size / BYTES_PER_CELL : 0;
  target.scheduler.prepareWriter();
  target.scheduler.expect(cells);
  const isSampleFull = await surveySource(target, source, reading);
  if (!schema.needsFormatsTried) await adoptColumns(target, reading);

  const feeder = new Feeder(target);
  // Records too long for a full sample have far fewer cells than their size suggests, and memory is short already.
  const parts = reading.parts(readTargetOf(target, isSampleFull ? cells : 0));
  for await (const given of selection?.limited(parts) ?? parts) {
    if (!target.start()) await target.refusal();
    const part = ownedWork(given);
    const hasClosures = schema.recipe.packedFields.some((field) => field.transform);
    const rows = hasClosures || schema.needsFormatsTried ? decodedRows(target, part) : [];
    if (schema.needsFormatsTried) {
      tryFormats(target, rows);
      await adoptColumns(target, reading);
    }
    if (hasClosures) {
      releaseWork(part);
      repack(target, rows);
    } else {
      intake.ship();
      batches.ship(schema.recipe.plan, part);
    }
    await feeder.pause();
  }
}

export async function feedSource(target: Export, source: RecordSource): Promise<void> {
  try {
    if (!target.start()) await target.refusal();
    const reading = startReading(target, source);
    await target.unlessFailed(feed(target, source, reading)).finally(() => reading.close());
  } finally {
    source.closeStreams();
  }
}
