// What the parsing kernel asks of TypeScript.

/** The column for the JSON key at this heap offset (still escaped), TARGET_IGNORE or TARGET_REFUSE. */
export declare function targetOfKey(row: i32, offset: usize, length: usize): i32;

/** The record between two heap offsets is bad. `detail` is its cell count, or for JSON the fault's offset in it. */
export declare function reportFault(row: i32, fault: i32, start: usize, end: usize, detail: i32): void;

/** The record is read, but the user should hear of it. */
export declare function reportNotice(row: i32, notice: i32): void;

/** Whether an object repeats a key, anywhere in the valid JSON between two addresses. */
export declare function repeatsKey(start: usize, end: usize): bool;
