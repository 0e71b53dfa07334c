import { DELIMITED_CHECKS, type DelimitedOptions } from '../formats/delimited/options.js';
import { INPUT_FORMATS, type InputFormat } from '../formats/registry.js';
import { aName, type Checks, oneOf } from '../schema/checks.js';

/** Each option overrides a guess. */
export interface ReadOptions extends DelimitedOptions {
  /** The format. By default it comes from the extension, or else from the content. */
  from?: InputFormat;
  encoding?: string;
}

export const READ_CHECKS: Checks<ReadOptions> = { from: oneOf(...INPUT_FORMATS), encoding: aName, ...DELIMITED_CHECKS };
