// Nested values that JSON would change (dates, bytes, big integers, NaN) ride in the heap as MessagePack.
import { createRequire } from 'node:module';
import type { Packr } from 'msgpackr';
import { Digits, Formatted, type Tree } from '../values/value.js';

let packr: Packr | undefined;

function codec(): Packr {
  if (!packr) {
    const library: typeof import('msgpackr') = createRequire(import.meta.url)('msgpackr');
    packr = new library.Packr({ useRecords: false, mapsAsObjects: false, moreTypes: true, useBigIntExtension: true });
  }
  return packr;
}

// A tree holds no typed array but Uint8Array, so two others can stand for what MessagePack has no type for.
function disguise(tree: Tree): unknown {
  if (Array.isArray(tree)) return tree.map(disguise);
  if (tree instanceof Map) return new Map(Array.from(tree, ([key, item]) => [disguise(key), disguise(item)]));
  if (tree instanceof Digits) return new Int8Array(Buffer.from(tree.text));
  const value = tree instanceof Formatted ? tree.text : tree;
  if (typeof value !== 'string' || value.isWellFormed()) return value;
  return Uint16Array.from(value.split(''), (unit) => unit.charCodeAt(0));
}

function reveal(data: unknown): Tree {
  if (Array.isArray(data)) return data.map(reveal);
  if (data instanceof Map) return new Map(Array.from(data, ([key, item]) => [reveal(key) as string, reveal(item)]));
  if (data instanceof Int8Array) return new Digits(Buffer.from(data).toString());
  if (data instanceof Uint16Array)
    return Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString('utf16le');
  return data instanceof Uint8Array ? Uint8Array.from(data) : (data as Tree);
}

/** The result is good until the next call. */
export function packTree(tree: Tree): Uint8Array {
  return codec().pack(disguise(tree));
}

export function unpackTree(bytes: Uint8Array): Tree {
  return reveal(codec().unpack(Buffer.from(bytes)));
}
