// Reads a time by a strftime pattern. Anything unusual gives NO_VALUE, and is left to `values/strptime.ts`.
import { DIRECTIVE } from '../../convert-abi';
import { daysFromCivil, isRealDay, MICROS_PER_DAY } from '../cells/calendar';
import { digitAt, NO_VALUE, unitAt } from '../cells/parse';
import { wholeTenTo } from '../encode/powers';

const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec';

function letter(name: string): u32 {
  return load<u16>(changetype<usize>(name));
}

/** From 1, or 0 if the three letters name none. */
function monthAt<Unit>(text: usize, at: u32): u32 {
  for (let month: u32 = 0; month < 12; month++) {
    let same: u32 = 0;
    while (
      same < 3 &&
      (unitAt<Unit>(text, at + same) | 0x20) === unitAt<u16>(changetype<usize>(MONTHS), 3 * month + same)
    )
      same++;
    if (same === 3) return month + 1;
  }
  return 0;
}

/** Microseconds from 1970, as if in UTC. The pattern ends with a zero byte. */
export function parseByPattern<Unit>(text: usize, length: u32, pattern: usize): i64 {
  let year: u32 = 1970;
  let month: u32 = 1;
  let day: u32 = 1;
  let hour: u32 = 0;
  let minute: u32 = 0;
  let second: u32 = 0;
  let micros: u32 = 0;
  let afternoon: u32 = 0;
  let at: u32 = 0;

  for (let step = pattern; load<u8>(step) !== 0; step++) {
    if (at >= length) return NO_VALUE;
    const code = load<u8>(step) as u32;
    if (code < (DIRECTIVE as u32)) {
      if (inline.always(unitAt<Unit>(text, at++)) !== code) return NO_VALUE;
      continue;
    }
    const directive = code - DIRECTIVE;
    if (directive === letter('b')) {
      month = monthAt<Unit>(text, at);
      at += 3;
      continue;
    }
    if (directive === letter('p')) {
      const half = unitAt<Unit>(text, at) | 0x20;
      if ((half !== letter('a') && half !== letter('p')) || (unitAt<Unit>(text, at + 1) | 0x20) !== letter('m'))
        return NO_VALUE;
      afternoon = half === letter('p') ? 12 : 0;
      at += 2;
      continue;
    }

    const start = at;
    const end = min(length, at + (directive === letter('Y') ? 4 : directive === letter('f') ? 6 : 2));
    let number: u32 = 0;
    for (; at < end && inline.always(digitAt<Unit>(text, at)) <= 9; at++)
      number = 10 * number + inline.always(digitAt<Unit>(text, at));
    if (at === start) return NO_VALUE;

    if (directive === letter('d')) day = number;
    else if (directive === letter('m')) month = number;
    else if (directive === letter('Y') && at - start === 4) year = number;
    else if (directive === letter('H')) hour = number;
    else if (directive === letter('M')) minute = number;
    else if (directive === letter('S')) second = number;
    else if (directive === letter('f')) micros = number * (wholeTenTo(6 - (at - start)) as u32);
    else if (directive === letter('y') && at - start === 2) year = number + (number < 69 ? 2000 : 1900);
    else if (directive === letter('I') && number - 1 < 12) hour = number % 12;
    else return NO_VALUE;
  }
  if (at !== length || hour > 23 || minute > 59 || second > 59 || !isRealDay(year, month, day)) return NO_VALUE;
  const seconds = ((hour + afternoon) * 60 + minute) * 60 + second;
  return MICROS_PER_DAY * daysFromCivil(year, month, day) + (seconds as i64) * 1000000 + micros;
}
