import { aBoolean, aListOfStrings, aName, anInteger, type Checks, oneOf } from '../schema/checks.js';

export const INPUT_FORMATS = ['csv', 'tsv', 'rdb', 'jsonl', 'json', 'yaml', 'msgpack'] as const;
export type InputFormat = (typeof INPUT_FORMATS)[number];

/** Each option overrides a guess. */
export interface ReadOptions {
  /** The format. By default it comes from the extension, or else from the content. */
  from?: InputFormat;
  encoding?: string;
  delimiter?: string;
  /** Lines to pass over before the header. */
  skip?: number;
  /** `false`: the first row is data, and the columns are `column1`, `column2` and so on. */
  header?: boolean;
  decimal?: '.' | ',';
  /** Cells that mean null, such as `NA`. */
  nullValues?: readonly string[];
  /** Fill short rows with nulls rather than refusing them. */
  padShortRows?: boolean;
  /** Whether `\t`, `\n`, `\r` and `\\` are escapes in tab-separated text. */
  escapes?: boolean;
  /** Whether a cell that starts with `"` is quoted. */
  quotes?: boolean;
}

export const READ_CHECKS: Checks<ReadOptions> = {
  from: oneOf(...INPUT_FORMATS),
  encoding: aName,
  delimiter: {
    expects: 'one ASCII character other than a letter, digit, quote or line break',
    accepts: (value) => typeof value === 'string' && /^[^\0\r\n"a-z\d\x80-\uffff]$/i.test(value),
  },
  skip: anInteger(0),
  header: aBoolean,
  decimal: oneOf('.', ','),
  nullValues: aListOfStrings,
  padShortRows: aBoolean,
  escapes: aBoolean,
  quotes: aBoolean,
};
