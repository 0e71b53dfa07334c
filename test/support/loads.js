// Short ways to load the table `t` of a database from `useDatabase`, and to look at it.
import { readFile, serialize } from 'rowmill';
import { scratch } from './exports.js';

export const csv = (text) => readFile(scratch()('t.csv', text));

export function loading(db) {
  return {
    async load(source, options) {
      const warnings = [];
      const summary = await serialize(
        source,
        db.options({ onWarning: (warning) => warnings.push(warning), ...options }),
      );
      return { ...summary, warnings, codes: warnings.map(({ code }) => code) };
    },
    async run(...statements) {
      for (const statement of statements) await db.query(statement);
    },
    /** Each row as its values joined by bars, with a dash for NULL. */
    async rows(sql = 'select * from t order by 1') {
      const shown = (value) => (value instanceof Uint8Array ? Buffer.from(value).toString('hex') : (value ?? '-'));
      return (await db.query(sql)).map((row) => Object.values(row).map(shown).join('|'));
    },
  };
}
