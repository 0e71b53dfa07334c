// YAML 1.2: a document for each record, or lists of them. A document is held in memory whole.
import type { Document } from 'yaml';
import { messageOf } from '../errors/errors.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { isJsonNumber } from '../values/numbers.js';
import { Digits } from '../values/value.js';
import type { OpenText } from './cutter.js';
import { inputFailure } from './input.js';
import { type RowPage, rowsIn } from './rows.js';

/** Parsing blocks the calling thread, so it takes this much at a time. */
const STEP_BYTES = 16_384;

export async function* yamlPages({ queue, file }: OpenText): AsyncIterable<RowPage> {
  const { Composer, Parser, visit } = await import('yaml');
  // The start of each line since the last document, and the number of lines before those.
  let lineStarts: number[] = [];
  let earlierLines = 0;
  const parser = new Parser((offset) => lineStarts.push(offset));
  const composer = new Composer({ intAsBigInt: true, merge: true });
  const lineAt = (offset: number): number => earlierLines + lineStarts.findLastIndex((start) => start <= offset) + 1;

  function pageOf(document: Document.Parsed): RowPage {
    const [error] = document.errors;
    if (error) throw inputFailure(`broken YAML: ${error.message}.`, file, lineAt(error.pos[0]));
    const line = lineAt(document.contents?.range[0] ?? document.range[0]);
    const passed = Math.max(lineAt(document.range[1]) - earlierLines - 1, 0);
    [lineStarts, earlierLines] = [lineStarts.slice(passed), earlierLines + passed];

    // As in CSV, a number keeps its digits, and a leading zero or plus sign marks a code.
    visit(document, {
      Scalar(role, node) {
        const { value, source = '' } = node;
        const isNumber = typeof value === 'number' || typeof value === 'bigint';
        if (role === 'key' ? typeof value !== 'symbol' : isNumber && /^(?:\+|-?0)\d/.test(source)) node.value = source;
        else if (isNumber && isJsonNumber(source)) node.value = new Digits(source);
      },
    });
    let content: unknown;
    try {
      content = document.toJS({ mapAsMap: true });
    } catch (error) {
      throw inputFailure(`broken YAML: ${messageOf(error)}.`, file, line);
    }
    return { rows: content === null ? [] : rowsIn(content, file, line) };
  }

  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  let sinceDocument = 0;
  let afterReturn = false;
  for (let isLast = false; !isLast; ) {
    await queue.fill(1);
    const bytes = queue.bytes.subarray(0, STEP_BYTES);
    queue.consume(bytes.length);
    isLast = bytes.length === 0;
    sinceDocument += bytes.length;
    if (sinceDocument > MAX_RECORD_SIZE) {
      throw inputFailure(
        'the document is over 64 MiB. Put each record in a document of its own.',
        file,
        earlierLines + 1,
        'limit',
      );
    }
    // YAML counts a lone CR as a line break, but the library does not.
    const raw = decoder.decode(bytes, { stream: !isLast });
    const text: string = (afterReturn ? raw.replace(/^\n/, '') : raw).replace(/\r\n?/g, '\n');
    afterReturn = raw.endsWith('\r');
    for (const token of parser.parse(text, !isLast)) {
      for (const document of composer.next(token)) {
        sinceDocument = 0;
        yield pageOf(document);
      }
    }
  }
  for (const document of composer.end()) yield pageOf(document);
}
