// Gives incoming values the spelling that their table has for them, so that a key finds its row.
import type { Database } from 'better-sqlite3';
import { qualified, doubleQuoted as quote } from '../../dialect.js';
import type { Insert } from '../../load/loader.js';
import { type Spellings, spellingsOf } from '../spellings.js';

/** From the SQL for each column's incoming value, that for the value to store. */
export type Respell = (values: string[]) => string[];

export class Respeller {
  readonly #db: Database;
  readonly #known: Spellings[] = [];

  constructor(db: Database) {
    this.#db = db;
    db.function('rowmill_usual', (id, text) => this.#known[id as number].usual?.(text as string));
    db.function('rowmill_spellings', (id, value) =>
      JSON.stringify(typeof value === 'string' ? this.#known[id as number].all(value) : []),
    );
  }

  for({ table, columns, conflict }: Insert): Respell {
    if (table.isView) return (values) => values;
    const names = columns.map(({ name }) => name);
    const keys = [...(conflict ? [conflict.keys] : []), ...table.uniqueKeys].filter((key) =>
      key.every((name) => names.includes(name)),
    );
    const ids = columns.map(({ name, rule }) => {
      const spellings = spellingsOf(this.#db, table.name, name, rule.label);
      return spellings && this.#known.push(spellings) - 1;
    });

    return (values) => {
      const isSame = (name: string): string => {
        const [id, value] = [ids[names.indexOf(name)], values[names.indexOf(name)]];
        const others =
          id === undefined ? '' : `SELECT value FROM json_each(rowmill_spellings(${id}, ${value})) UNION ALL `;
        return `present.${quote(name)} ${others ? `IN (${others}SELECT ${value})` : `= ${value}`}`;
      };
      return values.map((value, i) => {
        if (ids[i] === undefined) return value;
        const column = `present.${quote(names[i])}`;
        const key = keys.find((candidate) => candidate.includes(names[i]));
        const usual = this.#known[ids[i]].usual ? `rowmill_usual(${ids[i]}, ${value})` : value;
        if (!key && usual === value) return value;
        const rows = `${qualified(table.name, quote)} present WHERE ${key?.map(isSame).join(' AND ')}`;
        // Where the table has it in several spellings already, the same one comes first.
        const present = `SELECT iif(max(${column} = ${value}), ${value}, min(${column})) FROM ${rows}`;
        const found = key ? `coalesce((${present}), ${usual})` : usual;
        return `iif(typeof(${value}) = 'text', ${found}, ${value})`;
      });
    };
  }
}
