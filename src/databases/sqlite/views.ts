// Most builds of SQLite take "now" for text where it names no column, and many stored views rely on that. The driver's
// build does not, so such views get temporary stand-ins that have single quotes there. The file is not changed.
import type { Database } from 'better-sqlite3';
import { messageOf } from '../../errors/errors.js';
import { doubleQuoted as quote } from '../dialect.js';
import { replaceTokens, type Token, unquoted } from '../read/sql-text.js';
import { tokensOf } from './tokens.js';

interface View {
  name: string;
  sql: string;
}

/** The text in double quotes that SQLite took for a column, if that is what the error is about. */
export function misquotedIn(error: unknown): string | undefined {
  return /no such column: "(.*)" - should this be a string literal/s.exec(messageOf(error))?.[1];
}

const literalOf = (token: Token): string => `'${unquoted(token).replaceAll("'", "''")}'`;

/** Gives the names of its columns, or else what is wrong with it. */
function standIn(db: Database, { name, sql }: View, replacements: Map<Token, string>): string[] | { error: unknown } {
  try {
    db.exec(`DROP VIEW IF EXISTS temp.${quote(name)}`);
    db.prepare(replaceTokens(sql, replacements).replace(/^CREATE/i, 'CREATE TEMP')).run();
    const columns = db.prepare(`SELECT * FROM temp.${quote(name)}`).columns();
    return columns.map((column) => column.name);
  } catch (error) {
    return { error };
  }
}

/** Returns whether the view can now be read. */
function mend(db: Database, view: View): boolean {
  const tokens = tokensOf(view.sql);
  const [, , name, next, ...rest] = tokens;
  const literals = new Map<Token, string>();
  for (let made = standIn(db, view, literals); 'error' in made; made = standIn(db, view, literals)) {
    const text = misquotedIn(made.error);
    const found = rest.filter((token) => token.text[0] === '"' && unquoted(token) === text && !literals.has(token));
    if (found.length === 0) return false;
    for (const token of found) literals.set(token, literalOf(token));
  }
  // The same word may be a column in another place.
  for (const [token, literal] of [...literals]) {
    literals.delete(token);
    if ('error' in standIn(db, view, literals)) literals.set(token, literal);
  }
  // A column with no alias is named by its text.
  const asWritten = (column: string): string =>
    view.sql.includes(column)
      ? column
      : [...literals].reduce((all, [{ text }, literal]) => all.split(literal).join(text), column);
  const columns = (standIn(db, view, literals) as string[]).map(asWritten);
  if (next.text !== '(') standIn(db, view, new Map([...literals, [name, `${name.text} (${columns.map(quote)})`]]));
  return true;
}

/** Every view gets one, since a stored view sees only the stored ones that it is made from. */
export function mendViews(db: Database): void {
  let left = db.prepare<[], View>("SELECT name, sql FROM sqlite_master WHERE type = 'view'").all();
  for (let count = Infinity; left.length < count; ) {
    count = left.length;
    left = left.filter((view) => !mend(db, view));
  }
}
