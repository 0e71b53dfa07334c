import { characterRange } from '../../kernel/template.js';
import type { Encoder } from '../../render/encoder.js';
import { BARE_NUMBERS, base64Shortcut, type Shortcuts, textShortcut, timeShortcuts } from '../../render/row-style.js';
import { rowEncoder } from '../../render/rows.js';
import { aBoolean } from '../../schema/checks.js';
import { jsonOf } from '../../values/json.js';

export interface JsonOptions {
  /** Write one JSON array rather than one object a line. */
  array?: boolean;
  /** Write a sprintf result without quotes where it is a JSON number. */
  bareNumbers?: boolean;
}

export const JSON_ESCAPES = Object.fromEntries(
  [...`${characterRange(0, 0x1f)}"\\`].map((character) => [character, JSON.stringify(character).slice(1, -1)]),
);

const SHORTCUTS: Shortcuts = {
  ...BARE_NUMBERS,
  text: textShortcut({ escapes: JSON_ESCAPES }, '"'),
  ...timeShortcuts('"'),
  bytes: base64Shortcut('"'),
  // JSON's own null draws a warning.
  json: textShortcut({ renderIfFirst: 'n' }),
  formatted: '"',
};

export const jsonEncoder: Encoder<JsonOptions> = {
  options: { array: aBoolean, bareNumbers: aBoolean },
  isTyped: true,
  isWholeFile: ({ array }) => array === true,

  create: (plan) =>
    rowEncoder(plan, {
      rowStart: '{',
      separator: ',',
      rowEnd: plan.options.array ? '},\n' : '}\n',
      joiner: plan.options.array ? ',\n' : '',
      key: (name) => `${JSON.stringify(name)}:`,
      render: (value, _column, warn) => jsonOf(value, warn),
      shortcuts: () => SHORTCUTS,
    }),

  frame({ options }) {
    if (!options.array) return { newline: '\n' };
    return {
      before: (_piece, isFirst) => (isFirst ? '[\n' : ',\n'),
      footer: (isEmpty) => (isEmpty ? '[]\n' : '\n]\n'),
    };
  },
};
