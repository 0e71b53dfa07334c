import { count, type Flag, names } from './flag.js';

export const DATABASE_FLAGS: Flag[] = [
  { usage: '--dsn <dsn>', help: 'the database to write to, as with -o' },
  { usage: '--table <name>', help: 'the table (default: named after --from-table, or the input)' },
  { usage: '--schema <name>', help: "the table's schema" },
  { usage: '--primary <a,b>', help: 'the primary key', parse: names },
  { usage: '--no-create-table', help: 'fail if the table is missing' },
  { usage: '--drop-table', help: 'replace the table' },
  { usage: '--truncate-table', help: 'empty the table first' },
  { usage: '--on-conflict <action>', help: 'for a key that is there already: error (default), ignore or update' },
  { usage: '--add-columns', help: 'add the columns that the table lacks' },
  { usage: '--use-defaults', help: "a missing key takes its column's default" },
  { usage: '--binary-text <encoding>', help: 'how text reaches a binary column: hex, base64 or utf8' },
  { usage: '--db-user <name>', help: 'the database user' },
  { usage: '--db-pass <password>', help: 'visible to other users: prefer PGPASSWORD or MYSQL_PWD' },
  { usage: '--db-trace', help: 'show each statement' },
  { usage: '--batch <rows>', help: 'rows for each transaction, with --no-atomic', parse: count },
];
