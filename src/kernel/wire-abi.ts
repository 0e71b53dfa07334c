// The numbers that TypeScript and the kernel for servers' rows agree on. Both compilers read this file.

// How a column's values are laid out in a row. The kernel leaves any value that it cannot settle as a pending cell.
/** Every value is left pending. */
export const WIRE_OTHER = 0;
export const WIRE_TEXT = 1;
export const WIRE_BYTES = 2;
/** A number as text. */
export const WIRE_DIGITS = 3;
/** JSON as a server prints what it has parsed: valid, with no key repeated. */
export const WIRE_PRINTED_JSON = 4;
export const WIRE_BOOLEAN = 5;
export const WIRE_SIGNED = 6;
export const WIRE_UNSIGNED = 7;
export const WIRE_FLOAT = 8;
export const WIRE_DOUBLE = 9;
export const WIRE_DATE = 10;
export const WIRE_TIME = 11;
export const WIRE_TIMESTAMP = 12;
export const WIRE_UUID = 13;
export const WIRE_BITS = 14;

// A column is four 32-bit words.
export const COLUMN_LAYOUT = 0;
/** Its place in the batch's row, or -1 to pass over it. */
export const COLUMN_SLOT = 1;
/** The bytes of each value, or 0 where each gives its own length. */
export const COLUMN_WIDTH = 2;
/** A time with a multiple of this many microseconds is printed with trailing zeros, and so is left pending. */
export const COLUMN_PADDED_MICROS = 3;
export const COLUMN_WORDS = 4;

/** A MySQL packet of this length is continued by the next. */
export const FULL_PACKET = 0xffffff;
