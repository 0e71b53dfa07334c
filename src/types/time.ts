import { parseTime, timeText } from '../values/time.js';
import type { Definition } from './definition.js';

const WITH_SECONDS = /^\d\d:\d\d:\d\d(?:\.\d{1,6})?$/;

export const time: Definition = {
  expects: 'a time of day such as 03:04:05.678901',
  // 12:30 may as well be minutes and seconds, or a score.
  looksLike: (text) => WITH_SECONDS.test(text) && parseTime(text) !== undefined,

  parse(value) {
    const micros = typeof value === 'string' ? parseTime(value) : undefined;
    if (micros === undefined) return undefined;
    return WITH_SECONDS.test(value as string) ? value : timeText(micros);
  },

  columns: () => ({
    sqlite: 'text',
    postgres: 'time',
    mysql: 'time(6)',
    parquet: {
      rule: { kind: 'time', label: 'TIME' },
      element: { type: 'INT64', logicalType: { time: { isAdjustedToUtc: false, unit: { micros: {} } } } },
    },
  }),
};
