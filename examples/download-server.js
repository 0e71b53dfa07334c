// Streams a SQLite query as a download. After `npm start`: node examples/download-server.js out/flights.db 8080
import { once } from 'node:events';
import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { readQuery, serializeToStream } from 'rowmill';

const [database = 'out/flights.db', port = 8080] = process.argv.slice(2);
const DOWNLOADS = new Map([
  ['/flights.csv', { encode: 'csv', type: 'text/csv; charset=utf-8' }],
  ['/flights.jsonl', { encode: 'jsonl', type: 'application/jsonl' }],
  ['/flights.parquet', { encode: 'parquet', type: 'application/vnd.apache.parquet' }],
  ['/flights.xlsx', { encode: 'xlsx', type: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet' }],
]);

const server = createServer(async (request, response) => {
  const download = DOWNLOADS.get(request.url);
  if (!download) return response.writeHead(404).end(`Try ${[...DOWNLOADS.keys()].join(' or ')}\n`);

  const rows = readQuery(`sqlite:${database}`, 'select * from flights');
  const bytes = serializeToStream(rows, { encode: download.encode });
  response.on('close', () => bytes.destroy(response.writableFinished ? undefined : new Error('The client left.')));
  try {
    // Until the first bytes, a failure can still get a status. After them, `pipeline` breaks the connection.
    await once(bytes, 'readable');
    response.writeHead(200, { 'Content-Type': download.type, 'Content-Disposition': 'attachment' });
    await pipeline(bytes, response);
  } catch (error) {
    if (!response.headersSent) response.writeHead(500).end();
    console.error(`${request.url}: ${error.message}`);
  }
});

server.listen(port, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/flights.csv`));
