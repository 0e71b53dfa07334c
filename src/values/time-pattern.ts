// strftime's patterns, taken apart.
import { failure } from '../errors/errors.js';
import { quoted } from '../errors/wording.js';

/** The decimals of a second that each epoch's unit stands for. */
const EPOCHS: Record<string, number> = { epoch: 0, 'epoch-ms': 3, 'epoch-us': 6 };
const SHORTHANDS: Record<string, string> = { F: '%Y-%m-%d', T: '%H:%M:%S', D: '%m/%d/%y', R: '%H:%M', h: '%b' };
const DATE_DIRECTIVES = 'YymdejbBaA';
const TIME_DIRECTIVES = 'HIpMSfL';
const ZONE_DIRECTIVES = 'zZ';

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
export const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

/** A directive's flag is `-`, for no padding, or the `:` of `%:z`. */
export type Token = { directive: string; flag: string } | string;

export interface TimePattern {
  source: string;
  /** What a text in this pattern is. */
  type: 'date' | 'time' | 'T';
  tokens: Token[];
  /** Only for a count from 1970: its unit is 10^-epochDecimals seconds. */
  epochDecimals?: number;
}

function tokensOf(source: string, refuse: (reason: string) => never): Token[] {
  return [...source.matchAll(/%(-|:(?=z))?(.?)|[^%]+/gs)].flatMap(([text, flag = '', directive]): Token[] => {
    if (directive === undefined || directive === '%') return [directive ?? text];
    if (Object.hasOwn(SHORTHANDS, directive)) return tokensOf(SHORTHANDS[directive], refuse);
    if (directive && (DATE_DIRECTIVES + TIME_DIRECTIVES + ZONE_DIRECTIVES).includes(directive))
      return [{ directive, flag }];
    return refuse(`has ${quoted(text)}, which is no directive. Write %% for a percent sign`);
  });
}

/** A pattern for reading must say all that its type needs. */
export function parseTimePattern(source: string, use: 'read' | 'write'): TimePattern {
  const epoch = source === '%s' ? 'epoch' : source;
  if (Object.hasOwn(EPOCHS, epoch)) return { source, type: 'T', tokens: [], epochDecimals: EPOCHS[epoch] };
  const refuse = (reason: string): never => {
    throw failure('option', `The time pattern ${quoted(source)} ${reason}.`);
  };
  const tokens = tokensOf(source, refuse);
  const has = (directives: string): boolean =>
    tokens.some((token) => typeof token !== 'string' && directives.includes(token.directive));
  const [hasDate, hasTime] = [has(DATE_DIRECTIVES), has(TIME_DIRECTIVES + ZONE_DIRECTIVES)];
  if (!hasDate && !hasTime) refuse('has no directive. Give one such as %d/%m/%Y, or epoch, epoch-ms or epoch-us');
  if (use === 'read') {
    if (hasDate && !has('Yy')) refuse('has no year. Add %Y or %y');
    if (has('de') && !has('mbB')) refuse('has a day but no month. Add %m, since %M is the minute');
    if (has('MSfLp') && !has('HI')) refuse('has no hour. Add %H, or write %m for the month');
    if (has('I') !== has('p')) refuse('needs %I and %p together. For hours up to 23, write %H');
    if (has(ZONE_DIRECTIVES) && !hasDate) refuse('has a zone but no date. Remove the zone');
  }
  return { source, type: hasDate ? (hasTime ? 'T' : 'date') : 'time', tokens };
}
