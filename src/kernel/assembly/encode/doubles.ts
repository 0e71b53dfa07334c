// Doubles as text. A writer returns the address after its output, or 0 to leave the value to the host.
//
// x × 10^n is significand × 5^n / 2^shift, exactly. A floating-point product gives the high bits of that number and
// a wrapping 64-bit product gives its low bits, so no table of wide powers is needed and nothing is approximate.
import { EIGHT_DIGITS, spread, writePadded, writeSigned, writeUnsigned, ZEROS } from './digits';
import { exponentOf, fiveTo, significandOf, tenTo, wholeTenTo } from './powers';
import { shortestTiny } from './tiny';

const TWO_TO_52: f64 = 4503599627370496;
const SIXTEEN_DIGITS: u64 = EIGHT_DIGITS * EIGHT_DIGITS;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;

/** Whether a whole double is one that an int64 stands for exactly: not huge, and not -0. */
export function isPlainInteger(x: f64): bool {
  return abs(x) < 2 * TWO_TO_52 && reinterpret<u64>(x) !== 0x8000000000000000;
}

export function writeInteger(x: f64, out: usize): usize {
  return isPlainInteger(x) ? inline.always(writeSigned(x as i64, out)) : 0;
}

/** The shortest decimal that reads back as x, times 10^decimals. At `decimals` places, x's ulp is 1 to 10 units. */
function shortest(x: f64, decimals: i32): u64 {
  const n = decimals - 1;
  const shift = (-exponentOf(x) - n) as u64;
  const ulp = fiveTo(n);
  const unit = (1 as u64) << shift;
  const low = significandOf(x) * ulp;
  const estimate = (x * tenTo(n)) as i64;
  const whole = (estimate + (((low >> shift) - estimate) as i8)) as u64;
  const rest = low & (unit - 1);

  // The last digit rounds half to even. It is dropped if a neighbour without it is within half an ulp.
  const tenths = rest * 10;
  const rounded = (tenths + (unit >> 1) - 1 + ((tenths >> shift) & 1)) >> shift;
  const last = select<u64>(0, select<u64>(10, rounded, 2 * (unit - rest) < ulp), 2 * rest < ulp);
  return whole * 10 + last;
}

/** Writes sixteen decimals, and returns the address after the last one that is not zero. */
function writeDecimals(value: u64, out: usize): usize {
  const high = value / EIGHT_DIGITS;
  const low = value - high * EIGHT_DIGITS;
  const first = inline.always(spread(high));
  store<u64>(out, first | ZEROS);
  if (low === 0) return out + 8 - ((clz(first) >> 3) as usize);
  const second = inline.always(spread(low));
  store<u64>(out, second | ZEROS, 8);
  return out + 16 - ((clz(second) >> 3) as usize);
}

/** A mantissa of one digit is left to the host, since YAML wants a point in it. */
function writeTiny(x: f64, decimals: i32, out: usize): usize {
  const found = shortestTiny(x, decimals);
  const isShort = found < SIXTEEN_DIGITS;
  const seventeen = isShort ? found * 10 : found;
  if (seventeen % SIXTEEN_DIGITS === 0) return 0;
  store<u16>(out, 0x2e30 + seventeen / SIXTEEN_DIGITS); // a digit and the point
  const end = writeDecimals(seventeen % SIXTEEN_DIGITS, out + 2);
  store<u16>(end, 0x2d65); // e-
  return writeUnsigned(decimals - 16 + i32(isShort), end + 2);
}

/** A double that is not whole, as `String(x)` writes it. */
export function writeFraction(signed: f64, out: usize): usize {
  const x = abs(signed);
  const decimals = -((exponentOf(x) * 315653) >> 20); // 315653 / 2^20 is log10(2)
  store<u8>(out, MINUS);
  if (!(x >= 1e-6)) return x < 1e-6 ? writeTiny(x, decimals, out + usize(signed < 0)) : 0;
  const scaled = inline.always(shortest(x, decimals));
  const whole = x as i64 as u64;

  let at = inline.always(writeUnsigned(whole, out + usize(signed < 0)));
  store<u8>(at++, POINT);
  let sixteen: u64;
  if (decimals <= 16) {
    sixteen = (scaled - whole * wholeTenTo(decimals)) * wholeTenTo(16 - decimals);
  } else {
    at = writePadded(scaled / SIXTEEN_DIGITS, decimals - 16, at);
    sixteen = scaled % SIXTEEN_DIGITS;
  }
  return inline.always(writeDecimals(sixteen, at));
}

/** Rounds x × 10^n where the floating-point product, `scaled`, ends in exactly .5 and may itself be rounded. */
function breakTie(x: f64, n: i32, scaled: f64): u64 {
  const below = scaled as i64 as u64;
  const shift = -exponentOf(x) - n - 1;
  const tie: u64 = shift < 64 ? (2 * below + 1) << shift : 0;
  const excess = (significandOf(x) * fiveTo(n) - tie) as i64;
  return below + (excess === 0 ? below & 1 : u64(excess > 0));
}

/** `%0<width>.<precision>f`. A precision of -1 is `%0<width>d`, which truncates. */
export function writeFixed(signed: f64, precision: i32, width: i32, out: usize): usize {
  const value = precision < 0 ? trunc(signed) + 0.0 : signed;
  const decimals = max(precision, 0);
  const x = abs(value);
  const scaled = x * tenTo(decimals);
  if (!(scaled < TWO_TO_52)) return 0;
  const closest = nearest(scaled);
  const rounded = abs(scaled - closest) === 0.5 ? breakTie(x, decimals, scaled) : (closest as i64 as u64);

  let whole = x as i64 as u64;
  let fraction = rounded - whole * wholeTenTo(decimals);
  if (fraction === wholeTenTo(decimals)) {
    whole++;
    fraction = 0;
  }

  store<u8>(out, MINUS);
  const start = out + ((reinterpret<u64>(value) >> 63) as usize);
  let at = inline.always(writeUnsigned(whole, start));
  if (decimals > 0) {
    store<u8>(at, POINT);
    at = inline.always(writePadded(fraction, decimals, at + 1));
  }
  const padding = width - ((at - out) as i32);
  if (padding <= 0) return at;
  memory.copy(start + padding, start, at - start);
  memory.fill(start, 0x30, padding);
  return at + padding;
}
