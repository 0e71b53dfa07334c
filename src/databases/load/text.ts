// How a table's column reads text that is not of its own type.

import { BadValue, type Warn } from '../../errors/problems.js';
import { quoted } from '../../errors/wording.js';
import { repeatedKeyIn } from '../../kernel/parse-keys.js';
import type { Plan } from '../../schema/plan.js';
import { isJson } from '../../values/json.js';
import { isJsonNumber, jsonNumberText } from '../../values/numbers.js';
import { Digits, JsonText, type Value } from '../../values/value.js';
import type { BinaryText, TableRule } from './rule.js';

type Source = Plan['source'];

const TRUE_WORDS = /^(?:true|t|yes|y|on|1)$/i;
const FALSE_WORDS = /^(?:false|f|no|n|off|0)$/i;
const PLAIN_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
/** The reader leaves such a cell as text only where its point may separate thousands. */
const MAYBE_THOUSANDS = /^-?[1-9]\d{0,2}\.\d{3}$/;
const NOT_FINITE = /^(?:NaN|-?Infinity)$/;

export function isBase64(text: string): boolean {
  return text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text);
}

function booleanOf(text: string): boolean | undefined {
  if (TRUE_WORDS.test(text)) return true;
  return FALSE_WORDS.test(text) ? false : undefined;
}

/** Typed sources give a number as text only to keep its digits, so any other text of theirs is no number. */
function readNumber(text: string, rule: TableRule, source: Source, warn: Warn): Value {
  if (rule.kind !== 'any' && NOT_FINITE.test(text)) return Number(text);
  if (source !== 'delimited') return PLAIN_NUMBER.test(text) ? new Digits(text) : text;
  const isWord = rule.isBoolean || (rule.kind !== 'any' && /^(?:true|false)$/i.test(text));
  const truth = isWord ? booleanOf(text) : undefined;
  if (truth !== undefined) return Number(truth);
  if (MAYBE_THOUSANDS.test(text))
    throw new BadValue(
      `the point in ${quoted(text)} may separate thousands. Say which with \`decimal\` or \`thousands\`.`,
    );
  const digits = jsonNumberText(text);
  if (digits === undefined || !isJsonNumber(digits)) return text;
  if (/^\s*[+-]?0\d|^\s*\+|\de\d/i.test(text))
    warn(
      'retyped',
      `${quoted(text)} is stored as a number, in a column of type ${rule.label}. If it is a code, use a text column.`,
    );
  return new Digits(digits);
}

/** Other text is a JSON string, unless it starts like an object or a list. */
function readJson(text: string): Value {
  const isNested = /^\s*[[{]/.test(text);
  if (!isJson(text)) {
    if (!isNested) return text;
    throw new BadValue(`${quoted(text)} is not valid JSON. Correct it, or use a text column.`);
  }
  if (isNested && repeatedKeyIn(text) !== undefined)
    throw new BadValue(`${quoted(text)} repeats a key, and one value would be lost. Correct it, or use a text column.`);
  return new JsonText(text.trim());
}

/** SQLite has JSON only as text, and so may any other database's text column. */
function readStoredJson(text: string, isDeclared: boolean, warn: Warn): Value {
  if (isDeclared) return readJson(text);
  if (/^\s*[[{]/.test(text) && isJson(text))
    warn(
      'json-value',
      'its text is JSON, and is stored as a JSON string. To store the JSON, declare the field J in `types`.',
    );
  return text;
}

export function encodingOf(text: string, { binaryText }: TableRule, source: Source): BinaryText | undefined {
  return binaryText ?? (source === 'delimited' && text.startsWith('\\x') ? 'hex' : undefined);
}

export function decodeBytes(text: string, encoding: BinaryText): Uint8Array {
  const digits = encoding === 'hex' ? text.replace(/^(?:\\|0)x/, '') : text;
  const bytes = Buffer.from(digits, encoding);
  // Node passes over what it cannot decode.
  const bare = (encoded: string): string =>
    encoded
      .replace(/[=\r\n]/g, '')
      .replaceAll('-', '+')
      .replaceAll('_', '/');
  const isWhole =
    encoding === 'hex' ? 2 * bytes.length === digits.length : bare(bytes.toString(encoding)) === bare(digits);
  if (isWhole) return bytes;
  throw new BadValue(`${quoted(text)} is not ${encoding}. Correct it, or name its encoding in \`binaryText\`.`);
}

/** Gives the text itself where the column has no reading of its own for it. */
export function readText(text: string, rule: TableRule, source: Source, warn: Warn, isDeclaredJson = false): Value {
  const { kind } = rule;
  const isDelimited = source === 'delimited';
  if (kind === 'bytes' || rule.isBinary) {
    const encoding = encodingOf(text, rule, source);
    return encoding ? decodeBytes(text, encoding) : text;
  }
  if (kind === 'json' && source === 'database') return readStoredJson(text, isDeclaredJson, warn);
  if (!rule.isExisting) return text;
  if (kind === 'text' && !rule.array) {
    const isPadded = rule.pads && text.endsWith(' ') && [...text].length === rule.maxCharacters;
    return isPadded ? text.replace(/(?<! ) +$/, '') : text;
  }
  if (kind === 'any' && !rule.readsNumbers) return text;
  if (text === '' && isDelimited) return null;
  if (kind === 'json') return isDelimited ? readJson(text) : text;
  if (kind === 'boolean') return isDelimited ? (booleanOf(text) ?? text) : text;
  return rule.readsAs === 'N' || kind === 'any' ? readNumber(text, rule, source, warn) : text;
}
