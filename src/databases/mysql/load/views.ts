// What lies beneath a view. Its definition is there only for a user with the right to SHOW VIEW.
import type { ResultSetHeader } from 'mysql2';
import type { TableName } from '../../dialect.js';
import { quote } from '../index.js';
import { ask, probe, quoteTable, type Server } from './server.js';

export const IS_THE_TABLE = 'table_schema = coalesce(?, database()) AND table_name = ?';

const DEFINITION = `SELECT view_definition AS text FROM information_schema.views WHERE ${IS_THE_TABLE}`;
/** The server keeps a definition with its names in full. Other names and text are matched only to pass over them. */
const TOKENS = /'(?:[^'\\]|\\.)*'|\(select\b|[()]|(?<=\b(?:from|join) \(*)`((?:[^`]|``)*)`\.`((?:[^`]|``)*)`|`[^`]*`/gs;

const IS_IN_TRANSACTION = 1;
const NO_SAVEPOINTS = 1178;
/** MariaDB has opened the tables by the time that it misses a required column. */
const LACKS_VALUE = [1364, 1423];

/** The tables that a view takes its rows from, as far as the user can see. A table gives itself. */
export async function tablesBeneath(server: Server, name: TableName, above: string[] = []): Promise<TableName[]> {
  const [view] = await ask(server, DEFINITION, name);
  if (!view) return [name];
  const tables: TableName[] = [];
  // Renaming can make a circle of views.
  for (const source of above.includes(quoteTable(name)) ? [] : sourcesIn(String(view.text)))
    tables.push(...(await tablesBeneath(server, source, [...above, quoteTable(name)])));
  return tables;
}

/** Those of the outermost SELECT: a subquery only chooses rows. */
function sourcesIn(definition: string): TableName[] {
  const opened: string[] = [];
  const sources: TableName[] = [];
  for (const [token, schema, name] of definition.matchAll(TOKENS)) {
    if (token[0] === '(') opened.push(token);
    else if (token === ')') opened.pop();
    else if (name !== undefined && !opened.includes('(select'))
      sources.push({ schema: schema.replaceAll('``', '`'), name: name.replaceAll('``', '`') });
  }
  return sources;
}

/**
 * Whether the view's rows are in an engine without transactions, which takes no right to the table to find out: only an
 * engine with them starts one when a statement opens its table. No transaction may be open.
 */
export async function lacksTransactions(server: Server, view: TableName, column: string): Promise<boolean> {
  const { connection } = server;
  const name = quoteTable(view);
  await connection.send('SET @rowmill_autocommit = @@autocommit, autocommit = 0');
  let errno = await probe(server, `INSERT INTO ${name} (${quote(column)}) SELECT NULL FROM dual WHERE false`);
  if (errno !== 0 && !LACKS_VALUE.includes(errno)) errno = await probe(server, `SELECT 1 FROM ${name} LIMIT 1`);
  const { serverStatus } = await connection.send<ResultSetHeader>('DO 0');
  const refusesSavepoint = (await probe(server, 'SAVEPOINT rowmill_try')) === NO_SAVEPOINTS;
  await connection.send('ROLLBACK');
  await connection.send('SET autocommit = @rowmill_autocommit');
  const wasOpened = errno === 0 || LACKS_VALUE.includes(errno);
  return refusesSavepoint || (wasOpened && (serverStatus & IS_IN_TRANSACTION) === 0);
}
