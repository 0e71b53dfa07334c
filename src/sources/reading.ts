// One pass over a series of inputs, as one stream.
import { failure } from '../errors/errors.js';
import { partsInOrder, partsInTurn } from '../parse/ahead.js';
import type { Input, Part, ReadContext, ReadTarget } from '../parse/input.js';
import { addEvidence, type Evidence, mergeEvidence, type Observed } from '../schema/evidence.js';
import { ignorable } from '../threads/deferred.js';
import { type ByteSource, sizeOf } from './bytes.js';
import { warnOfFolderFields } from './folder.js';
import { InputWorkers, type Threads } from './workers.js';

export interface OpenInput {
  (context: ReadContext): Promise<Input>;
  /** Where it reads a file or a stream. */
  file?: ByteSource;
}

export interface Inputs {
  inputs: readonly OpenInput[];
  /** They are hosted, so that several can run at once. */
  isParallel?: boolean;
}

export type ReadingOptions = Omit<ReadContext, 'signal' | 'workers'> & Threads;

const NO_FIELDS = 'The sampled records have no field. If later ones do, raise `sample`, or list them in `fields`.';

const MAX_LIGHT_BYTES = 2 ** 23;

type Sampled = Pick<Input, 'kind' | 'dialect' | 'namesAllColumns'>;

interface Survey {
  /** Unless it has been closed, to be opened again in its turn. */
  input?: Input;
  sampled: Sampled;
  evidence: Evidence;
  seen: number;
}

/** One pass over a source: first `survey`, then `parts`, and `close` at any time. */
export interface RecordReading {
  readonly evidence: Evidence;
  /** Whether `evidence` has every column that can come. */
  readonly knowsAllColumns: boolean;
  /** Where `evidence` has only the wanted fields: the keys of the sampled records. */
  readonly keys?: readonly string[];
  /** Where `map` kept no record: the source's own columns. */
  readonly unmapped?: Evidence;
  /** The inputs that `evidence` is from. */
  readonly sampled: readonly Pick<Input, 'kind' | 'dialect'>[];
  /** Fills `evidence` from the sample, which may span several inputs. Returns how many records it saw. */
  survey(size?: number): Promise<number>;
  parts(target: ReadTarget): AsyncIterable<Part>;
  close(): Promise<void>;
}

export class Reading implements RecordReading {
  readonly evidence: Evidence = new Map();
  knowsAllColumns = false;
  readonly sampled: Sampled[] = [];
  readonly #list: () => Promise<Inputs>;
  readonly #workers: InputWorkers;
  readonly #closing = new AbortController();
  /** Of the first inputs. */
  readonly #surveys: Promise<Survey>[] = [];
  #inputs: Inputs = { inputs: [] };
  /** Of the small files that stay open. */
  #lightBytes = 0;

  constructor(list: () => Promise<Inputs>, { pool, scan, ...context }: ReadingOptions) {
    this.#list = list;
    this.#workers = new InputWorkers({ ...context, signal: this.#closing.signal }, { pool, scan });
  }

  async survey(size = this.#workers.context.sample): Promise<number> {
    this.#inputs = await this.#list();
    const { inputs, isParallel } = this.#inputs;
    const width = isParallel ? Math.max(this.#workers.count, 1) : 1;
    const { context } = this.#workers;
    const limited = size < context.sample ? { ...context, limit: size } : context;
    let seen = 0;
    for (let i = 0; i < inputs.length && seen < size; i++) {
      // Inputs that run at once cannot know how much of the sample is left for them.
      for (const open of inputs.slice(this.#surveys.length, i + width))
        this.#surveys.push(ignorable(this.#surveyOf(open, isParallel ? size : size - seen, limited)));
      // A failure that comes after some records waits its turn.
      const survey = await this.#surveys[i].catch((error) =>
        isParallel && seen > 0 ? undefined : Promise.reject(error),
      );
      if (!survey) return seen;
      mergeEvidence(this.evidence, survey.evidence);
      this.sampled.push(survey.sampled);
      seen += survey.seen;
    }
    this.knowsAllColumns =
      this.sampled.length === inputs.length && this.sampled.every((input) => input.namesAllColumns);
    for (const open of inputs.slice(this.sampled.length)) await this.#addHeader(open);
    warnOfFolderFields(
      inputs.flatMap(({ file }) => file ?? []),
      this.evidence,
      context,
    );
    if (seen > 0 && this.evidence.size === 0 && !this.#workers.context.fields) throw failure('fields', NO_FIELDS);
    return seen;
  }

  parts(target: ReadTarget): AsyncIterable<Part> {
    const { inputs, isParallel } = this.#inputs;
    const openers = inputs.map((open, i) => async () => (await this.#surveys[i])?.input ?? this.#openPastSample(open));
    return isParallel ? partsInOrder(openers, target, this.#workers.context) : partsInTurn(openers, target);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#workers.closeAll();
  }

  async #open(open: OpenInput, context = this.#workers.context): Promise<Input> {
    context.signal.throwIfAborted();
    return this.#workers.keep(await open(context));
  }

  async #surveyOf(open: OpenInput, size: number, context: ReadContext): Promise<Survey> {
    const fileSize = open !== this.#inputs.inputs[0] && open.file !== undefined && (await sizeOf(open.file));
    const input = await this.#open(open, fileSize ? { ...context, onBytes(): void {} } : context);
    const evidence: Evidence = new Map();
    const seen = await input.survey(size, evidence);
    const { kind, dialect, namesAllColumns, isLight } = input;
    // A sample may span thousands of files, and an open one holds its records, and perhaps a descriptor.
    const staysOpen = !fileSize || (isLight === true && this.#lightBytes < MAX_LIGHT_BYTES);
    if (!staysOpen) await input.close();
    else if (fileSize) {
      this.#lightBytes += fileSize;
      context.onBytes(fileSize);
    }
    return { input: staysOpen ? input : undefined, sampled: { kind, dialect, namesAllColumns }, evidence, seen };
  }

  /** A text file is still surveyed, for its own decimal marks. */
  async #openPastSample(open: OpenInput): Promise<Input> {
    const input = await this.#open(open);
    if (!input.readsWithoutSurvey) await input.survey(this.#workers.context.sample, new Map());
    return input;
  }

  /** Adds the columns, and the types of empty ones, that only a later file shows. What is wrong with that file is told when its turn comes. */
  async #addHeader(open: OpenInput): Promise<void> {
    const context = { ...this.#workers.context, warn(): void {}, onBytes(): void {} };
    const glance = async (size: number): Promise<Evidence> => {
      const input = await this.#open(open, context);
      const evidence: Evidence = new Map();
      await (input.namesAllColumns ? input.survey(size, evidence) : Promise.resolve()).finally(() => input.close());
      return evidence;
    };
    try {
      if (open.file === undefined || !(await sizeOf(open.file))) return;
      const isNews = ([name, observed]: [string, Observed | undefined]): boolean =>
        !this.evidence.has(name) || (this.evidence.get(name) === undefined && observed !== undefined);
      if (![...(await glance(1))].some(isNews)) return;
      for (const column of [...(await glance(context.sample))].filter(isNews)) addEvidence(this.evidence, ...column);
    } catch {
      context.signal.throwIfAborted();
    }
  }
}
