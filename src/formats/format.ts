// All that rowmill knows of one file format.
import type { Decode, Input, OpenFile, OpenHosted, ReadContext } from '../parse/input.js';

export interface Reader<Options = object> {
  /** It gets a file's bytes as they are. Any other gets UTF-8. */
  isBinary?: boolean;
  /** Whether a file that no extension or option names is of this format. It must consume nothing. */
  recognizes?(file: OpenFile, sample: number): boolean | Promise<boolean>;
  /** `isNamed` says whether an extension or an option named the format. */
  open(file: OpenFile, options: Options, context: ReadContext, isNamed: boolean): Promise<Omit<Input, 'close'>>;
  /** Runs in the pool, on the chunks that name this format. */
  decode?: Decode;
  /** Runs on a reader thread, on the descriptions that name this format. */
  openHosted?: OpenHosted;
}

export interface Format {
  extensions: readonly string[];
  /** An `Encoder`, whose own type gives that of its options. */
  encoder?: object;
  /** The options that write such a file, where they are more than `encode` with the format's name. */
  writtenWith?: Record<string, unknown>;
  reader?: Reader<never>;
}
