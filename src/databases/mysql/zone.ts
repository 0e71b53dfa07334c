// A TIMESTAMP is an instant, but comes as the time on the session's clock. The server is asked how the two are related,
// since its zone may be the system's, which has no name.
import type { Warn } from '../../errors/problems.js';

/** From `since`, in seconds from 1970, the clock is `offset` seconds ahead of UTC. In order; the first has always held. */
export type Zone = { since: number; offset: number }[];
export type Select = (sql: string) => Promise<(number | string | null)[][]>;

const WEEK = 7 * 86_400;
const DIGIT = `(${Array.from({ length: 20 }, (_, n) => `SELECT ${n} AS n`).join(' UNION ALL ')})`;

const offsetAt = (time: string | number): string =>
  `TIMESTAMPDIFF(SECOND, '1970-01-01', FROM_UNIXTIME(${time})) - (${time})`;

/** The weeks in which the offset changes, until 2106, where the widest TIMESTAMP ends. */
const CHANGES = `
  SELECT t, ${offsetAt(`t + ${WEEK}`)} FROM (SELECT (a.n + 20 * b.n + 400 * c.n) * ${WEEK} AS t FROM ${DIGIT} a, ${DIGIT} b, ${DIGIT} c) weeks
  WHERE t < 4294000000 AND ${offsetAt('t')} <> ${offsetAt(`t + ${WEEK}`)} ORDER BY t`;

export async function zoneOf(select: Select): Promise<Zone> {
  const [[name, systemName, first]] = await select(`SELECT @@time_zone, @@system_time_zone, ${offsetAt(0)}`);
  const isFixed = /^[+-]|^UTC$/.test(String(name === 'SYSTEM' ? systemName : name));
  const changes = (isFixed ? [] : await select(CHANGES)).map(([time, offset]) => ({
    before: Number(time),
    since: Number(time) + WEEK,
    offset: Number(offset),
  }));
  const middleOf = ({ before, since }: (typeof changes)[number]): number => Math.ceil((before + since) / 2);
  while (changes.some(({ before, since }) => since - before > 1)) {
    const [offsets] = await select(`SELECT ${changes.map((change) => offsetAt(middleOf(change)))}`);
    for (const [i, change] of changes.entries())
      change[Number(offsets[i]) === change.offset ? 'since' : 'before'] = middleOf(change);
  }
  return [{ since: -Infinity, offset: Number(first) }, ...changes.map(({ since, offset }) => ({ since, offset }))];
}

export function offsetIn(zone: Zone, seconds: number): number {
  return zone.findLast(({ since }) => since <= seconds)?.offset ?? 0;
}

/** Both count microseconds from 1970. */
export function instantOfClock(clock: bigint, zone: Zone, warn: Warn): bigint {
  const seconds = Number(clock / 1_000_000n);
  // The first period whose clock has not yet run past this time.
  let period = 0;
  for (let last = zone.length - 1; period < last; ) {
    const middle = (period + last) >> 1;
    if (seconds < zone[middle + 1].since + zone[middle].offset) last = middle;
    else period = middle + 1;
  }
  const next = zone[period + 1];
  if (next && seconds >= next.since + next.offset) {
    const advice = 'For the exact one, add timezone=Z to the DSN, or read the table with --from-table or readTable.';
    warn('ambiguous-time', `the server's clock showed this time twice, and the earlier is taken. ${advice}`);
  }
  return clock - BigInt(zone[period].offset * 1e6);
}
