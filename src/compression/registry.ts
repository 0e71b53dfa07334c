// The compressions that rowmill reads and writes.
import type { Piece } from '../render/encoder.js';
import type { Plan } from '../schema/plan.js';
import type { Codec } from './codec.js';

interface Entry {
  extension: string;
  /** Matches the first four bytes, as Latin-1. */
  signature: RegExp;
  load(): Promise<Codec>;
}

export type Compression = 'gzip' | 'zstd';

const compressions: Record<Compression, Entry> = {
  // biome-ignore-start lint/suspicious/noControlCharactersInRegex: these are binary signatures.
  gzip: { extension: '.gz', signature: /^\x1f\x8b/, load: async () => (await import('./gzip.js')).gzip },
  zstd: {
    extension: '.zst',
    // A frame, or a skippable one, as pzstd starts with.
    signature: /^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/,
    load: async () => (await import('./zstd.js')).zstdCodec,
  },
  // biome-ignore-end lint/suspicious/noControlCharactersInRegex: these are binary signatures.
};

export const COMPRESSIONS = Object.keys(compressions) as Compression[];
export const SIGNATURE_BYTES = 4;

/** Runs in the pool, on each piece that has records. The result is good until the next call. */
export type CompressPiece = (piece: Piece) => Piece;

export async function loadCodec(name: string | undefined): Promise<Codec | undefined> {
  return compressions[name as Compression]?.load();
}

export async function loadCompressor({ compression }: Plan): Promise<CompressPiece | undefined> {
  const codec = await loadCodec(compression);
  return (
    codec && ((piece) => ({ ...piece, compressed: codec.digest(piece.bytes), bytes: codec.compress(piece.bytes) }))
  );
}

export function compressionOfContent(start: Buffer): Compression | undefined {
  const text = start.toString('latin1', 0, SIGNATURE_BYTES);
  return COMPRESSIONS.find((name) => compressions[name].signature.test(text));
}

export function compressionOfPath(path: string): Compression | undefined {
  return COMPRESSIONS.find((name) => path.toLowerCase().endsWith(compressions[name].extension));
}

/** With its dot. It is empty for no compression. */
export function extensionOfCompression(name: string | undefined): string {
  return compressions[name as Compression]?.extension ?? '';
}

function withoutCompression(path: string): string {
  return path.slice(0, path.length - extensionOfCompression(compressionOfPath(path)).length);
}

/** Ignores a last extension that names a compression. */
export function extensionOf(path: string): string {
  return /\.(\w+)$/.exec(withoutCompression(path).toLowerCase())?.[1] ?? '';
}
