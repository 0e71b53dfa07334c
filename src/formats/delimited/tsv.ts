import type { Warn } from '../../errors/problems.js';
import type { Encoder } from '../../render/encoder.js';
import {
  BARE_NUMBERS,
  BARE_START,
  base64Shortcut,
  escaper,
  type Shortcuts,
  textShortcut,
  timeShortcuts,
} from '../../render/row-style.js';
import { rowEncoder } from '../../render/rows.js';
import { aBoolean, oneOf } from '../../schema/checks.js';
import { outputNames } from '../../schema/plan.js';
import { utf8TextOf } from '../../values/convert.js';
import type { Value } from '../../values/value.js';

export interface TsvOptions {
  header?: boolean;
  newline?: '\n' | '\r\n' | '\r';
  /** The text of a null cell. `\N` keeps null apart from `''`, since no text is written that way. */
  nullValue?: string;
}

const RULES = { escapes: { '\t': '\\t', '\n': '\\n', '\r': '\\r', '\\': '\\\\' } };
const escaped = escaper(RULES);

function cellOf(value: Value, nullValue: string, warn: Warn): string {
  if (value === null) return nullValue;
  const text = escaped(utf8TextOf(value, warn));
  if (text === nullValue && text !== '')
    warn('null-text', 'a value reads the same as null. Choose another `nullValue`.');
  return text;
}

/** Whatever could read as `nullValue` is left to `cellOf`. */
function shortcutsFor(nullValue: string): Shortcuts {
  const text = textShortcut({ ...RULES, renderIfFirst: Buffer.from(nullValue).toString('latin1', 0, 1) });
  const numbers = BARE_START.test(nullValue) ? {} : { ...BARE_NUMBERS, ...timeShortcuts(), formatted: '' };
  return { ...numbers, text, json: text, bytes: nullValue === '' ? base64Shortcut() : undefined };
}

export const tsvEncoder: Encoder<TsvOptions, Required<TsvOptions>> = {
  options: {
    header: aBoolean,
    newline: oneOf('\n', '\r\n', '\r'),
    nullValue: {
      expects: 'a string without tabs or line breaks',
      accepts: (value) => typeof value === 'string' && !/[\t\r\n]/.test(value),
    },
  },
  settle: ({ header = true, newline = '\n', nullValue = '' }) => ({ header, newline, nullValue }),

  create(plan) {
    const { newline, nullValue } = plan.options;
    const shortcuts = shortcutsFor(nullValue);
    return rowEncoder(plan, {
      separator: '\t',
      rowEnd: newline,
      render: (value, _column, warn) => cellOf(value, nullValue, warn),
      shortcuts: () => shortcuts,
    });
  },

  frame(plan) {
    const { header, newline } = plan.options;
    const names = outputNames(plan).map(escaped);
    return { header: header && names.length > 0 ? [names.join('\t') + newline] : [], newline };
  },
};
