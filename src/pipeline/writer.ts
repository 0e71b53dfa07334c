// Takes batches through their encoding and into the output, in order, and reports what became of their records.

import { releaseBuffer, takeBuffer } from '../batch/buffers.js';
import type { SerializeError } from '../errors/errors.js';
import { errorFor, type Problem } from '../errors/problems.js';
import type { Work } from '../parse/input.js';
import { outputNames, type Plan } from '../schema/plan.js';
import type { Written } from '../sinks/sink.js';
import { finalRows } from '../sources/final-rows.js';
import { type Encoded, planKey, type Span, stopsExport, stowedLength } from '../tasks/encode.js';
import { type Deferred, defer, ignorable } from '../threads/deferred.js';
import { recordOf } from '../values/convert.js';
import type { Output } from './output.js';
import type { Reporter } from './reporter.js';
import type { Scheduler } from './scheduler.js';
import type { Settings } from './settings.js';
import { rowsOfRecords, spansOfParts } from './spans.js';

export interface QueuedBatch {
  plan: Plan;
  work: Work;
  /** Set once encoding has begun. */
  encoded?: Promise<Encoded>;
  /** Set once it is in line for the sink. It has no answer if it had no record. */
  written?: Promise<Written | undefined>;
}

/** The rows before this one are written or rejected, and the others are not. */
export interface Stop {
  row: number;
  error: SerializeError;
}

const OUTPUT_DECAY = 0.98;
const NO_COLUMNS =
  'There are no records, so the file has no columns, and many readers refuse it. List them in `fields`.';

export class OrderedWriter {
  readonly #settings: Settings;
  readonly #scheduler: Scheduler;
  readonly #output: Output;
  readonly #reporter: Reporter;
  readonly #planKeys = new WeakMap<Plan, string>();
  /** The encoder's options, where it has measured the first records for them. */
  #measured: Plan['options'] | undefined;
  /** Resolves when the sink has been given the last batch in line. */
  #lastGiven: Promise<void> = Promise.resolve();
  #outputBytes = 0;
  /** For each record that never reached a sink which may refuse records at its close: how many had reached it. */
  readonly #gaps: number[] | undefined;
  #recordsGiven = 0;

  constructor(settings: Settings, scheduler: Scheduler, output: Output, reporter: Reporter) {
    this.#settings = settings;
    this.#scheduler = scheduler;
    this.#output = output;
    this.#reporter = reporter;
    this.#gaps = settings.atomic && settings.destination.writesAhead ? [] : undefined;
  }

  /** Shows the encoder the first `count` records of the first batches. */
  measure(plan: Plan, batches: QueuedBatch[], count: number): void {
    const rows = batches.flatMap((queued) => finalRows(queued.work, queued.plan, count)).slice(0, count);
    const values = rows.filter((row) => !row.problem).map((row) => row.values.map((value) => value ?? null));
    this.#measured ??= this.#settings.encoder.measure?.(plan, values);
  }

