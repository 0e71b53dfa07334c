// Sends rows to the table, directly or through a scratch table, and checks that they all arrived.
import { type Insert, type InsertRows, NEEDS_SCRATCH, RowChanged } from '../../databases/load/loader.js';
import { allowsScratch } from '../../databases/load/sql.js';
import { failure } from '../../errors/errors.js';
import { counted, quoted } from '../../errors/wording.js';
import { columnsToKeep, ScratchTable } from './scratch.js';
import type { Link, WarnOfTable } from './target.js';

function throughScratch(scratch: ScratchTable): InsertRows {
  return async (piece, from, to) => {
    await scratch.open();
    await scratch.add(piece, from, to);
    const stored = await scratch.passOn();
    await scratch.clear();
    return stored;
  };
}

export function checkCount({ table, conflict }: Insert, stored: number, sent: number, warn: WarnOfTable): void {
  // Under `onConflict` each database counts in its own way, and rows are meant to be passed over.
  if (stored === sent || (conflict && !table.hasTriggers)) return;
  if (!table.hasTriggers) throw new RowChanged(`it stored ${stored} of ${counted(sent, 'row')}`);
  if (stored > sent) return;
  const problem = `A trigger of ${quoted(table.name.name)} may have sent rows elsewhere, or dropped them`;
  warn('routed-rows', `${problem}: the table took fewer than it was given. Check where they went.`);
}

export function inserterFor(link: Link, insert: Insert): InsertRows {
  const { scratch, hasTriggers } = insert.table;
  const [kept] = columnsToKeep(insert);
  if (kept && scratch === 'impossible' && !hasTriggers)
    throw failure(
      'dbi.create',
      `An upsert cannot keep the column ${quoted(kept.name)} without a temporary table. ${NEEDS_SCRATCH}`,
    );
  const wantsScratch = scratch === 'quicker' || kept !== undefined;
  if (wantsScratch && allowsScratch(insert)) return throughScratch(new ScratchTable(link, insert, 'rowmill_scratch'));
  return link.session.inserter(insert);
}
