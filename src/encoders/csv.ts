import type { Encoder } from '../encoding/encoder.js';
import { BARE_NUMBERS, dateShortcut, type Shortcuts, textShortcut } from '../encoding/row-style.js';
import { rowEncoder } from '../encoding/rows.js';
import { failure } from '../errors/errors.js';
import { ignoreWarning, type Warn } from '../errors/problems.js';
import { aBoolean, aName, aString, oneOf } from '../schema/checks.js';
import { outputNames } from '../schema/plan.js';
import { utf8TextOf } from '../values/convert.js';
import { Formatted, isNumeric, type Value } from '../values/value.js';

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

const FORMULA_STARTS = '=+-@\t\r';
const FORMATTED_NUMBER = /^[+-](?:\.?\d|Inf)/;
const NUMBER_OR_DATE_CHARACTER = /[\d.+:eETZ-]/;

function cellWriter({ delimiter, nullValue, excel }: Settled): (value: Value, warn: Warn) => string {
  const special = [...`${delimiter}"\r\n`];
  return (value, warn) => {
    if (value === null) return nullValue;
    let text = utf8TextOf(value, warn);
    const isNumber = isNumeric(value) || (value instanceof Formatted && FORMATTED_NUMBER.test(text));
    if (excel && !isNumber && text !== '' && FORMULA_STARTS.includes(text[0])) text = `'${text}`;
    if (text[0] === '=')
      warn('formula', 'a spreadsheet would run text that starts with = as a formula. Set `excel` to guard it.');
    const needsQuotes = text === '' || text === nullValue || special.some((character) => text.includes(character));
    return needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
  };
}

function shortcutsFor({ delimiter, nullValue, excel }: Settled): Shortcuts {
  const firstBytes = (text: string): string => [...text].map((c) => String.fromCharCode(Buffer.from(c)[0])).join('');
  const isAscii = Buffer.byteLength(delimiter + nullValue) === delimiter.length + nullValue.length;
  const text = textShortcut({
    escapes: { '"': '""' },
    quoteIf: `${isAscii ? delimiter : ''}"\r\n`,
    renderIf: isAscii ? '' : firstBytes(delimiter + nullValue),
    renderIfFirst: (excel ? FORMULA_STARTS : '=') + nullValue.slice(0, 1),
  });
  const numbersNeedQuotes = NUMBER_OR_DATE_CHARACTER.test(delimiter) || /^-?\d/.test(nullValue);
  return numbersNeedQuotes
    ? { text, json: text }
    : { ...BARE_NUMBERS, text, json: text, date: dateShortcut(), formatted: '' };
}

export const csv: Encoder<CsvOptions, Settled> = {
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
    const cellOf = cellWriter(plan.options);
    const shortcuts = shortcutsFor(plan.options);
    return rowEncoder(plan, {
      separator: plan.options.delimiter,
      rowEnd: plan.options.newline,
      render: (value, _column, warn) => cellOf(value, warn),
      shortcuts: () => shortcuts,
    });
  },

  frame(plan) {
    const { header, bom, delimiter, newline } = plan.options;
    const cellOf = cellWriter(plan.options);
    const names = outputNames(plan).map((name) => cellOf(name, ignoreWarning));
    return {
      preamble: bom ? '\ufeff' : '',
      header: header && names.length > 0 ? [names.join(delimiter) + newline] : [],
      newline,
    };
  },
};
