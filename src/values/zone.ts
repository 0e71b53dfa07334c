// Time zones. Intl knows their offsets, but takes microseconds to tell one, so what it has told is kept.

/** No zone has changed its offset twice within this many seconds. */
const SPAN = 4 * 86_400;
/** No offset is larger. */
const DAY = 86_400;
const MAX_SPANS = 100_000;
/** A `Date` goes this many seconds each way. */
const MAX_SECONDS = 8.64e12;
const OFFSET = /GMT(?:([+\u2212-])(\d\d)(?::(\d\d))?(?::(\d\d))?)?$/;

/** The offset is `before` until `change`, and `after` from then on. */
interface Span {
  before: number;
  change: number;
  after: number;
}

/** All times and offsets here are in whole seconds. */
export class Zone {
  readonly #format: Intl.DateTimeFormat;
  readonly #spans = new Map<number, Span>();

  /** Throws a RangeError for a name that is no zone's. */
  constructor(readonly name: string) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset', year: 'numeric' });
  }

  offsetAt(time: number): number {
    const index = Math.floor(time / SPAN);
    const span = this.#spans.get(index) ?? this.#learn(index);
    return time < span.change ? span.before : span.after;
  }

  /** The offset with which clocks show this time, if there is just one. Else NaN. */
  onlyOffsetOf(clock: number): number {
    const before = this.offsetAt(clock - DAY);
    if (before === this.offsetAt(clock + DAY)) return before;
    const offsets = this.offsetsOf(clock);
    return offsets.length === 1 ? offsets[0] : Number.NaN;
  }

  /** None for a time that the clocks skipped, and two for one that they showed twice, that of the earlier first. */
  offsetsOf(clock: number): number[] {
    const nearby = new Set([this.offsetAt(clock - DAY), this.offsetAt(clock + DAY)]);
    return [...nearby].filter((offset) => this.offsetAt(clock - offset) === offset);
  }

  #ask(time: number): number {
    const text = this.#format.format(1000 * Math.max(Math.min(time, MAX_SECONDS), -MAX_SECONDS));
    const [, sign = '+', hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(text) as RegExpExecArray;
    return (sign === '+' ? 1 : -1) * ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds));
  }

  #learn(index: number): Span {
    let [start, change] = [index * SPAN, (index + 1) * SPAN];
    const before = this.#spans.get(index - 1)?.after ?? this.#ask(start);
    const after = this.#spans.get(index + 1)?.before ?? this.#ask(change);
    while (before !== after && change - start > 1) {
      const middle = Math.floor((start + change) / 2);
      if (this.#ask(middle) === before) start = middle;
      else change = middle;
    }
    if (this.#spans.size === MAX_SPANS) this.#spans.clear();
    const span = { before, change, after };
    this.#spans.set(index, span);
    return span;
  }
}

const zones = new Map<string, Zone>();

export function zoneNamed(name: string): Zone {
  const zone = zones.get(name) ?? new Zone(name);
  zones.set(name, zone);
  return zone;
}
