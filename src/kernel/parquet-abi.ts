// The numbers that TypeScript and the Parquet kernel agree on. Both compilers read this file.

// What a column's PLAIN values stand for. Their width is given apart.
export const FORM_BOOLEAN = 0;
export const FORM_FLOAT = 1;
export const FORM_INTEGER = 2;
export const FORM_DECIMAL = 3;
export const FORM_DAY = 4;
export const FORM_TIME = 5;
export const FORM_TIMESTAMP = 6;
export const FORM_TEXT = 7;
export const FORM_BYTES = 8;
export const FORM_UUID = 9;
/** A decimal in two's complement, with the highest byte first. */
export const FORM_LONG_DECIMAL = 10;
// These are only read.
export const FORM_UNSIGNED = 11;
/** A float of four bytes, as the double of its shortest digits. */
export const FORM_SHORT_FLOAT = 12;
/** Nanoseconds of the day, then a Julian day. */
export const FORM_INT96 = 13;
/** The kernel leaves every value to the host. */
export const FORM_OTHER = 14;

/** The widest long decimal, which has room for 1,000 digits. */
export const MAX_DECIMAL_BYTES = 416;
/** Marks a cell that holds the address and length of a value which the host has to convert. */
export const TAG_RAW = 254;
/** The room for the state of a reader of runs. */
export const RUNS_BYTES = 32;

// How PLAIN values sort, for statistics.
export const ORDER_SIGNED = 0;
export const ORDER_DOUBLE = 1;
export const ORDER_BYTES = 2;
export const ORDER_SIGNED_BYTES = 3;
