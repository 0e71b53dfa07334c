// Starts reading a source, and settles the export's fields from its start, or from all of it.
import { failure } from '../errors/errors.js';
import { ignoreWarning } from '../errors/problems.js';
import type { Work } from '../parse/input.js';
import { owned, releaseWork } from '../parse/parts.js';
import { resultsAhead } from '../parse/read-ahead.js';
import type { Export } from '../pipeline/export.js';
import { Selection } from '../pipeline/selection.js';
import { addEvidence, type Evidence, mergeEvidence } from '../schema/evidence.js';
import { checkFieldCount } from '../schema/schema.js';
import type { RecordReading } from '../sources/reading.js';
import { reshape, sample } from '../sources/reshape.js';
import { ReshapedReading } from '../sources/reshaped.js';
import { FILE_SAMPLE, type RecordSource } from '../sources/source.js';
import { ownTargetFields } from '../sources/target.js';
import type { Observed } from '../tasks/decode.js';
import { checkNames } from './check-names.js';

function isReshaped({ settings }: Export): boolean {
  return settings.map !== undefined || settings.fields.shape.flatten !== undefined;
}

/** The caller closes the reading. One that only observes leaves the warnings to the one that writes. */
export function startReading(target: Export, source: RecordSource, onlyObserves = false): RecordReading {
  const { settings, scheduler, schema, reporter } = target;
  const { map, limit = Infinity, flushInterval } = settings;
  const { fields, shape, precise } = settings.fields;
  const size = settings.samplesAll ? FILE_SAMPLE : (settings.sample ?? FILE_SAMPLE);
  const warn = onlyObserves ? ignoreWarning : reporter.warn;
  const reading = source.start({
    // `sample` counts the records that pass `map`. Those that it is given need their fields and types too.
    sample: map ? Math.max(size, FILE_SAMPLE) : size,
    ...(!isReshaped(target) && { fields, shape }),
    precise,
    isMapped: map !== undefined,
    outputFormat: settings.encoderName,
    needsOnlyLetters: !precise && !settings.encoder.fixedColumns && !settings.encoder.isBinary,
    warn,
    pool: scheduler.readerPool,
    scan: (task) => scheduler.run('scan', task),
  });
  if (!isReshaped(target)) return reading;
  const extraFields = map ? settings.fields.extraFields : schema.extraFields;
  const isLocal = typeof map === 'function';
  return new ReshapedReading(reading, {
    sample: size,
    fields,
    shape,
    map,
    declared: settings.fields,
    warn,
    limit,
    flushInterval,
    extraFields: onlyObserves ? 'warn' : extraFields,
    knownNames: () => [...(schema.names ?? []), ...schema.lateKeys],
    tasksAhead: isLocal ? 0 : scheduler.tasksAhead,
    limitsFor: (columnCount) => scheduler.batchLimits(columnCount),
    runSample: (task) => (isLocal ? sample(task) : scheduler.run('sample', task)),
    runReshape: (task) =>
      isLocal ? reshape(task) : scheduler.run('reshape', task, task.work.rows * task.names.length),
  });
}

/** Adds what every value of the evidence's fields shows. Returns the keys that it lacks, and that may be wanted. */
async function observeAll(target: Export, reading: RecordReading, evidence: Evidence): Promise<Set<string>> {
  const { scheduler, settings } = target;
  const wanted = settings.fields.fields;
  await reading.survey();
  mergeEvidence(evidence, reading.evidence);
  const fields = ownTargetFields(evidence, false).filter(({ name }) => wanted?.includes(name) ?? true);
  const names = fields.map((field) => field.name);
  const limits = scheduler.batchLimits(names.length);
  const shape = { ...settings.fields.shape, flatten: undefined };
  const parts = new Selection(settings, target.intake, scheduler).limited(
    reading.parts({ fields, extraFields: 'warn', shape, limits, flushInterval: Infinity }),
  );
  const observe = (work: Work): Promise<Observed> =>
    scheduler.run('observe', { work, names }, work.rows * names.length).then((observed) => {
      releaseWork(work);
      return observed;
    });
  const extraKeys = new Set<string>();
  for await (const observed of resultsAhead(owned(parts), observe, scheduler.tasksAhead)) {
    mergeEvidence(evidence, observed.evidence);
    for (const key of observed.extraKeys) if (settings.map || (wanted?.includes(key) ?? true)) extraKeys.add(key);
    checkFieldCount(names.length + extraKeys.size);
  }
  return extraKeys;
}

/** Takes a pass over the whole source, and with `addsFields` more where keys come after the sample. */
export async function evidenceOfAll(target: Export, source: RecordSource, addsFields: boolean): Promise<Evidence> {
  const evidence: Evidence = new Map();
  const pass = (): Promise<Set<string>> => {
    const reading = startReading(target, source, true);
    return target.unlessFailed(observeAll(target, reading, evidence)).finally(() => reading.close());
  };
  let extraKeys = await pass();
  if (!addsFields) return evidence;
  if (extraKeys.size > 0 && isReshaped(target)) {
    // Some may be keys of the source, and only another pass shows what becomes of those.
    for (const key of extraKeys) target.schema.lateKeys.add(key);
    extraKeys = await pass();
  }
  const added = [...extraKeys].filter((key) => target.settings.fields.fields?.includes(key) ?? true);
  if (added.length === 0) return evidence;
  for (const key of added) addEvidence(evidence, key, undefined);
  await pass();
  return evidence;
}

/** A file with no columns is of no use. A table is left as it is, since one with wrong columns would refuse later records. */
function columnsOfNoRecords({ settings, schema, reporter }: Export, { unmapped }: RecordReading): Evidence | undefined {
  if (!unmapped?.size || !settings.encoder.fixedColumns || settings.sinkName === 'table' || schema.fields)
    return undefined;
  if (!settings.fields.fields)
    reporter.warn(
      'no-fields',
      "`map` kept no record, so the file has the source's columns. To choose them, set `fields`.",
    );
  return unmapped;
}

/** Settles the export's fields, unless they are settled already. Returns whether the sample had all its records. */
export async function surveySource(target: Export, source: RecordSource, reading: RecordReading): Promise<boolean> {
  const { settings, schema, reporter } = target;
  const wantsAll = settings.samplesAll && !schema.fields;
  if (wantsAll && (await source.hasStreams()))
    throw failure(
      'option',
      "A stream cannot be read twice, so `sample` cannot be 'all'. Give a number, or read a file.",
    );
  const all = wantsAll ? await evidenceOfAll(target, source, true) : undefined;
  // A live source is not waited on for records past the limit.
  const isShort = settings.limit !== undefined && (await source.size()) === undefined;
  const seen = await reading.survey(
    isShort ? Math.max(Math.min(settings.limit ?? 0, settings.sample ?? FILE_SAMPLE), 1) : undefined,
  );
  const evidence = all ?? reading.evidence;
  checkNames(
    settings.fields,
    { evidence, knowsAllColumns: reading.knowsAllColumns, keys: reading.keys },
    reporter.warn,
  );
  target.intake.endSample();
  target.intake.stopWatchingNames();
  schema.settle(columnsOfNoRecords(target, reading) ?? evidence);
  for (const { field, message } of schema.retyped) reporter.warn('retyped', message, { field });
  return seen >= Math.min(settings.sample ?? FILE_SAMPLE, FILE_SAMPLE);
}