  /** Starts the encoding, which then runs beside that of other batches. */
  dispatch(queued: QueuedBatch): Promise<Encoded> {
    queued.encoded ??= ignorable(this.#encode(queued));
    return queued.encoded;
  }

  /** Has the sink given the batch once it is encoded, and once the one before it has been given. */
  send(queued: QueuedBatch): Promise<Written | undefined> {
    if (!queued.written) {
      const given = defer();
      queued.written = ignorable(this.#write(queued, this.#lastGiven, given).finally(given.resolve));
      this.#lastGiven = given.promise;
    }
    return queued.written;
  }

  /** Calls come in order, one at a time. `numberOf` gives a row's record number. */
  async deliver(queued: QueuedBatch, numberOf: (row: number) => number): Promise<{ rows: number; stop?: Stop }> {
    const written = await this.send(queued);
    const encoded = await this.dispatch(queued);
    this.#output.stopIfAborted();
    releaseBuffer(encoded.pieces[0].bytes.buffer);
    for (const [i, { row }] of encoded.problems.entries()) this.#gaps?.push(this.#recordsGiven + row - i);
    this.#recordsGiven += encoded.pieces[0].records;
    const found = withOwnCauses(encoded.problems, queued.work);
    const problems =
      written?.halt || written?.skipped?.length
        ? withRefusals(queued, { ...encoded, problems: found }, written)
        : found;
    return { rows: encoded.rows, stop: await this.#report(queued.plan, { ...encoded, problems }, numberOf) };
  }

  async close(plan: Plan): Promise<void> {
    this.measure(plan, [], 0);
    if (plan.columns.length === 0 && this.#settings.encoder.fixedColumns && this.#settings.sinkName !== 'table')
      this.#reporter.warn('no-fields', NO_COLUMNS);
    const { bytes, sha256, skipped = [] } = await this.#output.close(this.#completed(plan));
    Object.assign(this.#reporter, { bytes, sha256, records: this.#reporter.records - skipped.length });
    for (const { index, message, cause, payload } of skipped) {
      const record = index + 1 + (this.#gaps?.findLastIndex((gap) => gap <= index) ?? -1) + 1;
      await this.#reporter.reject(errorFor({ code: 'dbi.insert', row: 0, message, cause, payload }, record));
    }
  }

  #completed(plan: Plan): Plan {
    const { rules } = this.#output;
    const columns = rules ? plan.columns.map((column, i) => ({ ...column, rule: rules[i] })) : plan.columns;
    return { ...plan, options: this.#measured ?? plan.options, columns };
  }

  async #write(queued: QueuedBatch, earlier: Promise<void>, given: Deferred): Promise<Written | undefined> {
    const encoding = this.dispatch(queued);
    await this.#output.open(this.#completed(queued.plan));
    const pieces = await this.#piecesOf(queued, await encoding);
    await earlier;
    let written: Written | undefined;
    for (const piece of pieces) {
      const writing = this.#output.write(piece);
      if (piece === pieces.at(-1)) given.resolve();
      written = await writing;
      this.#reporter.bytes = written.bytes;
      this.#reporter.records += (written.halt?.index ?? piece.records) - (written.skipped?.length ?? 0);
    }
    return written;
  }

  async #encode({ plan, work }: QueuedBatch, spans?: Span[]): Promise<Encoded> {
    // A table says what its columns hold before any row is encoded for it.
    if (this.#settings.sinkName === 'table' && !this.#planKeys.has(plan)) await this.#output.open(plan);
    const key = this.#planKeys.get(plan) ?? planKey(this.#completed(plan));
    this.#planKeys.set(plan, key);
    const output = takeBuffer(this.#outputBytes);
    const encoded = await this.#scheduler.run(
      'encode',
      { plan: key, work, output, spans },
      work.rows * plan.columns.length,
    );
    const length = stowedLength(encoded.pieces[0]);
    if (spans || length > output.byteLength) releaseBuffer(output);
    // A thread makes a new buffer where this one is too small, so one short batch must not shrink it.
    if (!spans) this.#outputBytes = Math.max(length, OUTPUT_DECAY * this.#outputBytes);
    return encoded;
  }

  /** Where a batch runs past the end of a part, it is encoded again, in pieces. */
  async #piecesOf(queued: QueuedBatch, { pieces, problems }: Encoded): Promise<Encoded['pieces']> {
    const { partRecords = Infinity } = this.#settings.destination;
    const before = this.#reporter.records;
    const [{ records }] = pieces;
    if (records === 0) return [];
    if ((before % partRecords) + records <= partRecords) return pieces;
    return (await this.#encode(queued, spansOfParts(rowsOfRecords(records, problems), before, partRecords))).pieces;
  }

  async #report(
    plan: Plan,
    { problems, notices }: Encoded,
    numberOf: (row: number) => number,
  ): Promise<Stop | undefined> {
    const stop = problems.find((problem) => stopsExport(problem, plan));
    for (const { code, message, row, field, file, line } of notices) {
      if (!stop || row < stop.row) this.#reporter.warn(code, message, { record: numberOf(row), field, file, line });
    }
    for (const problem of problems) {
      const error = errorFor(problem, numberOf(problem.row));
      if (problem === stop) return { row: problem.row, error };
      await this.#reporter.reject(error);
    }
    this.#reporter.progress();
    return undefined;
  }
}

/** Problems come back from the pool as copies. Only the batch's own know what the caller's function threw. */
function withOwnCauses(problems: Problem[], work: Work): Problem[] {
  if (problems.length === 0 || 'decoder' in work) return problems;
  const causes = new Map(work.problems.map(({ row, cause }) => [row, cause]));
  return problems.map((problem) => ({ ...problem, cause: causes.get(problem.row) ?? problem.cause }));
}

function withRefusals(
  { work, plan }: QueuedBatch,
  { pieces, problems }: Encoded,
  { skipped = [], halt }: Written,
): Problem[] {
  const rows = rowsOfRecords(pieces[0].records, problems);
  const finals = finalRows(work, plan);
  const names = outputNames(plan);
  const refusals = [...skipped, ...(halt ? [halt] : [])].map((refusal): Problem => {
    const row = rows[refusal.index];
    const { values, file, line } = finals[row];
    const { message, cause } = refusal;
    return {
      code: 'dbi.insert',
      row,
      message,
      cause,
      file,
      line,
      payload: recordOf(
        names,
        values.map((value) => value ?? null),
      ),
      isFatal: refusal === halt,
    };
  });
  return [...problems, ...refusals].sort((a, b) => a.row - b.row);
}
