import { DROP_ROW, STOP } from '../kernel/abi.js';
import { type EncodedRows, encodeRows } from '../kernel/rows.js';
import { compileTemplate } from '../kernel/template.js';
import type { Plan } from '../schema/plan.js';
import { withOneNull } from '../values/convert.js';
import { actionsFor } from './actions.js';
import type { EncodeRows } from './encoder.js';
import type { RowStyle } from './row-style.js';

/** Text rows lose their line end; binary rows stay bytes. */
function itemsOf({ bytes, ends }: EncodedRows, { rowEnd }: RowStyle): unknown[] {
  const all = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const newlineLength = /\r?\n$|\r$|$/.exec(rowEnd)?.[0].length ?? 0;
  return Array.from(ends, (end, row) => {
    const start = row === 0 ? 0 : ends[row - 1];
    return rowEnd === '' ? new Uint8Array(all.subarray(start, end)) : all.toString('utf8', start, end - newlineLength);
  });
}

/** Encodes a style's rows with the kernel. */
export function rowEncoder({ columns, options, makesItems }: Plan<object>, style: RowStyle): EncodeRows {
  const { rowStart = '', separator = '', rowEnd, joiner = '', countsEntries = false } = style;
  const bareNumbers = 'bareNumbers' in options && options.bareNumbers === true;
  const template = compileTemplate({
    rowStart,
    separator,
    rowEnd,
    countsEntries,
    emptyRow: style.emptyRow ?? rowStart + rowEnd,
    columns: columns.map((column) => ({
      key: style.key?.(column.outputName) ?? '',
      actions: actionsFor(column, style, bareNumbers),
    })),
  });

  return (pass) => {
    const rows = encodeRows(template, pass.batch, pass.from, pass.to, (row, column) => {
      try {
        const value = pass.value(row, column) ?? null;
        return style.render(style.key ? withOneNull(value, pass.warn) : value, columns[column], pass.warn);
      } catch (error) {
        return pass.reject(error) ? DROP_ROW : STOP;
      }
    });
    return {
      records: rows.ends.length,
      bytes: rows.bytes.subarray(0, makesItems ? 0 : Math.max(rows.bytes.length - joiner.length, 0)),
      items: makesItems ? itemsOf(rows, style) : undefined,
    };
  };
}
