// Compiled against the built declarations. Each expected error must occur, and no other.
import {
  createSerializer,
  defineEncoder,
  type Options,
  readFile,
  readPages,
  SerializeError,
  serialize,
  serializeToStream,
  serializeToString,
} from 'rowmill';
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

await serialize(events, { output: 'a.csv', delimiter: ';' });
await serialize(events, { output: 'a.db', table: 't' });
(await serializeToString(events, { encode: 'jsonl', fields: ['id'], limit: 3 })).trim();
serializeToStream(readPages([events]), { encode: 'csv', formatFields: { at: (at) => at.getTime() } }).pipe(
  process.stdout,
);
serialize(readPages([[[1, 'a']]], { columns: ['id', 'name'] }), { encode: 'csv', fields: ['name'] });
await serialize(events, { encode: '+./plugin.js', limit: 'its own', map: { a: 1 }, flatten: 2, exclude: 3 });
export const passOn = <Row extends object>(rows: Row[], options: Options<Row>) => serialize(rows, options);
export const chosen = (encode: 'csv' | 'xlsx' | 'parquet') => [
  serializeToStream(events, { encode, fields: ['id'] }),
  serialize(events, { encode, output: 'out' }),
];
export const generic = <Row extends object>(rows: Row[], names: (keyof Row & string)[]) => [
  serializeToString(rows, { encode: 'csv', fields: names, nullify: names }),
  createSerializer<Row>({ encode: 'json', exclude: names }),
];
// @ts-expect-error a bad value for the format's own option
serialize(events, { encode: 'csv', delimiter: 5 });
// @ts-expect-error a misspelt field, with a format that is chosen at run time
serialize(events, { encode: 'csv' as 'csv' | 'xlsx', fields: ['idd'] });
// @ts-expect-error neither a format nor a file
serialize(events, { fields: ['id'] });
// @ts-expect-error the output is returned
serializeToString(events, { encode: 'csv', output: 'a.csv' });
// @ts-expect-error a name that is no column
serialize(readPages([[[1]]], { columns: ['id'] }), { encode: 'csv', fields: ['idd'] });

interface Order {
  id: number;
  tags: string[];
  customer: { name: string; address?: { city: string } | null; last?: Order };
}
declare const orders: Order[];

createSerializer<Order>({
  encode: 'csv',
  flatten: true,
  fields: ['id', 'customer.address.city', 'customer.last.customer.name'],
});
serialize(orders, { encode: 'csv', flatten: true, formatFields: { 'customer.name': (name) => name.trim() } });
serialize(orders, { encode: 'csv', flatten: { depth: 1 }, fields: ['customer.address'] });
serialize(orders, { encode: 'csv', flatten: { separator: '_' }, fields: ['customer_name'] });
serialize(orders, {
  encode: 'csv',
  map: ({ id, tags }) => (id > 0 ? { count: tags.length } : undefined),
  fields: ['count'],
  formatFields: { count: (count: number) => count.toFixed(1) },
});
serialize(orders, { encode: 'csv', map: { module: './total.js' }, fields: ['total'] });
serialize(orders, { encode: 'csv', map: [{ module: './mask.js' }, { module: './total.js' }] });
// @ts-expect-error a misspelt path
serialize(orders, { encode: 'csv', flatten: true, fields: ['customer.nmae'] });
// @ts-expect-error a list is not opened
serialize(orders, { encode: 'csv', flatten: true, fields: ['tags.length'] });
// @ts-expect-error a path without flatten
serialize(orders, { encode: 'csv', fields: ['customer.name'] });
// @ts-expect-error a field that map leaves out
serialize(orders, { encode: 'csv', map: ({ id }) => ({ key: id }), fields: ['id'] });
