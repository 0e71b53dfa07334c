/**
 * V8 copies to and from shared memory with atomics, up to fifteen times slower than memcpy. No two threads use a
 * buffer at once here, and `fill` is the one call that is a plain memcpy on every Node version.
 */
export function copyBytes(source: Uint8Array, target: Buffer, at = 0): void {
  if (source.length > 0) target.fill(source, at, at + source.length);
}

/** A copy in ordinary memory. */
export function ownCopy(...sources: Uint8Array[]): Buffer {
  const copy = Buffer.allocUnsafeSlow(sources.reduce((length, source) => length + source.length, 0));
  let at = 0;
  for (const source of sources) {
    copyBytes(source, copy, at);
    at += source.length;
  }
  return copy;
}
