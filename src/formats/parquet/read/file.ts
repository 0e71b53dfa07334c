// A Parquet file's bytes, at any offset, and its footer.
import { readSync } from 'node:fs';
import { ENCRYPTED_MAGIC, MAGIC } from '../magic.js';
import { type FileMetadata, fileMetadata } from '../metadata.js';
import { decode } from '../thrift.js';
import { damaged, tooLarge, unsupported } from './faults.js';

/** The footer's length, and the magic. */
const TAIL_BYTES = 8;
const MAX_FOOTER_BYTES = 256 * 2 ** 20;

/** Plain data. A descriptor is good on every thread. */
export interface ParquetFile {
  name: string;
  descriptor: number;
  size: number;
}

export function readInto(target: Buffer, { descriptor }: ParquetFile, offset: number): Buffer {
  for (let done = 0; done < target.length; ) {
    const count = readSync(descriptor, target, done, target.length - done, offset + done);
    if (count === 0) throw damaged('it was cut short while it was being read');
    done += count;
  }
  return target;
}

export function readBytes(file: ParquetFile, offset: number, length: number): Buffer {
  return readInto(Buffer.allocUnsafe(length), file, offset);
}

export function encrypted(): Error {
  return unsupported('encrypted Parquet', 'Decrypt it with the program that wrote it.');
}

export function readFooter(file: ParquetFile): FileMetadata {
  const end = file.size - TAIL_BYTES;
  const tail = end < MAGIC.length ? undefined : readBytes(file, end, TAIL_BYTES);
  const magic = tail?.toString('latin1', 4);
  if (magic === ENCRYPTED_MAGIC) throw encrypted();
  if (!tail || magic !== MAGIC) throw damaged('it has no footer, so it was cut short or is still being written');
  const length = tail.readUInt32LE();
  if (length > end - MAGIC.length) throw damaged('its footer claims to be longer than the file');
  if (length > MAX_FOOTER_BYTES) throw tooLarge('its footer is over 256 MiB. Write it with fewer row groups.');

  const metadata = decode(fileMetadata, readBytes(file, end - length, length)).value;
  const counts = metadata.rowGroups.map((group) => group.rowCount);
  // Some writers leave the total at 0.
  const isTotalRight = [0, counts.reduce((sum, count) => sum + count, 0)].includes(metadata.rowCount);
  if (!isTotalRight || counts.some((count) => count < 0)) throw damaged('its counts of rows do not add up');
  return metadata;
}
