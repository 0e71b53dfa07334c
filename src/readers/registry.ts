// Finds a file's format, and opens it with that format's reader.
import { ByteQueue } from './byte-queue.js';
import { type ByteSource, nameOf, openBytes } from './bytes.js';
import type { OpenText } from './cutter.js';
import { utf8Chunks } from './decode.js';
import { DelimitedInput } from './delimited.js';
import { looksLikeRdb, readHead, readHeading } from './heading.js';
import { type Input, inputFailure, type ReadWarn } from './input.js';
import { openJson } from './json.js';
import { msgpackPages } from './msgpack.js';
import type { InputFormat, ReadOptions } from './options.js';
import { RowInput } from './rows.js';
import { yamlPages } from './yaml.js';

export interface ReadContext {
  sample: number;
  warn: ReadWarn;
  onBytes(count: number): void;
}

const EXTENSIONS = new Map<string, InputFormat>([
  ['csv', 'csv'],
  ['tsv', 'tsv'],
  ['tab', 'tsv'],
  ['rdb', 'rdb'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['json', 'json'],
  ['yaml', 'yaml'],
  ['yml', 'yaml'],
  ['msgpack', 'msgpack'],
  ['mpk', 'msgpack'],
]);

/** By their first bytes, as Latin-1. */
const UNREADABLE: [start: string, advice: string][] = [
  ['PK\x03\x04', 'it is a zip archive or a workbook. Unpack it, or save the sheet as CSV.'],
  ['\xd0\xcf\x11\xe0', 'it is an Excel workbook. Save the sheet as CSV.'],
  ['PAR1\x15', 'it is Parquet, which rowmill writes but does not read.'],
  ['SQLite format 3\0', 'it is a SQLite database. Read it with a `query`.'],
  ['\x28\xb5\x2f\xfd', 'it is compressed with zstd. Pipe it in through zstdcat.'],
  ['\xfd7zXZ', 'it is compressed with xz. Pipe it in through xzcat.'],
  ['BZh91AY', 'it is compressed with bzip2. Pipe it in through bzcat.'],
];
const MSGPACK_MAP_WITH_TEXT_KEY = /^(?:[\x90-\x9f]|\xdc..|\xdd....)?(?:[\x81-\x8f]|\xde..|\xdf....)[\xa0-\xbf\xd9]/s;

/** Ignores a last `.gz`. */
export function extensionOf(path: string): string {
  return /\.(\w+)$/.exec(path.toLowerCase().replace(/\.gz$/, ''))?.[1] ?? '';
}

export function formatOfPath(path: string): InputFormat | undefined {
  return EXTENSIONS.get(extensionOf(path));
}

async function formatOfText(text: OpenText, sample: number): Promise<InputFormat> {
  const { queue } = text;
  const start = (): string => queue.bytes.toString('latin1', 0, 1024).trimStart();
  while (start().length < 2 && queue.length < 1024 && !queue.isDone) await queue.fill(queue.length + 1);
  if (/^(?:\{|\[\s*(?:[[\]{]|$))/.test(start())) return 'json';
  const { head } = await readHead(text, text.isLive ? Math.min(sample + 1, 20) : 20);
  if (/^(?:\s*#.*[\r\n])*\s*(?:---\s|%YAML|- +\S+: |[\w"]+: [^,;\t|]*(?:[\r\n]|$))/.test(head)) return 'yaml';
  return looksLikeRdb(head) ? 'rdb' : 'csv';
}

async function openReader(
  bytes: OpenText,
  given: InputFormat | undefined,
  options: ReadOptions,
  context: ReadContext,
): Promise<Omit<Input, 'close'>> {
  const { file, isLive } = bytes;
  await bytes.queue.fill(isLive ? 4 : 256);
  const start = bytes.queue.bytes.toString('latin1', 0, 16);
  const [, advice] = UNREADABLE.find(([magic]) => start.startsWith(magic)) ?? [];
  if (advice) throw inputFailure(advice, file);
  if (given ? given === 'msgpack' : MSGPACK_MAP_WITH_TEXT_KEY.test(start))
    return new RowInput(msgpackPages(bytes.queue, file));

  const text = { ...bytes, queue: new ByteQueue(utf8Chunks(bytes.queue, options.encoding, file, context.warn), file) };
  const from = given ?? (await formatOfText(text, context.sample));
  if (from === 'json' || from === 'jsonl') return openJson(text, from === 'jsonl');
  if (from === 'yaml') return new RowInput(yamlPages(text));
  if (from === 'rdb' && !given) {
    context.warn('skipped-rows', "the row after the header is read as rdb's types. If it is data, set `from` to tsv.", {
      file,
    });
  }
  const settled = { ...options, from };
  return new DelimitedInput(
    text,
    await readHeading(text, settled, context.sample, context.warn),
    settled,
    context.warn,
  );
}

export async function openInput(source: ByteSource, options: ReadOptions, context: ReadContext): Promise<Input> {
  const file = nameOf(source);
  const { queue, isLive, close } = await openBytes(source, context.onBytes);
  try {
    const reader = await openReader({ queue, file, isLive }, options.from ?? formatOfPath(file), options, context);
    return Object.assign(reader, { close });
  } catch (error) {
    await close();
    throw error;
  }
}
