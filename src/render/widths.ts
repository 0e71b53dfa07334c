// How wide columns must be, for formats that people look at.
import { outputNames, type Plan } from '../schema/plan.js';
import type { Value } from '../values/value.js';

export interface Widths {
  /** In characters, for each column. Absent until the sample is measured. */
  widths?: number[];
}

/** One long value must not push the other columns out of sight. */
const MAX_WIDTH = 60;
const ASCII = /^[ -~]*$/;
const UNSEEN = /^[\p{Mn}\p{Me}\p{Cf}]/u;
/** Emoji, and the East Asian blocks that take two cells of a terminal. */
const DOUBLE_WIDTH =
  /\p{Emoji_Presentation}|\ufe0f|[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;

let graphemes: Intl.Segmenter | undefined;

/** The cells that text takes in a terminal, counted no further than a column can be wide. */
export function widthOf(text: string): number {
  if (ASCII.test(text)) return Math.min(text.length, MAX_WIDTH);
  graphemes ??= new Intl.Segmenter();
  let width = 0;
  for (const { segment } of graphemes.segment(text.slice(0, 16 * MAX_WIDTH))) {
    if (!UNSEEN.test(segment)) width += DOUBLE_WIDTH.test(segment) ? 2 : 1;
    if (width >= MAX_WIDTH) return MAX_WIDTH;
  }
  return width;
}

/** `shown` gives the text that a reader sees for a name or a value. */
export function widthsOf(plan: Plan<object>, rows: Value[][], shown: (value: Value) => string): number[] {
  return outputNames(plan).map((name, i) =>
    rows.reduce((width, row) => Math.max(width, widthOf(shown(row[i] ?? ''))), widthOf(shown(name))),
  );
}
