import { failure } from '../../errors/errors.js';
import { ignoreWarning, type Warn } from '../../errors/problems.js';
import type { Encoder } from '../../render/encoder.js';
import {
  BARE_NUMBERS,
  BARE_START,
  base64Shortcut,
  type Shortcuts,
  textShortcut,
  timeShortcuts,
} from '../../render/row-style.js';
import { rowEncoder } from '../../render/rows.js';
import { aBoolean, aName, aString, oneOf } from '../../schema/checks.js';
import { type Column, outputNames } from '../../schema/plan.js';
import { utf8TextOf } from '../../values/convert.js';
import { parseDecimal } from '../../values/numbers.js';
import { Formatted, isNumeric, type Value } from '../../values/value.js';

export interface CsvOptions {
  delimiter?: string;
  header?: boolean;
  newline?: '\n' | '\r\n' | '\r';
  /** The text of a null cell. Text that equals it is quoted. */
  nullValue?: string;
  bom?: boolean;
  /** Add a BOM, end lines with CRLF, and put `'` before text that a spreadsheet would run as a formula. */
  excel?: boolean;
}

type Settled = Required<CsvOptions>;

/** Alone on a line, this ends the data for PostgreSQL's COPY. */
const END_OF_COPY = '\\.';
const FORMULA_STARTS = '=+-@\t\r';
const FORMATTED_NUMBER = /^[+-](?:\.?\d|Inf)/;
/** What a number, a time or a UUID may hold. */
const BARE_CHARACTER = /[\da-f.+:ETZ-]/;

type CellWriter = (value: Value, warn: Warn, column?: Column) => string;

/** A sign is then part of the number, and starts no formula. */
function isNumber(value: Value, column: Column | undefined): boolean {
  if (value instanceof Formatted) return FORMATTED_NUMBER.test(value.text);
  if (typeof value !== 'string') return isNumeric(value);
  return column?.isDeclared === true && 'NI'.includes(column.type) && parseDecimal(value) !== undefined;
}

function cellWriter({ delimiter, nullValue, excel }: Settled, isAlone: boolean): CellWriter {
  const special = [...`${delimiter}"\r\n`];
  return (value, warn, column) => {
    if (value === null) return nullValue;
    let text = utf8TextOf(value, warn);
    if (excel && text !== '' && FORMULA_STARTS.includes(text[0]) && !isNumber(value, column)) text = `'${text}`;
    if (text[0] === '=')
      warn('formula', 'a spreadsheet would run text that starts with = as a formula. Set `excel` to guard it.');
    const needsQuotes =
      text === '' ||
      text === nullValue ||
      (isAlone && text === END_OF_COPY) ||
      special.some((character) => text.includes(character));
    return needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
  };
}

function shortcutsFor({ delimiter, nullValue, excel }: Settled, isAlone: boolean): Shortcuts {
  const firstBytes = (text: string): string => [...text].map((c) => String.fromCharCode(Buffer.from(c)[0])).join('');
  const isAscii = Buffer.byteLength(delimiter + nullValue) === delimiter.length + nullValue.length;
  const text = textShortcut({
    escapes: { '"': '""' },
    quoteIf: `${isAscii ? delimiter : ''}"\r\n`,
    renderIf: isAscii ? '' : firstBytes(delimiter + nullValue),
    renderIfFirst: (excel ? FORMULA_STARTS : '=') + nullValue.slice(0, 1) + (isAlone ? END_OF_COPY[0] : ''),
  });
  const numbersNeedQuotes = BARE_CHARACTER.test(delimiter) || BARE_START.test(nullValue);
  const isBase64Bare = !excel && nullValue === '' && !/[\w+/=]/.test(delimiter);
  return numbersNeedQuotes
    ? { text, json: text }
    : {
        ...BARE_NUMBERS,
        text,
        json: text,
        ...timeShortcuts(),
        bytes: isBase64Bare ? base64Shortcut() : undefined,
        formatted: '',
      };
}

export const csvEncoder: Encoder<CsvOptions, Settled> = {
  options: {
    delimiter: aName,
    header: aBoolean,
    newline: oneOf('\n', '\r\n', '\r'),
    nullValue: aString,
    bom: aBoolean,
    excel: aBoolean,
  },

  settle({
    excel = false,
    delimiter = ',',
    header = true,
    newline = excel ? '\r\n' : '\n',
    nullValue = '',
    bom = excel,
  }) {
    if (/["\r\n]/.test(delimiter + nullValue) || nullValue.includes(delimiter)) {
      throw failure('option', 'Neither `delimiter` nor `nullValue` may hold a quote, a line break, or the other.');
    }
    return { delimiter, header, newline, nullValue, bom, excel };
  },

  create(plan) {
    const cellOf = cellWriter(plan.options, plan.columns.length === 1);
    const shortcuts = shortcutsFor(plan.options, plan.columns.length === 1);
    return rowEncoder(plan, {
      separator: plan.options.delimiter,
      rowEnd: plan.options.newline,
      render: (value, column, warn) => cellOf(value, warn, column),
      shortcuts: () => shortcuts,
    });
  },

  frame(plan) {
    const { header, bom, delimiter, newline } = plan.options;
    const cellOf = cellWriter(plan.options, plan.columns.length === 1);
    const names = outputNames(plan).map((name) => cellOf(name, ignoreWarning));
    return {
      preamble: bom ? '\ufeff' : '',
      header: header && names.length > 0 ? [names.join(delimiter) + newline] : [],
      newline,
    };
  },
};
