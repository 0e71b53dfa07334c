// Checks that records can follow what a file holds already, and finds what must come between.
import { createReadStream } from 'node:fs';
import type { Chunks, Codec } from '../../compression/codec.js';
import { compressionOfContent, loadCodec } from '../../compression/registry.js';
import { SIGNATURE_LENGTH, unreadableKindOf } from '../../compression/signatures.js';
import { asFailure, failure, type SerializeError } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import type { Bytes } from '../../kernel/template.js';
import type { Frame } from '../../render/encoder.js';
import { type Continuation, joined } from '../outlet.js';

interface Ends {
  start: Buffer;
  lastByte: number | undefined;
}

const BOM = Buffer.from('\ufeff');
const UTF_16 = /^(?:\xff\xfe|\xfe\xff)/;
/** Enough for the end of any container. */
const LAST_BYTES = 32;
/** More zeros than a gzip member can end in. */
const PADDING = Buffer.alloc(11);

function refusal(path: string, why: string): SerializeError {
  return failure('sink.create', `Cannot append to ${path}: ${why}`);
}

async function rangeOf(path: string, start: number, end: number): Promise<Buffer> {
  return Buffer.concat(await createReadStream(path, { start: Math.max(start, 0), end: end - 1 }).toArray());
}

async function endsOf(content: Chunks, count: number): Promise<Ends> {
  const ends: Ends = { start: Buffer.alloc(0), lastByte: undefined };
  for await (const chunk of content) {
    if (ends.start.length < count) ends.start = Buffer.concat([ends.start, chunk]).subarray(0, count);
    ends.lastByte = chunk.at(-1) ?? ends.lastByte;
  }
  return ends;
}

/** Reads it all, which also shows that it is whole: what followed a cut could never be read. */
async function decompressedEnds(path: string, size: number, codec: Codec, count: number): Promise<Ends> {
  const file = createReadStream(path, { end: size - 1, highWaterMark: 2 ** 20 });
  try {
    return await endsOf(codec.decompress(file), count);
  } catch (error) {
    throw asFailure(error, 'sink.create', `Cannot append to ${path}`, 'Repair it, or choose another `output`.');
  } finally {
    file.destroy();
  }
}

function framingAfter(path: string, { start, lastByte }: Ends, frame: Frame): Bytes[] {
  const kind = unreadableKindOf(start)?.name ?? (UTF_16.test(start.toString('latin1', 0, 2)) && 'UTF-16 text');
  if (kind && frame.newline !== undefined) throw refusal(path, `it is ${kind}. Choose another \`output\`.`);
  const header = joined(frame.header ?? []);
  const content = start.subarray(start.subarray(0, BOM.length).equals(BOM) ? BOM.length : 0);
  if (content.length === 0) return frame.header ?? [];

  const isBareHeader = joined([content, frame.newline ?? '']).equals(header);
  if (!isBareHeader && !content.subarray(0, header.length).equals(header)) {
    const found = quoted(content.toString('utf8', 0, header.length + 1));
    const problem = `it starts with ${found}, not with the header ${quoted(header.toString())}`;
    throw refusal(path, `${problem}. Make \`fields\` and the line ends match.`);
  }
  return frame.newline === undefined || lastByte === 0x0a || lastByte === 0x0d ? [] : [frame.newline];
}

/** For a file that is not empty. */
export async function continuationOf(
  path: string,
  size: number,
  frame: Frame,
  compression: string | undefined,
): Promise<Continuation> {
  const count = Math.max(joined(frame.header ?? []).length + BOM.length + 1, SIGNATURE_LENGTH);
  const start = await rangeOf(path, 0, Math.min(count, size));
  const found = compressionOfContent(start);
  if (found !== compression) {
    throw refusal(
      path,
      `it is ${found ? '' : 'not '}compressed with ${found ?? compression}. Change \`compress\` to match.`,
    );
  }
  const last = await rangeOf(path, size - LAST_BYTES, size);
  if (compression === 'gzip' && last.subarray(-PADDING.length).equals(PADDING))
    throw refusal(path, 'it ends in zeros, and gzip would ignore what follows them. Compress it anew.');
  const codec = await loadCodec(compression);
  const ends = codec ? await decompressedEnds(path, size, codec, count) : { start, lastByte: last.at(-1) };
  return { start: framingAfter(path, ends, frame), container: codec?.reopen?.(last) };
}
