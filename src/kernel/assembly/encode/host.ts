// What the row kernel asks of TypeScript.

/** Renders one cell at `out`. Returns the address after it, DROP_ROW or STOP. */
export declare function renderCell(row: i32, column: i32, out: usize): usize;
