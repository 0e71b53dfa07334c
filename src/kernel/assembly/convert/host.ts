// What the converting kernel asks of TypeScript.

/** The offset in seconds with which the column's zone shows this time, or NaN if there is not just one. */
export declare function onlyOffsetOf(clockSeconds: f64): f64;
