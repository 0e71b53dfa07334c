// One pass over a series of inputs, as one stream.
import { type Column, isSprintf } from '../schema/plan.js';
import type { Evidence, Field } from '../schema/schema.js';
import type { Input, Part, ReadTarget } from './input.js';
import type { ReadContext } from './registry.js';

export type OpenInput = (context: ReadContext) => Promise<Input>;

export class Reading {
  readonly evidence: Evidence = new Map();
  readonly #unopened: OpenInput[];
  readonly #open: Input[] = [];
  readonly #context: ReadContext;
  #isClosed = false;

  constructor(inputs: readonly OpenInput[], context: ReadContext) {
    this.#unopened = [...inputs];
    this.#context = context;
  }

  /** Whether `evidence` has every column that can come. */
  get knowsAllColumns(): boolean {
    return this.#unopened.length === 0 && this.#open.every((input) => input.namesAllColumns);
  }

  /** Fills `evidence` from the sample, which may span several inputs. Returns how many records it saw. */
  async survey(): Promise<number> {
    const { sample } = this.#context;
    let seen = 0;
    while (seen < sample && this.#unopened.length > 0) {
      seen += await (await this.#openNext()).survey(sample - seen, this.evidence);
    }
    return seen;
  }

  async *parts(target: ReadTarget): AsyncIterable<Part> {
    while (this.#open.length > 0 || this.#unopened.length > 0) {
      // An input past the sample is still surveyed, for its own decimal marks.
      if (this.#open.length === 0) await (await this.#openNext()).survey(this.#context.sample, new Map());
      yield* this.#open[0].parts(target);
      await this.#open.shift()?.close();
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#unopened.length = 0;
    await Promise.allSettled(this.#open.splice(0).map((input) => input.close()));
  }

  async #openNext(): Promise<Input> {
    const input = await (this.#unopened.shift() as OpenInput)(this.#context);
    if (this.#isClosed) await input.close();
    else this.#open.push(input);
    return input;
  }
}

export function targetFields(
  fields: readonly (Field | Column<unknown>)[],
  evidence: Evidence,
  isBinary: boolean,
): ReadTarget['fields'] {
  return fields.map((field) => {
    const { name, outputName, type, isDeclared } = field;
    const formats = 'formats' in field ? field.formats : {};
    // Text made from a number has the digits that the file had.
    const keepsDigits = 'stringify' in field && field.stringify;
    const wantsDoubles = !keepsDigits && (isBinary || Boolean(formats.N ?? formats.I));
    const convertsText =
      (isDeclared && 'NI'.includes(type)) ||
      ('numify' in field && field.numify) ||
      (isSprintf(formats.S) && formats.S.conversion !== 's');
    return {
      name,
      outputName,
      type,
      isDeclared,
      isUndecided: !isDeclared && evidence.get(name) === undefined,
      wantsDoubles,
      convertsText,
    };
  });
}
