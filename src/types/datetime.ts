// A date and a time with no zone. Its values are those of T: what a clock in UTC would show.
import { instantValue, parseInstant } from '../values/time.js';
import type { Definition } from './definition.js';

export const datetime: Definition = {
  expects: 'an ISO 8601 date or time',

  looksLike(text) {
    const instant = parseInstant(text);
    return instant !== undefined && !instant.hasZone && text.includes(':') && instant.finerDigits.length <= 3;
  },

  parse(value) {
    if (value instanceof Date) return value;
    const instant = typeof value === 'string' ? parseInstant(value) : undefined;
    return instant && instantValue(instant);
  },

  columns: () => ({
    sqlite: 'text',
    postgres: 'timestamp',
    mysql: 'datetime(6)',
    parquet: {
      rule: { kind: 'timestamp', label: 'TIMESTAMP', isZoneless: true },
      element: { type: 'INT64', logicalType: { timestamp: { isAdjustedToUtc: false, unit: { micros: {} } } } },
    },
  }),
};
