// Divides one file into spans that can be read apart, even on other machines.
import type { PlacedRange } from '../parse/cutter.js';
import type { Input } from '../parse/input.js';
import { releaseWork } from '../parse/parts.js';
import type { TextPosition, TextSpan } from '../parse/text-file.js';
import { sizeOf } from './bytes.js';
import { openFile } from './file.js';
import type { ReadOptions } from './read-options.js';
import { FILE_SAMPLE } from './source.js';
import { InputWorkers } from './workers.js';

const RANGES_PER_SPAN = 16;
const MAX_RANGE_ROWS = 16_384;
const MAX_RANGE_BYTES = 2 ** 20;
/** About what a record takes. */
const RECORD_BYTES = 64;

/** Only a pass over all the text tells where its records start, and on which lines. */
async function divideText(input: Input, size: number, count: number): Promise<TextSpan[]> {
  const rangeBytes = Math.min(size / count / RANGES_PER_SPAN, MAX_RANGE_BYTES);
  const limits = {
    rows: Math.min(Math.ceil(rangeBytes / RECORD_BYTES), MAX_RANGE_ROWS),
    heapBytes: 2 * MAX_RANGE_BYTES,
  };
  const starts: TextPosition[] = [];
  let firstSyntax: string | undefined;
  for await (const part of input.parts({ fields: [], extraFields: 'ignore', limits, flushInterval: Infinity })) {
    const { position, syntax, isFirst } = part as PlacedRange;
    firstSyntax ??= JSON.stringify(syntax);
    releaseWork(part);
    // A span that started after a guess was corrected would not know of that.
    if (!position || JSON.stringify(syntax) !== firstSyntax) break;
    if (!isFirst && position.offset >= ((starts.length + 1) * size) / count) starts.push(position);
    if (starts.length === count - 1) break;
  }
  return [undefined, ...starts].map((from, i) => ({ from, to: starts[i]?.offset }));
}

/** Up to `count` spans, as JSON data. There are none for a file that can only be read from its start. */
export async function divideFile(path: string, options: ReadOptions, count: number): Promise<object[]> {
  const size = await sizeOf(path);
  if (!size || count < 2) return [];
  const closing = new AbortController();
  const workers = new InputWorkers({ sample: FILE_SAMPLE, warn() {}, onBytes() {}, signal: closing.signal });
  try {
    const input = workers.keep(await openFile(path, options, workers.context));
    if (!input.divide) await input.survey(FILE_SAMPLE, new Map());
    const spans = await (input.divide?.(count) ?? divideText(input, size, count));
    return spans.length > 1 ? spans : [];
  } finally {
    closing.abort();
    await workers.closeAll();
  }
}
