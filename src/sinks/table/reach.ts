// Keeps what a load drops, deletes and updates from reaching another table.
import { type Insert, NotEmptied, type Referrer, type Table, type TableColumn } from '../../databases/load/loader.js';
import { failure } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import type { Link, WarnOfTable } from './target.js';

async function firstWithRows({ session, quoteTable }: Link, referrers: Referrer[]): Promise<Referrer | undefined> {
  for (const referrer of referrers) {
    if (referrer.isHidden) return referrer;
    if ((await session.select(`SELECT 1 FROM ${quoteTable(referrer)} LIMIT 1`)).length > 0) return referrer;
  }
  return undefined;
}

export async function checkDroppable({ session }: Link, { name, isView, parent, hasPartitions }: Table): Promise<void> {
  if (isView) {
    const advice = 'Drop it yourself, name another `table`, or load through it without `dropTable`.';
    throw failure('dbi.create', `${quoted(name.name)} is a view, not a table. ${advice}`);
  }
  if (parent !== undefined) {
    const problem = `The table ${quoted(name.name)} is a partition of ${quoted(parent)}, or inherits from it, and a new one would not.`;
    throw failure('dbi.create', `${problem} Use \`truncateTable\` in place of \`dropTable\`.`);
  }
  if (hasPartitions) {
    const problem = `The table ${quoted(name.name)} has partitions, which would be dropped with it.`;
    throw failure('dbi.create', `${problem} Use \`truncateTable\` in place of \`dropTable\`.`);
  }
  const [referrer] = await session.referrers(name);
  if (!referrer) return;
  const problem = `The table ${quoted(referrer.name)} has a foreign key to ${quoted(name.name)}, so that cannot be dropped.`;
  throw failure('dbi.create', `${problem} Remove the key, or use \`onConflict\` in place of \`dropTable\`.`);
}

/** A foreign key could carry the deletion on to rows of another table, which nobody asked for. */
export async function emptyTable(link: Link, table: Table): Promise<void> {
  const { session } = link;
  const name = quoted(table.name.name);
  const unguarded = (await session.referrers(table.name)).filter(({ isGuarded }) => !isGuarded);
  const referrer = await firstWithRows(link, unguarded);
  if (referrer) {
    const rows = referrer.isHidden ? 'may have rows that this user cannot see, and has' : 'has rows and';
    const problem = `The table ${quoted(referrer.name)} ${rows} a foreign key to ${name}, so that cannot be emptied.`;
    const advice = referrer.isHidden ? 'Load as a `dbUser` who may read it' : 'Empty it first';
    throw failure('dbi.create', `${problem} ${advice}, or use \`onConflict\` in place of \`truncateTable\`.`);
  }
  const dropIndexes = await session.indexChildren?.(table.name);
  await session.empty(table).catch((error: unknown) => {
    if (!(error instanceof NotEmptied)) throw error;
    const advice = 'Delete the rows yourself, or use `onConflict` in place of `truncateTable`.';
    throw failure('dbi.create', `${name} cannot be emptied: ${error.message}. ${advice}`, { cause: error.cause });
  });
  await dropIndexes?.();
}

async function reasonToKeep(link: Link, { isFixed, followers = [] }: TableColumn): Promise<string | undefined> {
  if (isFixed) return 'which is always generated';
  const follower = await firstWithRows(link, followers);
  return follower && `which a foreign key would carry on to the table ${quoted(follower.name)}`;
}

/** Where the database computes a followed column, or hides who follows it, no record can be refused for that. */
export async function warnOfFollowers(link: Link, { table, conflict }: Insert, warn: WarnOfTable): Promise<void> {
  if (!conflict?.updated.length) return;
  for (const { name, isGenerated, mayBeFollowed, followers = [] } of table.columns) {
    const isUpdated = conflict.updated.includes(name);
    // Many tables have a trigger, and hardly one sets the primary key.
    const mayBeSet = table.hasTriggers && !table.primaryKey.includes(name);
    const isComputed = !isUpdated && !conflict.keys.includes(name) && (isGenerated || mayBeSet);
    const follower = isComputed ? await firstWithRows(link, followers) : undefined;
    if (!follower && !(isUpdated && mayBeFollowed)) continue;
    const whose = follower
      ? `the table ${quoted(follower.name)}`
      : 'a table that this user cannot see, or beneath a view,';
    const problem = `If the upsert changes the column ${quoted(name)}, a foreign key of ${whose} may carry that on to its rows.`;
    return warn('foreign-key', `${problem} Check that table's rows.`);
  }
}

/** The same insert, knowing which columns its upsert must not change. */
export async function withFixedColumns(link: Link, insert: Insert): Promise<Insert> {
  const { conflict, columns } = insert;
  if (!conflict) return insert;
  const fixed = [];
  for (const column of columns.filter(({ name }) => conflict.updated.includes(name))) {
    const why = await reasonToKeep(link, column);
    if (why) fixed.push({ name: column.name, reason: `it would change the column ${quoted(column.name)}, ${why}` });
  }
  return { ...insert, conflict: { ...conflict, fixed } };
}
