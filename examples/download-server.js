// Streams a SQLite query as a download. After `npm start`: node examples/download-server.js out/flights.db 8080
import { createServer } from 'node:http';
import { readQuery, serialize } from 'rowmill';

const [database = 'out/flights.db', port = 8080] = process.argv.slice(2);
const DOWNLOADS = new Map([
  ['/flights.csv', { encode: 'csv', type: 'text/csv; charset=utf-8' }],
  ['/flights.jsonl', { encode: 'json', type: 'application/jsonl' }],
  ['/flights.parquet', { encode: 'parquet', type: 'application/vnd.apache.parquet' }],
]);

const server = createServer(async (request, response) => {
  const download = DOWNLOADS.get(request.url);
  if (!download) return response.writeHead(404).end(`Try ${[...DOWNLOADS.keys()].join(' or ')}\n`);

  response.setHeader('Content-Type', download.type).setHeader('Content-Disposition', 'attachment');
  const rows = readQuery(`sqlite:${database}`, 'select * from flights');
  try {
    const { records } = await serialize(rows, { encode: download.encode, output: response });
    response.end();
    console.log(`${request.url}: ${records} records`);
  } catch (error) {
    // Once bytes are out, only a broken connection tells the client that the download is short.
    if (response.headersSent) response.destroy();
    else response.writeHead(500).end();
    console.error(`${request.url}: ${error.message}`);
  }
});

server.listen(port, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/flights.csv`));
