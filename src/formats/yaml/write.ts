// YAML that 1.1 and 1.2 readers agree on. Text is always in double quotes, since the two resolve plain text
// differently, and nested values are in flow style.

import { ignoreWarning, type Warn } from '../../errors/problems.js';
import type { Encoder } from '../../render/encoder.js';
import { BARE_NUMBERS, base64Shortcut, type Shortcuts, textShortcut, timeShortcuts } from '../../render/row-style.js';
import { rowEncoder } from '../../render/rows.js';
import { aBoolean } from '../../schema/checks.js';
import { textOf, utf8TextOf } from '../../values/convert.js';
import { treeOf } from '../../values/json.js';
import { isNumeric, type Tree } from '../../values/value.js';
import { JSON_ESCAPES } from '../json/write.js';

export interface YamlOptions {
  /** Write a sprintf result without quotes where it is a JSON number. */
  bareNumbers?: boolean;
}

/** JSON allows these in a string, but YAML readers refuse them or take them for line breaks. */
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;
const UNPRINTABLE_FIRST_BYTES = '\x7f\xc2\xe2\xef';
const PLAIN_KEY = /^(?!(?:y|n|yes|no|on|off|true|false|null|e[\d_]*)$)[a-z][a-z\d_]*$/i;
const MAX_IMPLICIT_KEY = 1000;
const NOT_FINITE: Record<string, string> = { NaN: '.nan', Infinity: '.inf', '-Infinity': '-.inf' };

const SHORTCUTS: Shortcuts = {
  ...BARE_NUMBERS,
  digits: textShortcut({ renderIf: 'eE' }),
  text: textShortcut({ escapes: JSON_ESCAPES, renderIf: UNPRINTABLE_FIRST_BYTES }, '"'),
  ...timeShortcuts('"'),
  bytes: base64Shortcut('"'),
  formatted: '"',
};

function quotedText(value: Tree, warn: Warn): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(utf8TextOf(value, warn)).replace(UNPRINTABLE, escaped);
}

/** YAML 1.1 reads an exponent only after a point, and with a sign. */
function numberText(text: string): string {
  const [mantissa, exponent] = text.split(/e/i);
  if (exponent === undefined) return NOT_FINITE[text] ?? text;
  return `${mantissa}${mantissa.includes('.') ? '' : '.0'}e${/^\d/.test(exponent) ? '+' : ''}${exponent}`;
}

function keyText(name: string, beforeColon: string, warn: Warn): string {
  const key = PLAIN_KEY.test(name) ? name : quotedText(name, warn);
  return key.length > MAX_IMPLICIT_KEY ? `? ${key}${beforeColon}: ` : `${key}: `;
}

function flowText(value: Tree, warn: Warn): string {
  if (value === null || typeof value === 'boolean') return String(value);
  if (isNumeric(value)) return numberText(textOf(value, warn));
  if (Array.isArray(value)) return `[${value.map((item) => flowText(item, warn)).join(', ')}]`;
  if (!(value instanceof Map)) return quotedText(value, warn);
  return `{${Array.from(value, ([key, item]) => keyText(key, ' ', warn) + flowText(item, warn)).join(', ')}}`;
}

export const yamlEncoder: Encoder<YamlOptions> = {
  options: { bareNumbers: aBoolean },
  isTyped: true,

  create: (plan) =>
    rowEncoder(plan, {
      rowStart: '---\n',
      separator: '\n',
      rowEnd: '\n',
      emptyRow: '--- {}\n',
      key: (name) => keyText(name, '\n', ignoreWarning),
      render: (value, _column, warn) => flowText(treeOf(value), warn),
      shortcuts: () => SHORTCUTS,
    }),

  frame: () => ({ newline: '\n' }),
};
