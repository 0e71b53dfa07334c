// After a load that gave its own ids, the next id that the database makes must come after them.
import type { Insert } from '../../databases/load/loader.js';
import { messageOf } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import { inSavepoint, type Link, type WarnOfTable } from './target.js';

export function writesSequences({ session }: Link, { columns }: Insert): boolean {
  return session.advanceSequence !== undefined && columns.some((column) => column.isAutomatic);
}

/** A transaction must be open. */
export async function advanceSequences(link: Link, { table, columns }: Insert, warn: WarnOfTable): Promise<void> {
  for (const column of columns.filter(({ isAutomatic }) => isAutomatic)) {
    await inSavepoint(link, async () => link.session.advanceSequence?.(table, column)).catch((error: unknown) => {
      const problem = `The sequence of the column ${quoted(column.name)} was not advanced (${messageOf(error)})`;
      warn('sequence', `${problem}, so it may give an id that is taken. Have its owner set it past the loaded ids.`);
    });
  }
}
