// Takes one batch at a time through its encoding and into the sink, and reports what became of its records.
import { releaseBuffer, takeBuffer } from '../batch/buffers.js';
import { failure, type SerializeError } from '../errors/errors.js';
import { errorFor, type Problem } from '../errors/problems.js';
import { fromWire } from '../errors/wire.js';
import { type ColumnRule, outputNames, type Plan } from '../schema/plan.js';
import type { Sink, SinkEvent, Undo, Written } from '../sinks/sink.js';
import { recordOf } from '../values/convert.js';
import type { Crew } from './crew.js';
import { undoAll } from './exit.js';
import { finalRows } from './final-rows.js';
import type { Cargo, Encoded, Span } from './protocol.js';
import type { Reporter } from './reporter.js';
import type { Settings } from './settings.js';
import { rowsOfRecords, spansOfParts } from './spans.js';
import { planKey, stopsExport } from './task.js';

export interface Shipment {
  plan: Plan;
  cargo: Cargo;
  /** Set once encoding has begun. */
  encoded?: Promise<Encoded>;
}

/** The rows before this one are written or rejected, and the others are not. */
export interface Stop {
  row: number;
  error: SerializeError;
}

const ABORT_PATIENCE_MS = 5000;

export class Courier {
  readonly undos: Undo[] = [];
  readonly #settings: Settings;
  readonly #crew: Crew;
  readonly #reporter: Reporter;
  readonly #onBroken: (error: unknown) => void;
  readonly #planKeys = new WeakMap<Plan, string>();
  #sink: Promise<Sink> | undefined;
  #rules: Promise<ColumnRule[] | undefined> | undefined;
  #outputBytes = 0;
  #isAborted = false;

  constructor(settings: Settings, crew: Crew, reporter: Reporter, onBroken: (error: unknown) => void) {
    this.#settings = settings;
    this.#crew = crew;
    this.#reporter = reporter;
    this.#onBroken = onBroken;
  }

  /** Starts the encoding, which then runs beside that of other batches. */
  dispatch(shipment: Shipment): Promise<Encoded> {
    if (!shipment.encoded) {
      shipment.encoded = this.#encode(shipment);
      shipment.encoded.catch(() => {});
    }
    return shipment.encoded;
  }

  /** Calls come in order, one at a time. `numberOf` gives a row's record number. */
  async deliver(shipment: Shipment, numberOf: (row: number) => number): Promise<{ rows: number; stop?: Stop }> {
    const encoding = this.dispatch(shipment);
    const sink = await this.#opened(shipment.plan);
    const encoded = await encoding;
    const [whole] = encoded.pieces;
    let written: Written | undefined;
    for (const piece of await this.#piecesOf(shipment, encoded)) {
      this.#stopIfAborted();
      written = await sink.write(piece);
      this.#reporter.bytes = written.bytes;
      this.#reporter.records += (written.halt?.index ?? piece.records) - (written.skipped?.length ?? 0);
    }
    this.#stopIfAborted();
    releaseBuffer(whole.bytes.buffer);
    const problems =
      written?.halt || written?.skipped?.length ? withRefusals(shipment, encoded, written) : encoded.problems;
    return { rows: encoded.rows, stop: await this.#report(shipment.plan, { ...encoded, problems }, numberOf) };
  }

  async flush(): Promise<void> {
    await (await this.#sink)?.flush();
  }

  async close(plan: Plan): Promise<void> {
    const sink = await this.#opened(plan);
    this.#stopIfAborted();
    const { bytes, sha256 } = await sink.close();
    this.#reporter.bytes = bytes;
    this.#reporter.sha256 = sha256;
    this.undos.length = 0;
    sink.release?.();
  }

  /** Never fails, and never waits long for a sink that does not answer. */
  async abort(): Promise<void> {
    this.#isAborted = true;
    this.#crew.stop();
    const sink = await this.#sink?.catch(() => undefined);
    const isClean = await new Promise<boolean>((resolve) => {
      const timer = setTimeout(resolve, ABORT_PATIENCE_MS, false);
      Promise.resolve(sink?.abort())
        .then(
          () => true,
          () => false,
        )
        .then(resolve)
        .finally(() => clearTimeout(timer));
    });
    sink?.release?.();
    if (!isClean) undoAll(this.undos);
    this.undos.length = 0;
  }

  async #opened(plan: Plan): Promise<Sink> {
    this.#stopIfAborted();
    this.#sink ??= this.#crew.createSink(plan, (event) => this.#hear(event));
    this.#rules ??= this.#sink.then((sink) => (this.#isAborted ? undefined : sink.open()));
    await this.#rules;
    return this.#sink;
  }

  #stopIfAborted(): void {
    if (this.#isAborted) throw failure('aborted', 'The export was aborted.');
  }

  #hear(event: SinkEvent): void {
    try {
      if (event.type === 'staged') this.undos.push(event.undo);
      else if (event.type === 'trace') this.#settings.onTrace(event.sql);
      else if (event.type === 'warning') this.#reporter.warn(event.code, event.message);
      else this.#onBroken(fromWire(event.error));
    } catch (error) {
      this.#onBroken(error);
    }
  }

  /** A table says what its columns hold before any row is encoded for it. */
  async #keyOf(plan: Plan): Promise<string> {
    await this.#opened(plan);
    const rules = await this.#rules;
    return planKey({ ...plan, columns: plan.columns.map((column, i) => ({ ...column, rule: rules?.[i] })) });
  }

  async #encode({ plan, cargo }: Shipment, spans?: Span[]): Promise<Encoded> {
    const key =
      this.#planKeys.get(plan) ?? (this.#settings.sinkName === 'table' ? await this.#keyOf(plan) : planKey(plan));
    this.#planKeys.set(plan, key);
    const output = takeBuffer(this.#outputBytes);
    const encoded = await this.#crew.encode({ plan: key, cargo, output, spans }, plan.columns.length);
    const { length } = encoded.pieces[0].bytes;
    if (spans || length > output.byteLength) releaseBuffer(output);
    if (!spans) this.#outputBytes = length;
    return encoded;
  }

  /** Where a batch runs past the end of a part, it is encoded again, in pieces. */
  async #piecesOf(shipment: Shipment, { pieces, problems }: Encoded): Promise<Encoded['pieces']> {
    const { partRecords = Infinity } = this.#settings.destination;
    const before = this.#reporter.records;
    const [{ records }] = pieces;
    if (records === 0) return [];
    if ((before % partRecords) + records <= partRecords) return pieces;
    return (await this.#encode(shipment, spansOfParts(rowsOfRecords(records, problems), before, partRecords))).pieces;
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

function withRefusals(
  { cargo, plan }: Shipment,
  { pieces, problems }: Encoded,
  { skipped = [], halt }: Written,
): Problem[] {
  const rows = rowsOfRecords(pieces[0].records, problems);
  const finals = finalRows(cargo, plan);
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
      payload: recordOf(names, values),
      isFatal: refusal === halt,
    };
  });
  return [...problems, ...refusals].sort((a, b) => a.row - b.row);
}
