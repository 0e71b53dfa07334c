// Encodes rows for a table, in the pool. The kernel writes the ordinary cells, and a form's `render` all others.
import { DROP_ROW, STOP } from '../../kernel/abi.js';
import { compileLayout, encodeTableRows } from '../../kernel/load.js';
import type { Bytes, TextRules } from '../../kernel/template.js';
import type { Piece } from '../../render/encoder.js';
import type { Pass } from '../../render/pass.js';
import type { Plan } from '../../schema/plan.js';
import type { TableRule } from './rule.js';
import { shortcutsFor } from './shortcuts.js';
import { encodingOf, isBase64 } from './text.js';
import { ColumnValues, type Loaded, type PrintElement } from './values.js';

/** A way in which a database takes rows. */
export interface Form {
  /** One of the kernel's. */
  code: number;
  escapes?: TextRules;
  /** Gives nothing for a value that this form cannot carry. */
  render(value: Loaded, rule: TableRule): Bytes | undefined;
  printElement?: PrintElement;
}

export interface TablePiece {
  form: number;
  /** The offset after each row. */
  ends: Uint32Array;
  /** For each field whose text went to a binary column as UTF-8, whether all of it could be base64. */
  couldBeBase64: Map<string, boolean>;
}

/** Gives nothing, and leaves the pass as it was, if the form cannot carry one of the values. */
export type TryRows = (pass: Pass) => Piece | undefined;

export function tableEncoder({ columns, source }: Plan<object>, form: Form): TryRows {
  const rules = columns.map((column) => column.rule as TableRule);
  const values = columns.map((column) => new ColumnValues(column, source, form.printElement));
  const layout = compileLayout(
    form.code,
    form.escapes ?? {},
    columns.map((column) => shortcutsFor(column, source)),
  );

  return (pass) => {
    const couldBeBase64 = new Map<string, boolean>();
    const problemCount = pass.problems.length;
    let isCarried = true;
    const { bytes, ends } = encodeTableRows(layout, pass.batch, pass.from, pass.to, (row, i) => {
      try {
        const [value, rule, { name }] = [pass.value(row, i), rules[i], columns[i]];
        if (
          (rule.kind === 'bytes' || rule.isBinary) &&
          value &&
          typeof value === 'string' &&
          !encodingOf(value, rule, source)
        )
          couldBeBase64.set(name, couldBeBase64.get(name) !== false && isBase64(value));
        const rendered = form.render(values[i].of(value, pass.warn), rule);
        isCarried = rendered !== undefined;
        return rendered ?? STOP;
      } catch (error) {
        return pass.reject(error) ? DROP_ROW : STOP;
      }
    });
    if (!isCarried) {
      pass.problems.length = problemCount;
      return undefined;
    }
    const details: TablePiece = { form: form.code, ends: ends.slice(), couldBeBase64 };
    return { records: ends.length, bytes, details };
  };
}

/** The bytes of some of a piece's records. */
export function bytesOfRows({ bytes, details }: Piece, from: number, to: number): Buffer {
  const { ends } = details as TablePiece;
  const start = from === 0 ? 0 : ends[from - 1];
  return Buffer.from(bytes.buffer, bytes.byteOffset + start, ends[to - 1] - start);
}

export function slicesOf(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
}
