// The numbers that TypeScript and the loading kernel agree on. Both compilers read this file.

// The forms in which databases take rows.
/** PostgreSQL's binary COPY. */
export const FORM_BINARY = 0;
/** PostgreSQL's text COPY. */
export const FORM_TABS = 1;
/** `(1,'a',NULL),` for INSERT and LOAD DATA. */
export const FORM_VALUES = 2;
/** Values to bind: each is one of the marks below, and then its bytes. */
export const FORM_PARAMETERS = 3;

export const PARAMETER_NULL = 0;
export const PARAMETER_DEFAULT = 1;
export const PARAMETER_DOUBLE = 2;
export const PARAMETER_INT64 = 3;
// These two have a 32-bit length first.
export const PARAMETER_TEXT = 4;
export const PARAMETER_BYTES = 5;

// What is known of a column, by byte offset.
export const COLUMN_KIND = 0;
/** A bit for each tag whose cells the kernel may write by itself. */
export const COLUMN_TAGS = 4;
export const COLUMN_FLAGS = 8;
/** The bytes of a binary number. */
export const COLUMN_WIDTH = 12;
/** An int64: the least integer, a decimal's scale, or the microseconds of which a time must be a multiple. */
export const COLUMN_LOW = 16;
/** An int64: the greatest integer, a decimal's digits before the point, or the characters of a text. */
export const COLUMN_HIGH = 24;
export const COLUMN_BYTES = 32;

export const LOAD_NOTHING = 0;
export const LOAD_TEXT = 1;
export const LOAD_INTEGER = 2;
export const LOAD_DOUBLE = 3;
/** An int64 or a double, whichever the value is. With FLAG_ANY also text that is no number. */
export const LOAD_NUMBER = 4;
export const LOAD_DECIMAL = 5;
export const LOAD_BOOLEAN = 6;
export const LOAD_DATE = 7;
export const LOAD_TIME = 8;
export const LOAD_TIMESTAMP = 9;
export const LOAD_UUID = 10;
export const LOAD_BYTES = 11;

// Text of these sorts is left to TypeScript.
export const FLAG_NOT_EMPTY = 1;
export const FLAG_NO_LAST_SPACE = 2;
/** Binary text starts with the byte 1, as jsonb does. */
export const FLAG_VERSIONED = 4;
/** `true` and `false` are read from text, and so are `t`, `f`, `1` and `0` for a boolean. */
export const FLAG_READS_WORDS = 8;
export const FLAG_ANY = 16;

/** The most bytes that are written for a value that is not text, overshoot included. */
export const MAX_VALUE_BYTES = 160;
