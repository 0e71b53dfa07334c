// What the kernels ask of TypeScript.

/** Renders one cell at `out`. Returns the address after it, DROP_ROW or STOP. */
export declare function renderCell(row: i32, column: i32, out: usize): usize;

/** The column for the JSON key at this heap offset (still escaped), TARGET_IGNORE or TARGET_REFUSE. */
export declare function targetOfKey(row: i32, offset: usize, length: usize): i32;

/** The record between two heap offsets is bad. `detail` is its cell count, or for JSON the fault's offset in it. */
export declare function reportFault(row: i32, fault: i32, start: usize, end: usize, detail: i32): void;
