// The numbers that TypeScript and the parsing kernel agree on. Both compilers read this file.

// How a parser may read a cell. Without any of these it is text.
export const READ_NUMBER = 1;
export const READ_BOOLEAN = 2;
export const READ_DECIMAL_COMMA = 4;
export const READ_EMPTY_AS_NULL = 8;
export const READ_JSON = 16;
export const READ_INTEGER_AS_DOUBLE = 32;
export const READ_FRACTION_AS_DOUBLE = 64;
/** A point here may separate thousands, and a later step would take it for the decimal mark. */
export const READ_REFUSE_POINT = 128;
export const READ_PLUS_SIGN = 256;

// Where an input column or key goes, when not to a column of the batch.
export const TARGET_IGNORE = -1;
export const TARGET_REFUSE = -2;

// What a parser can find wrong with a record.
export const FAULT_TOO_MANY_CELLS = 1;
export const FAULT_TOO_FEW_CELLS = 2;
export const FAULT_UNCLOSED_QUOTE = 3;
export const FAULT_TEXT_AFTER_QUOTE = 4;
export const FAULT_BROKEN_JSON = 5;
export const FAULT_NOT_AN_OBJECT = 6;
export const FAULT_REPEATED_KEY = 7;
export const FAULT_TOO_DEEP = 8;
export const FAULT_EXTRA_KEY = 9;
export const FAULT_POINT_IN_NUMBER = 10;
export const FAULT_REPEATED_INNER_KEY = 11;

// What is odd about a record that is read all the same. Each is reported once in a range.
export const NOTICE_SPARE_CELL = 1;
export const NOTICE_EMPTY_ROW = 2;
export const NOTICE_HEADER = 4;
export const NOTICE_ESCAPED_QUOTE = 8;

// The switches of a dialect of delimited text.
export const DIALECT_ESCAPES = 1;
export const DIALECT_BACKSLASH_QUOTES = 2;
export const DIALECT_SKIPS_SPACES = 4;
export const DIALECT_TRIMS = 8;
export const DIALECT_PADS_SHORT_ROWS = 16;
export const DIALECT_SPARE_CELLS = 32;
export const DIALECT_MAY_ESCAPE_QUOTES = 64;

export const JSON_LINES = 0;
export const JSON_ARRAY = 1;
/** Objects one after another, each over any number of lines. */
export const JSON_SEQUENCE = 2;

export const MAX_DEPTH = 256;

/** In each entry of a list of distinct cells. */
export const DISTINCT_WORDS = 3;
