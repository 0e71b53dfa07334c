// Finds a file's format, and opens it with that format's reader.
import { extensionOf } from '../compression/registry.js';
import type { Reader } from '../formats/format.js';
import { formatOfExtension, formats, INPUT_FORMATS, type InputFormat } from '../formats/registry.js';
import { ByteQueue } from '../parse/byte-queue.js';
import { Utf8Text } from '../parse/encodings.js';
import type { Input, OpenFile, ReadContext } from '../parse/input.js';
import { TextFile } from '../parse/text-file.js';
import { type ByteSource, openBytes } from './bytes.js';
import type { ReadOptions } from './read-options.js';

/** Any text is CSV, if only of one column. */
const LAST_RESORT = 'csv';
/** So short a text is read whole at once, on the calling thread. */
const LIGHT_BYTES = 16_384;

function readerOf(format: InputFormat): Reader<ReadOptions> {
  return formats.get(format)?.reader as Reader<ReadOptions>;
}

export function formatOfPath(path: string): InputFormat | undefined {
  const name = formatOfExtension(extensionOf(path));
  return INPUT_FORMATS.find((format) => format === name);
}

async function recognized(file: OpenFile, isBinary: boolean, sample: number): Promise<InputFormat | undefined> {
  for (const format of INPUT_FORMATS) {
    const reader = readerOf(format);
    if (Boolean(reader.isBinary) === isBinary && (await reader.recognizes?.(file, sample))) return format;
  }
  return undefined;
}

function asText(bytes: OpenFile, encoding: string | undefined, { warn, workers }: ReadContext): OpenFile {
  const { file, isLive, regular, span } = bytes;
  const text = new Utf8Text(bytes.queue.bytes, encoding, file, warn);
  bytes.queue.consume(text.markLength);
  const queue = new ByteQueue(text.decode(bytes.queue.drain()), file);
  return { file, isLive, queue, span, textFile: regular && new TextFile(regular, queue, text, workers) };
}

/** A footer is known only once the stream has ended. */
function enoughLinesOf({ isLive }: OpenFile, options: ReadOptions, { limit }: ReadContext): number | undefined {
  return isLive && limit !== undefined && !options.skipFooter ? limit + (options.headerRows ?? 1) : undefined;
}

async function openReader(bytes: OpenFile, options: ReadOptions, context: ReadContext): ReturnType<Reader['open']> {
  const named = options.from ?? formatOfPath(bytes.file);
  const known = named ?? (await recognized(bytes, true, context.sample));
  if (known && readerOf(known).isBinary) return readerOf(known).open(bytes, options, context, known === named);

  const text = { ...asText(bytes, options.encoding, context), enoughLines: enoughLinesOf(bytes, options, context) };
  const format = named ?? (await recognized(text, false, context.sample)) ?? LAST_RESORT;
  const input = await readerOf(format).open(text, options, context, format === named);
  return Object.assign(input, { isLight: bytes.regular !== undefined && bytes.regular.size < LIGHT_BYTES });
}

/** `span` is one of those from `divideFile`. */
export async function openFile(
  source: ByteSource,
  options: ReadOptions,
  context: ReadContext,
  span?: object,
): Promise<Input> {
  const { close: closeBytes, ...bytes } = await openBytes(source, context);
  try {
    const input: Omit<Input, 'close'> & Partial<Input> = await openReader({ ...bytes, span }, options, context);
    const closeInput = input.close?.bind(input);
    return Object.assign(input, { close: async () => void (await Promise.all([closeInput?.(), closeBytes()])) });
  } catch (error) {
    await closeBytes();
    throw error;
  }
}
