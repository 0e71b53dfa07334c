// Empties a table, and fails if another one lost by it. The server counts a transaction's changes to every table, so
// this sees through views, partitions and triggers, and takes no right to the other table.
import { codeOf, messageOf } from '../../../errors/errors.js';
import { quoted } from '../../../errors/wording.js';
import { qualified } from '../../dialect.js';
import { NotEmptied } from '../../load/loader.js';
import { type PostgresConnection, quote } from '../index.js';
import { attempt, LOCK_NOT_AVAILABLE, NO_RIGHT } from './attempt.js';
import { type PostgresTable, REACH } from './catalogue.js';

const NO_TABLE = '42809';
const IS_REFERRED_TO = '0A000';
const STILL_REFERRED_TO = ['23503', '23001'];

/** `followers` have foreign keys that act on a deletion. `keepsRows` is whether a rule or a trigger could stop one. */
const HOLDERS = `${REACH}
  SELECT c.oid, relname AS name, is_own AS "isOwn", ARRAY(
      SELECT conrelid FROM pg_constraint WHERE confrelid = c.oid AND confdeltype IN ('c', 'n', 'd')
      UNION SELECT relid::oid FROM pg_constraint, pg_partition_tree(conrelid)
      WHERE confrelid = c.oid AND confdeltype IN ('c', 'n', 'd')) AS followers,
    relrowsecurity OR EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid AND ev_type = '4')
      OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgtype & 66 <> 0 AND tgtype & 9 = 9) AS "keepsRows",
    coalesce(pg_partition_root(c.oid), c.oid)::oid AS root, current_setting('track_counts')::boolean AS "isCounted"
  FROM reach JOIN pg_class c USING (oid)`;

const CHANGES = `
  SELECT relid AS oid, relname AS name, n_tup_del::float8 AS deleted, n_tup_upd::float8 AS updated
  FROM pg_stat_xact_user_tables WHERE n_tup_del + n_tup_upd > 0`;

interface Holder extends Record<'isOwn' | 'keepsRows' | 'isCounted', boolean> {
  oid: number;
  name: string;
  root: number;
  followers: number[];
}

interface Change {
  oid: number;
  name: string;
  deleted: number;
  updated: number;
}

/** The counts may start with those of the session's earlier transactions. */
async function changesDuring({ client }: PostgresConnection, work: () => Promise<void>): Promise<Change[]> {
  const before = new Map((await client.query<Change>(CHANGES)).rows.map((change) => [change.oid, change]));
  await work();
  return (await client.query<Change>(CHANGES)).rows.flatMap((now) => {
    const { deleted = 0, updated = 0 } = before.get(now.oid) ?? {};
    const change = { ...now, deleted: now.deleted - deleted, updated: now.updated - updated };
    return change.deleted > 0 || change.updated > 0 ? change : [];
  });
}

/** A trigger may add to another table, or update it, as it does for each row that is loaded. */
function harmIn(changes: Change[], holders: Holder[]): string | undefined {
  const holderOf = new Map(holders.map((holder) => [holder.oid, holder]));
  const emptied = changes.flatMap(({ oid, deleted }) => (deleted > 0 && holderOf.get(oid)) || []);
  for (const { oid, name, deleted } of changes) {
    const holder = holderOf.get(oid);
    if (emptied.some(({ followers, root }) => followers.includes(oid) && root !== holder?.root))
      return `a foreign key would carry that on to the rows of ${quoted(name)}`;
    if (deleted <= 0 || holder?.isOwn) continue;
    const link = holder ? 'which inherits from it' : 'through a trigger, a rule or a foreign key';
    return `that would also take the rows of ${quoted(name)}, ${link}`;
  }
  return undefined;
}

async function deleteAll(connection: PostgresConnection, name: string): Promise<void> {
  await connection.run(`DELETE FROM ${name}`).catch((error: unknown) => {
    throw STILL_REFERRED_TO.includes(String(codeOf(error)))
      ? new NotEmptied(messageOf(error), { cause: error })
      : error;
  });
}

/** A user who may not read the table cannot know. */
async function hasRows({ client }: PostgresConnection, name: string): Promise<boolean> {
  const [{ may }] = (await client.query("SELECT has_any_column_privilege($1::text, 'SELECT') AS may", [name])).rows;
  return may && (await client.query(`SELECT FROM ${name} LIMIT 1`)).rowCount === 1;
}

/** TRUNCATE is quicker, but passes over policies, waits for readers, takes a right of its own, and counts no rows. */
export async function emptyTable(connection: PostgresConnection, table: PostgresTable): Promise<void> {
  const name = qualified(table.name, quote);
  const holders = (await connection.client.query<Holder>(HOLDERS, [name])).rows;
  const hasHeirs = holders.some(({ isOwn }) => !isOwn);
  const isFollowed = holders.some(({ oid, followers }) => followers.some((follower) => follower !== oid));
  if (!holders[0].isCounted && (hasHeirs || isFollowed))
    throw new NotEmptied(
      'another table refers to it or inherits from it, and with track_counts off a loss there would go unseen',
    );

  const mayTruncate = !table.isView && !table.hasPolicies && !hasHeirs;
  const truncate = `LOCK TABLE ${name} NOWAIT; TRUNCATE ${name}`;
  const changes = await changesDuring(connection, async () => {
    if (mayTruncate && (await attempt(connection, truncate, LOCK_NOT_AVAILABLE, NO_RIGHT, NO_TABLE, IS_REFERRED_TO)))
      return;
    await deleteAll(connection, name);
  });
  const harm = harmIn(changes, holders);
  if (harm) throw new NotEmptied(harm);
  if (holders.some(({ keepsRows }) => keepsRows) && (await hasRows(connection, name)))
    throw new NotEmptied('a policy, a rule or a trigger keeps some of its rows');
}
