// After a load that gave its own ids, the next id that the database makes must come after them.
import type { Insert } from '../../databases/load/loader.js';
import { messageOf } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import { inSavepoint, type Link, type WarnOfTable } from './target.js';

export function writesSequences({ columns }: Insert): boolean {
  return columns.some((column) => column.sequence);
}

/** A transaction must be open. */
export async function advanceSequences(link: Link, { columns }: Insert, warn: WarnOfTable): Promise<void> {
  for (const { name, sequence } of columns) {
    if (!sequence) continue;
    await inSavepoint(link, async () => link.session.advanceSequence?.(sequence)).catch((error: unknown) => {
      const problem = `The sequence of the column ${quoted(name)} was not advanced (${messageOf(error)})`;
      warn('sequence', `${problem}, so it may give an id that is taken. Have its owner set it past the loaded ids.`);
    });
  }
}
