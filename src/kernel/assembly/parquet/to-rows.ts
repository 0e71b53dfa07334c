// Weaves the cells of several columns into the rows of a batch, and moves their text to its heap.
import { TAG_BYTES, TAG_DIGITS, TAG_JSON, TAG_PACKED, TAG_SKIPPED, TAG_TEXT, TAG_UUID } from '../../abi';
import { copyBytes } from './plain';

/** A bit for each tag with bytes in the heap. A skipped cell has the reason there, and its bit wraps round. */
const IN_HEAP: u32 =
  (1 << TAG_TEXT) |
  (1 << TAG_DIGITS) |
  (1 << TAG_JSON) |
  (1 << TAG_BYTES) |
  (1 << TAG_PACKED) |
  (1 << TAG_UUID) |
  (1 << (TAG_SKIPPED & 31));

let used: usize = 0;

/** How much of the heap the last `toRows` left in use. */
export function heapUsed(): usize {
  return used;
}

/** `sources` has the addresses of each column's next tag and payload. Returns how many rows the heap had room for. */
export function toRows(
  sources: usize,
  stride: u32,
  count: u32,
  tags: usize,
  payloads: usize,
  heap: usize,
  heapStart: usize,
  heapSize: usize,
): u32 {
  let offset = heapStart;
  let cell: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    used = offset;
    for (let source = sources; source < sources + 8 * stride; source += 8, cell++) {
      const tag = load<u8>(load<usize>(source) + row) as u32;
      let payload = load<u64>(load<usize>(source, 4) + 8 * row);
      if ((IN_HEAP >> tag) & 1) {
        const length = (payload >> 32) as usize;
        if (length > heapSize - offset) return row;
        inline.always(copyBytes(heap + offset, payload as usize, length));
        payload = (offset as u64) | ((length as u64) << 32);
        offset += length;
      }
      store<u8>(tags + cell, tag);
      store<u64>(payloads + 8 * cell, payload);
    }
  }
  used = offset;
  return count;
}
