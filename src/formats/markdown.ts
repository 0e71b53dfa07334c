// A pipe table, as GitHub reads it.
import { ignoreWarning, type Warn } from '../errors/problems.js';
import { type Encoder, NO_BYTES } from '../render/encoder.js';
import { type Widths, widthOf, widthsOf } from '../render/widths.js';
import { outputNames, type Plan } from '../schema/plan.js';
import { utf8TextOf } from '../values/convert.js';
import type { Value } from '../values/value.js';
import type { Format } from './format.js';

const MIN_WIDTH = 3;
/** An underscore inside a word and an ampersand that starts no entity mean nothing, so they stay easy to read. */
const MARKUP = /[\\|`*~$[\]<>]|&(?=#|\w+;)|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu;
/** What could end the row or drive a terminal, and the outer spaces that a table trims. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]|^\s|\s$/gu;
const LINK_MARK = /:(?=\/\/)|(?<=www)\./gi;

function cellOf(value: Value, warn: Warn): string {
  const text = utf8TextOf(value ?? '', warn);
  const escaped = text
    .replace(MARKUP, '\\$&')
    .replace(UNPRINTABLE, (character) => (character === '\n' ? '<br>' : `&#${character.charCodeAt(0)};`));
  // Inside a bare link, escapes would be taken for part of the address.
  return escaped === text ? text : escaped.replace(LINK_MARK, '\\$&');
}

const quietCellOf = (value: Value): string => cellOf(value, ignoreWarning);

function layoutOf(plan: Plan<Widths>): { width: number; isRight: boolean }[] {
  const widths = plan.options.widths ?? widthsOf(plan, [], quietCellOf);
  return plan.columns.map(({ type }, i) => ({ width: Math.max(widths[i], MIN_WIDTH), isRight: 'NI'.includes(type) }));
}

function lineMaker(plan: Plan<Widths>): (cells: string[]) => string {
  const layout = layoutOf(plan);
  return (cells) =>
    layout.reduce((line, { width, isRight }, i) => {
      const padding = ' '.repeat(Math.max(width - widthOf(cells[i]), 0));
      return `${line} ${isRight ? padding + cells[i] : cells[i] + padding} |`;
    }, '|');
}

const encoder: Encoder<object, Widths> = {
  options: {},
  measure: (plan, rows) => ({ widths: widthsOf(plan, rows, quietCellOf) }),

  create(plan) {
    const lineOf = lineMaker(plan);
    return (pass) => {
      const lines: string[] = [];
      const records = pass.eachRow(
        (value) => cellOf(value, pass.warn),
        (cells) => lines.push(lineOf(cells)),
      );
      if (plan.makesItems) return { records, bytes: NO_BYTES, items: lines };
      return { records, bytes: Buffer.from([...lines, ''].join('\n')) };
    };
  },

  frame(plan) {
    const rule = layoutOf(plan).map(({ width, isRight }) => (isRight ? ':' : '').padStart(width, '-'));
    const lines = plan.columns.length > 0 ? [outputNames(plan).map(quietCellOf), rule].map(lineMaker(plan)) : [];
    return { header: lines.map((line) => `${line}\n`), newline: '\n' };
  },
};

export const markdown = { extensions: ['md', 'markdown'], encoder } satisfies Format;
