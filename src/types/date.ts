import { daysOf, dayText, parseDay } from '../values/time.js';
import type { Definition } from './definition.js';

export const date: Definition = {
  expects: 'a date such as 2030-01-02',
  looksLike: (text) => parseDay(text) !== undefined,

  parse(value) {
    const days = daysOf(value);
    return days === undefined ? undefined : dayText(days);
  },

  columns: () => ({
    sqlite: 'text',
    postgres: 'date',
    mysql: 'date',
    parquet: {
      rule: { kind: 'date', label: 'DATE' },
      element: { type: 'INT32', convertedType: 'DATE', logicalType: { date: {} } },
    },
  }),
};
