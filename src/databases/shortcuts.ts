import { isNarrow } from '../encoding/fit.js';
import { BARE_NUMBERS, type Shortcuts, textShortcut } from '../encoding/row-style.js';
import type { Action } from '../kernel/template.js';
import type { ColumnRule } from '../schema/plan.js';

const { integer, fraction, int64 } = BARE_NUMBERS;
const WHOLE_DIGITS = textShortcut({ renderIf: '.eE' });

/** The values that a server's column takes as they are, so that the kernel may write them without `fit`. */
export function shortcutsFor(rule: ColumnRule, text: Action, date: Action): Shortcuts {
  if (isNarrow(rule)) return {};
  const byKind: Partial<Record<ColumnRule['kind'], Shortcuts>> = {
    text: { text, json: text },
    json: { json: text },
    double: { integer, fraction },
    decimal: BARE_NUMBERS,
    integer: { integer, int64, digits: WHOLE_DIGITS },
    timestamp: { date },
  };
  return byKind[rule.kind] ?? {};
}
