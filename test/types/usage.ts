// Compiled against the built declarations. Each expected error must occur, and no other.
import { createSerializer, defineEncoder, readFile, SerializeError, serialize } from 'rowmill';
import { submit } from 'rowmill/cluster';
import { defineFailures } from 'rowmill/failures';

interface Event {
  id: number;
  at: Date;
  chip: string | null;
}
declare const events: Event[];

const serializer = createSerializer<Event>({
  encode: 'csv',
  delimiter: ';',
  fields: ['id', 'at'],
  formatFields: { at: (at) => at.getTime(), chip: (chip) => chip.trim() },
  formatTypes: { N: (n) => n.toFixed(2) },
});
await serializer.sendColumns({ id: new Float64Array(1) });
await serialize(readFile('in.csv'), {
  encode: 'dbi',
  dsn: ['SQLite', { dbname: 'a.db' }],
  table: 't',
  fields: ['any'],
});
await serialize(events, { encode: '+./plugin.js', itsOwnOption: 1 });

// @ts-expect-error a misspelt field
createSerializer<Event>({ encode: 'json', fields: ['idd'] });
// @ts-expect-error a misspelt field, with the type taken from the source
serialize(events, { encode: 'json', renameFields: { chp: 'c' } });
// @ts-expect-error an unknown type
createSerializer<Event>({ encode: 'json', types: { id: 'X' } });
// @ts-expect-error another encoder's option
createSerializer({ encode: 'json', delimiter: ';' });
// @ts-expect-error a table takes no output
createSerializer({ encode: 'dbi', dsn: 'sqlite:a.db', table: 't', output: 'a.csv' });
// @ts-expect-error a table needs its name
createSerializer({ encode: 'dbi', dsn: 'sqlite:a.db' });
// @ts-expect-error a record of another shape
serializer.send({ id: '1' });
// @ts-expect-error an accessor is read-only
serializer.fields = [];
// @ts-expect-error an option that the plug-in does not declare
defineEncoder({ options: { caption: '' }, encode: (_record, { options }) => options.title });
// @ts-expect-error a job needs its directory
submit({ options: { encode: 'json' }, partitions: [{ file: 'a.csv' }] });

const failures = defineFailures(['io::file']);
export const code = (error: unknown) =>
  error instanceof failures.io_file || (error instanceof SerializeError && error.code);
// @ts-expect-error an alias that was not defined
failures.io_network.throw('down');
