// What a compression provides. Pool threads compress pieces into blocks, each on its own. The sink puts all the blocks
// of an output in one container, since some readers stop after the first gzip member or zstd frame.

/** A chunk may be overwritten once the next is asked for. */
export type Chunks = AsyncIterable<Uint8Array>;

/** `Digest` is plain data: what a container needs to know of some content, for its checksum. */
export interface Container<Digest = unknown> {
  readonly start: Uint8Array;
  add(digest: Digest): void;
  /** The bytes that end it after what has been added. More may still be added, if they are not kept. */
  end(): Uint8Array;
}

export interface Codec<Digest = unknown> {
  /** Blocks that can follow any others. They are good until the next call. */
  compress(content: Uint8Array): Uint8Array;
  /** It may be the content itself. */
  digest(content: Uint8Array): Digest;
  container(): Container<Digest>;
  /** The container that a file ends with, if more blocks can take the place of its end. */
  reopen?(lastBytes: Buffer): Container<Digest> | undefined;
  /** Reads any number of containers, and fails if one is cut short or damaged. */
  decompress(chunks: Chunks): Chunks;
  /** Reads what `compress` made. */
  decompressBlocks(blocks: Chunks): Chunks;
}
