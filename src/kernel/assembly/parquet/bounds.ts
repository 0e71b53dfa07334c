// Finds the least and the greatest of a column's values, for its statistics.
import { ORDER_DOUBLE, ORDER_SIGNED, ORDER_SIGNED_BYTES } from '../../parquet-abi';
import { commonPrefix, integerAt, sizeOf } from './plain';

let least: usize = 0;
let greatest: usize = 0;

export function leastValue(): usize {
  return least;
}

export function greatestValue(): usize {
  return greatest;
}

function bytesPrecede(a: usize, aLength: usize, b: usize, bLength: usize): bool {
  const length = min(aLength, bLength);
  const same = inline.always(commonPrefix(a, b, length));
  return same >= length ? aLength < bLength : load<u8>(a + same) < load<u8>(b + same);
}

function precedes(a: usize, b: usize, width: u32, order: i32): bool {
  if (order === ORDER_SIGNED) return inline.always(integerAt(a, width)) < inline.always(integerAt(b, width));
  if (order === ORDER_DOUBLE) return load<f64>(a) < load<f64>(b);
  if (order === ORDER_SIGNED_BYTES && load<i8>(a) !== load<i8>(b)) return load<i8>(a) < load<i8>(b);
  if (width !== 0) return bytesPrecede(a, width, b, width);
  return inline.always(bytesPrecede(a + 4, load<u32>(a), b + 4, load<u32>(b)));
}

/** Returns false if there is no value, or one is NaN: readers disagree on where that sorts. */
export function findBounds(values: usize, count: u32, width: u32, order: i32): bool {
  let low = values;
  let high = values;
  for (let i: u32 = 0, value = values; i < count; i++, value += inline.always(sizeOf(value, width))) {
    if (order === ORDER_DOUBLE && load<f64>(value) !== load<f64>(value, 0, 1)) return false;
    if (inline.always(precedes(high, value, width, order))) high = value;
    else if (inline.always(precedes(value, low, width, order))) low = value;
  }
  least = low;
  greatest = high;
  return count > 0;
}
