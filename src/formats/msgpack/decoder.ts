// Decodes MessagePack. msgpackr would round timestamps, mend bad UTF-8 and drop a repeated key, all in silence.
import { isUtf8 } from 'node:buffer';
import { MAX_NESTING, NESTED_TOO_DEEP } from '../../errors/limits.js';
import { BadValue } from '../../errors/problems.js';
import { quoted } from '../../errors/wording.js';
import { FineDate } from '../../values/fine-date.js';
import type { Tree } from '../../values/value.js';

/** Thrown when the bytes end inside a value. */
export const INCOMPLETE = Symbol('incomplete');

const TIMESTAMP = -1;
/** msgpackr writes `undefined` as this extension, with one zero byte. */
const UNDEFINED = 0;

function broken(problem: string): BadValue {
  return new BadValue(`broken MessagePack: ${problem}`, 'input');
}

function exactInteger(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function timestampOf(data: Buffer): Date {
  let [seconds, nanoseconds] = [Number.NaN, 0];
  if (data.length === 4) seconds = data.readUInt32BE();
  if (data.length === 8) [seconds, nanoseconds] = [data.readUIntBE(3, 5) % 2 ** 34, data.readUInt32BE() >>> 2];
  if (data.length === 12) [seconds, nanoseconds] = [Number(data.readBigInt64BE(4)), data.readUInt32BE()];
  const date = new Date(seconds * 1000 + Math.floor(nanoseconds / 1e6));
  if (Number.isNaN(date.getTime()) || nanoseconds >= 1e9) throw broken('a timestamp is out of range.');
  const finerDigits = String(nanoseconds).padStart(9, '0').slice(3).replace(/0+$/, '');
  return finerDigits === '' ? date : new FineDate({ date, finerDigits });
}

export class MsgpackDecoder {
  offset = 0;
  readonly #bytes: Buffer;
  /** The last key at each position of a map, and where its bytes are. Records mostly have the same keys. */
  readonly #keys: { key: string; start: number; end: number }[] = [];

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /** If a list starts here: passes over its start, and gives its length. */
  listLength(): number | undefined {
    const code = this.#bytes[this.offset];
    if (code >> 4 !== 0x9 && code !== 0xdc && code !== 0xdd) return undefined;
    this.offset++;
    return code < 0xa0 ? code - 0x90 : this.#unsigned(2 << (code - 0xdc));
  }

  /** A list of records counts as one level, and a record as another. */
  value(depth: number): Tree {
    if (depth > MAX_NESTING) throw new BadValue(NESTED_TOO_DEEP, 'limit');
    const bytes = this.#bytes;
    const code = this.#unsigned(1);
    if (code < 0x80) return code;
    if (code < 0x90) return this.#map(code - 0x80, depth);
    if (code < 0xa0) return this.#list(code - 0x90, depth);
    if (code < 0xc0) return this.#text(code - 0xa0);
    if (code === 0xc0) return null;
    if (code === 0xc1) throw broken('it holds the byte 0xC1, which is never used. Check `from`.');
    if (code <= 0xc3) return code === 0xc3;
    if (code <= 0xc6) return Uint8Array.from(this.#slice(this.#unsigned(1 << (code - 0xc4))));
    if (code <= 0xc9) return this.#extension(this.#unsigned(1 << (code - 0xc7)));
    if (code === 0xca) return bytes.readFloatBE(this.#advance(4));
    if (code === 0xcb) return bytes.readDoubleBE(this.#advance(8));
    if (code <= 0xce) return this.#unsigned(1 << (code - 0xcc));
    if (code === 0xcf) return exactInteger(bytes.readBigUInt64BE(this.#advance(8)));
    if (code <= 0xd2) return bytes.readIntBE(this.#advance(1 << (code - 0xd0)), 1 << (code - 0xd0));
    if (code === 0xd3) return exactInteger(bytes.readBigInt64BE(this.#advance(8)));
    if (code <= 0xd8) return this.#extension(1 << (code - 0xd4));
    if (code <= 0xdb) return this.#text(this.#unsigned(1 << (code - 0xd9)));
    if (code <= 0xdd) return this.#list(this.#unsigned(2 << (code - 0xdc)), depth);
    if (code <= 0xdf) return this.#map(this.#unsigned(2 << (code - 0xde)), depth);
    return code - 0x100;
  }

  /** Returns where the bytes passed over start. */
  #advance(length: number): number {
    if (this.offset + length > this.#bytes.length) throw INCOMPLETE;
    this.offset += length;
    return this.offset - length;
  }

  #unsigned(length: number): number {
    return this.#bytes.readUIntBE(this.#advance(length), length);
  }

  #slice(length: number): Buffer {
    return this.#bytes.subarray(this.#advance(length), this.offset);
  }

  #text(length: number): string {
    const start = this.#advance(length);
    const text = this.#bytes.toString('utf8', start, this.offset);
    if (!text.includes('\ufffd') || isUtf8(this.#bytes.subarray(start, this.offset))) return text;
    throw broken(`the string ${quoted(text)} is not UTF-8. Write such bytes as binary.`);
  }

  #extension(length: number): Tree {
    const type = this.#bytes.readInt8(this.#advance(1));
    const data = this.#slice(length);
    if (type === TIMESTAMP) return timestampOf(data);
    if (type === UNDEFINED && length === 1 && data[0] === 0) return null;
    throw new BadValue(`MessagePack extension ${type} is not standard. Write the value as a standard type.`, 'input');
  }

  #list(length: number, depth: number): Tree[] {
    const list: Tree[] = [];
    while (list.length < length) list.push(this.value(depth + 1));
    return list;
  }

  #repeats(start: number, end: number): boolean {
    for (let at = start; at < end; at++) if (this.#bytes[at] !== this.#bytes[this.offset + at - start]) return false;
    return true;
  }

  #key(position: number, depth: number): string {
    const last = this.#keys[position];
    if (last && this.#repeats(last.start, last.end)) {
      this.offset += last.end - last.start;
      return last.key;
    }
    const start = this.offset;
    const key = this.value(depth);
    if (typeof key === 'boolean' || typeof key === 'object')
      throw broken('a key is neither text nor a number. Check `from`.');
    this.#keys[position] = { key: String(key), start, end: this.offset };
    return String(key);
  }

  #map(size: number, depth: number): Map<string, Tree> {
    const map = new Map<string, Tree>();
    while (map.size < size) {
      const key = this.#key(map.size, depth + 1);
      if (map.has(key)) throw broken(`the key ${quoted(key)} is repeated. Remove one.`);
      map.set(key, this.value(depth + 1));
    }
    return map;
  }
}
