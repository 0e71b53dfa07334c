import type { Flag } from './flag.js';

export const QUERY_FLAGS: Flag[] = [
  { usage: '--query <sql>', help: 'read this query from the database given as input' },
  {
    usage: '--parameter <value>',
    option: 'parameters',
    help: "bind this to the query's next placeholder; may be repeated",
    parse: (text, previous: string[] = []) => [...previous, text],
  },
  { usage: '--from-table <name>', help: 'read this table, or schema.table, from the database given as input' },
];
