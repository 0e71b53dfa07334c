// Checks that records can follow what a file holds already.
import { createReadStream } from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { type Frame, toBytes } from '../encoding/encoder.js';
import { failure } from '../errors/errors.js';
import { quoted } from '../errors/wording.js';
import type { Bytes } from '../kernel/template.js';

const BOM = Buffer.from('\ufeff');
const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);

async function firstBytes(stream: Readable, count: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    length += chunk.length;
    if (length >= count) break;
  }
  return Buffer.concat(chunks).subarray(0, count);
}

async function contentStart(path: string, count: number, gzips: boolean): Promise<Buffer> {
  const raw = await firstBytes(createReadStream(path), Math.max(count, GZIP_MAGIC.length));
  if (raw.subarray(0, 2).equals(GZIP_MAGIC) !== gzips) {
    throw failure(
      'sink.create',
      `Cannot append to ${path}: it is ${gzips ? 'not ' : ''}gzipped. Change \`compress\` to match.`,
    );
  }
  if (!gzips) return raw;
  const { createGunzip } = await import('node:zlib');
  return firstBytes(
    pipeline(createReadStream(path), createGunzip(), () => {}),
    count,
  );
}

/** What to write before the first appended record, or nothing if the file counts as new. */
export async function startOfAppend(
  path: string,
  size: number,
  frame: Frame,
  gzips: boolean,
): Promise<Bytes[] | undefined> {
  if (frame.footer) throw failure('option', 'This format ends with a footer, so `append` cannot add to it.');
  if (size === 0) return undefined;
  const header = Buffer.concat((frame.header ?? []).map(toBytes));
  const start = await contentStart(path, header.length + BOM.length + 1, gzips);
  const content = start.subarray(start.subarray(0, BOM.length).equals(BOM) ? BOM.length : 0);
  if (content.length === 0) return frame.header ?? [];

  const isBareHeader = Buffer.concat([content, Buffer.from(frame.newline ?? '')]).equals(header);
  if (!isBareHeader && !content.subarray(0, header.length).equals(header)) {
    const problem = `it starts with ${quoted(content.toString())}, not with the header ${quoted(header.toString())}`;
    throw failure('sink.create', `Cannot append to ${path}: ${problem}. Make \`fields\` and the line ends match.`);
  }
  if (gzips || frame.newline === undefined) return [];
  const [lastByte] = await firstBytes(createReadStream(path, { start: size - 1 }), 1);
  return lastByte === 0x0a || lastByte === 0x0d ? [] : [frame.newline];
}
