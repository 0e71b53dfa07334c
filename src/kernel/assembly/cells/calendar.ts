// The Gregorian calendar. Years that start in March put the leap day last.

export const MICROS_PER_DAY: i64 = 86400000000;
export const DAYS_TO_2000 = 10957;
const DAYS_FROM_MARCH_0000_TO_1970 = 719468;
/** The years 1000 to 9999, which every format and database writes alike. */
export const FIRST_PLAIN_DAY = -354285;
export const LAST_PLAIN_DAY = 2932896;

export function isPlainMicros(micros: i64): bool {
  return micros >= MICROS_PER_DAY * FIRST_PLAIN_DAY && micros < MICROS_PER_DAY * (LAST_PLAIN_DAY + 1);
}

export function isRealDay(year: u32, month: u32, day: u32): bool {
  if (month - 1 >= 12 || day === 0) return false;
  if (month !== 2) return day <= 30 + ((month ^ (month >> 3)) & 1);
  return day <= 28 + u32(year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0));
}

/** Days from 1970, for a year that is not negative. */
export function daysFromCivil(year: u32, month: u32, day: u32): i32 {
  // One more era keeps January and February of the year 0 positive.
  const years = year + 400 - u32(month <= 2);
  const dayOfYear = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
  return years * 365 + years / 4 - years / 100 + years / 400 + dayOfYear - 146097 - DAYS_FROM_MARCH_0000_TO_1970;
}

/** The year, month and day as `year << 9 | month << 5 | day`, from March of the year 0 on. */
export function civilFromDays(days: i32): u32 {
  const quarterDays = ((days + DAYS_FROM_MARCH_0000_TO_1970) as u32) * 4 + 3;
  const inCentury = (quarterDays % 146097) | 3;
  const dayOfYear = (inCentury % 1461) / 4;
  const sinceMarch = (dayOfYear * 5 + 2) / 153;
  const year = (quarterDays / 146097) * 100 + inCentury / 1461 + u32(sinceMarch >= 10);
  return (year << 9) | ((((sinceMarch + 2) % 12) + 1) << 5) | (dayOfYear - (sinceMarch * 153 + 2) / 5 + 1);
}
