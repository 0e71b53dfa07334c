// The numbers that TypeScript and the kernel in `convert` agree on. Both compilers read this file.

export const CONVERT_DAY = 0;
export const CONVERT_TIME = 1;
export const CONVERT_MICROS = 2;

/** The target writes text, so a value keeps the decimals that it was written with. */
export const KEEPS_SPELLING = 1;
/** A time with no zone is in the host's zone. */
export const SHIFTS_CLOCKS = 2;
/** A time with a zone is left to the host. */
export const LEAVES_ZONED = 4;
/** Cells of times hold what a clock shows. */
export const CELLS_ARE_CLOCKS = 8;

/** A pattern is a string of bytes: an ASCII character to match, or this plus a directive's letter. */
export const DIRECTIVE = 0x80;
