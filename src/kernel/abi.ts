// The numbers that TypeScript and the WebAssembly kernels agree on. Both compilers read this file.

// A cell is a one-byte tag and an eight-byte payload: a double, an int64, or an offset and a length in the heap.
export const TAG_MISSING = 0;
export const TAG_NULL = 1;
export const TAG_FALSE = 2;
export const TAG_TRUE = 3;
export const TAG_NUMBER = 4;
export const TAG_TEXT = 5;
export const TAG_INT64 = 6;
/** Milliseconds from 1970, as a double. */
export const TAG_DATE = 7;
/** An exact number, as its digits in JSON's grammar. */
export const TAG_DIGITS = 8;
export const TAG_JSON = 9;
export const TAG_FORMATTED = 10;
/** A JSON string literal, left escaped: UTF-8 cannot hold its lone surrogate, or it lies inside other JSON. */
export const TAG_ESCAPED = 11;
export const TAG_BYTES = 12;
export const TAG_PACKED = 13;
/** A date: days from 1970, as a double. */
export const TAG_DAY = 14;
/** A time of day: microseconds from midnight, as a double. */
export const TAG_TIME = 15;
/** Microseconds from 1970, as an int64. A time with no zone counts as if it were in UTC. */
export const TAG_MICROS = 16;
/** Sixteen bytes in the heap. */
export const TAG_UUID = 17;
/** In a pass's batch: the cell has a value, which only `Pass.value` can give. */
export const TAG_PENDING = 18;
/** On a row's first cell: the record was rejected, and the row only keeps its number. */
export const TAG_SKIPPED = 255;

// A row template has one action per column and kind. A cell's kind is its tag, or one of these two.
export const KIND_FRACTION = 19;
export const KIND_EMPTY = 20;
export const KINDS = 21;

// An action is eight 32-bit words. Addresses in it count from its own start.
export const ACTION_OP = 0;
export const ACTION_HEAD_AT = 1;
export const ACTION_HEAD_LENGTH = 2;
export const ACTION_KEY_LENGTH = 3;
export const ACTION_TAIL = 4;
export const ACTION_TAIL_LENGTH = 5;
/** The text rules' address, a sprintf precision, or a workbook's style. */
export const ACTION_ARGUMENT = 6;
export const ACTION_WIDTH = 7;
export const ACTION_WORDS = 8;

export const OP_RENDER = 0;
export const OP_OMIT = 1;
export const OP_CONSTANT = 2;
export const OP_TEXT = 3;
export const OP_INTEGER = 4;
export const OP_FRACTION = 5;
export const OP_INT64 = 6;
export const OP_DATE = 7;
export const OP_FIXED = 8;
export const OP_PACK_TEXT = 9;
export const OP_PACK_INTEGER = 10;
export const OP_PACK_FLOAT = 11;
export const OP_DAY = 12;
export const OP_TIME = 13;
export const OP_MICROS = 14;
export const OP_UUID = 15;
export const OP_BASE64 = 16;
export const OP_SHEET_DAY = 17;
export const OP_SHEET_DATE = 18;
export const OP_SHEET_MICROS = 19;

/** 1 January 1970, as a spreadsheet counts days. Before March 1900, spreadsheets disagree about the count. */
export const SHEET_EPOCH = 25_569;
export const FIRST_SHEET_DAY = 61;
/** 1 January 10000. */
export const END_SHEET_DAY = 2_958_466;

/** The most bytes an op writes for a value that is not text, overshoot included. */
export const MAX_SCALAR_BYTES = 80;
export const MAX_FIXED_PRECISION = 15;
export const MAX_FIXED_WIDTH = 32;

// What the host's `renderCell` may answer instead of an address.
export const DROP_ROW = 1;
export const STOP = 2;

// Text rules start with a filter of 16-byte vectors. A byte may have a rule if it is below the limit, or is one of
// three others. The comparison is signed, so it takes in all bytes beyond ASCII, unless the bias flips their sign.
export const RULES_LIMIT = 0;
export const RULES_OTHERS = 16;
export const RULES_UTF8_BIAS = 64;
/** Then, for each byte: six bytes of replacement, its flags, and the replacement's length. */
export const RULES_ENTRIES = 80;
export const RULES_BYTES = 2128;
export const BYTE_NEEDS_HOST = 1;
export const BYTE_NEEDS_QUOTES = 2;
export const BYTE_NEEDS_HOST_IF_FIRST = 4;

/** Vector loads and stores may run this far past the data, so every region is followed by as much room. */
export const SLACK = 64;
