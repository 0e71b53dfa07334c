const ISO_8601 =
  /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:[Zz]|UTC|([+-])(\d\d)(?::?(\d\d))?)?)?$/;

export interface Instant {
  date: Date;
  /** The digits of the second past the third decimal, which a `Date` cannot hold. */
  finerDigits: string;
}

/** Reads an ISO 8601 date or time. Without a zone it is UTC, so the result is the same on every machine. */
export function parseInstant(text: string): Instant | undefined {
  const match = ISO_8601.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour = '00', minute = '00', second = '00', fraction = '', sign, hours, minutes] = match;
  const local = `${year}-${month}-${day}T${hour}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`;
  const time = new Date(local);
  // JavaScript would turn 30 February into a day in March.
  if (time.getUTCDate() !== Number(day) || Number(hours) > 23 || Number(minutes) > 59) return undefined;
  const offset = sign ? Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes ?? 0)) : 0;
  const finerDigits = /[1-9]/.test(fraction.slice(3)) ? fraction.slice(3) : '';
  return { date: new Date(time.getTime() - offset * 60_000), finerDigits };
}

export function instantText({ date, finerDigits }: Instant): string {
  return `${date.toISOString().slice(0, -1)}${finerDigits}Z`;
}

/** A `Date` where one holds the time, and else text. */
export function timestampValue(text: string): Date | string {
  const instant = parseInstant(text);
  if (!instant) return text;
  return instant.finerDigits ? instantText(instant) : instant.date;
}
