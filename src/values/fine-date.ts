import { type Instant, instantText } from './time.js';

/** A `Date` that also has the digits past the millisecond, so that users' code gets every time in one form. */
export class FineDate extends Date {
  readonly #finerDigits: string;
  readonly #milliseconds: number;

  constructor({ date, finerDigits }: Instant) {
    super(date);
    this.#finerDigits = finerDigits;
    this.#milliseconds = date.getUTCMilliseconds();
  }

  /** Libraries copy a date by `new date.constructor(date)`, and with numbers too. Those copies are plain dates. */
  static {
    FineDate.prototype.constructor = Date;
  }

  /** `toJSON` calls this. Setting another fraction of the second replaces all of the old one. */
  override toISOString(): string {
    const finerDigits = this.getUTCMilliseconds() === this.#milliseconds ? this.#finerDigits : '';
    return instantText({ date: new Date(this.getTime()), finerDigits });
  }
}
