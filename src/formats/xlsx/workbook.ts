// Puts deflated rows into sheets, and the sheets into an archive.
import type { Digest } from '../../compression/gzip.js';
import { failure } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import type { Frame, Piece } from '../../render/encoder.js';
import { MAX_TEXT, textCell } from './cells.js';
import {
  closingParts,
  MAX_SHEET_NAME,
  openingParts,
  type Sheet,
  STYLE,
  sheetEnd,
  sheetPath,
  sheetStart,
} from './parts.js';
import { ROW } from './rows.js';
import { type Block, blockOf, contentOf, ZIP32_LIMIT, ZipWriter } from './zip.js';

const MAX_ROWS = 1_048_576;
/** A larger file must say so before its first byte, which a stream cannot know. This leaves room for its end. */
const MAX_SHEET_BYTES = ZIP32_LIMIT - 2 ** 24;
const ROW_END = '</row>';

function headerRow(names: string[]): string {
  const field = names.find((name) => name.length > MAX_TEXT);
  if (field !== undefined)
    throw failure('value', `The name ${quoted(field)} is too long for a cell. Shorten it with \`renameFields\`.`, {
      field,
    });
  const cells = names.map((name) => textCell(name.toWellFormed(), STYLE.header));
  return cells.length > 0 ? ROW.rowStart + cells.join(ROW.separator) + ROW.rowEnd : ROW.emptyRow;
}

function sheetName(first: string, index: number): string {
  if (index === 0) return first;
  const numbered = (suffix: string): string =>
    first.slice(0, MAX_SHEET_NAME - suffix.length).replace(/\p{Cs}$/u, '') + suffix;
  const name = numbered(` ${index + 1}`);
  return name === first ? numbered(` (${index + 1})`) : name;
}

function splitAfter(rows: number, block: Block): [Block, Block] {
  const content = contentOf(block);
  let end = 0;
  for (let row = 0; row < rows; row++) end = content.indexOf(ROW_END, end) + ROW_END.length;
  return [blockOf(content.subarray(0, end)), blockOf(content.subarray(end))];
}

export class Workbook implements Frame {
  readonly #zip = new ZipWriter();
  readonly #sheets: Sheet[] = [];
  readonly #firstName: string;
  readonly #columns: number;
  readonly #sheetStart: Block;

  constructor(firstName: string, names: string[], widths: number[]) {
    this.#firstName = firstName;
    this.#columns = names.length;
    this.#sheetStart = blockOf(sheetStart(widths) + headerRow(names));
    this.#addFiles(openingParts());
    this.#openSheet();
  }

  rewrite({ records, bytes, details }: Piece): Uint8Array[] {
    this.#addRows(records, { ...(details as Digest), deflated: bytes });
    return this.#zip.take();
  }

  footer(): Uint8Array {
    this.#closeSheet();
    this.#addFiles(closingParts(this.#sheets, this.#columns));
    this.#zip.close();
    return Buffer.concat(this.#zip.take());
  }

  get #sheet(): Sheet {
    return this.#sheets[this.#sheets.length - 1];
  }

  #addRows(rows: number, block: Block): void {
    if (this.#sheet.rows === MAX_ROWS || this.#zip.fileLength + block.length > MAX_SHEET_BYTES) {
      this.#closeSheet();
      this.#openSheet();
    }
    const room = MAX_ROWS - this.#sheet.rows;
    if (rows > room) {
      const [head, rest] = splitAfter(room, block);
      this.#addRows(room, head);
      this.#addRows(rows - room, rest);
    } else {
      this.#zip.add(block);
      this.#sheet.rows += rows;
    }
  }

  #addFiles(parts: Record<string, string>): void {
    for (const [path, content] of Object.entries(parts)) this.#zip.addFile(path, content);
  }

  #openSheet(): void {
    const index = this.#sheets.length;
    this.#sheets.push({ name: sheetName(this.#firstName, index), rows: 1 });
    this.#zip.openFile(`xl/${sheetPath(index)}`);
    this.#zip.add(this.#sheetStart);
  }

  #closeSheet(): void {
    this.#zip.add(blockOf(sheetEnd(this.#sheet, this.#columns)));
    this.#zip.closeFile();
  }
}
