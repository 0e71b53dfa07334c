// One execution of a prepared statement. The driver sends it and reads its columns; the rows go round the driver.
import type { Query as Command, FieldPacket, TypeCast } from 'mysql2';
import { BadValue, type Warn } from '../../errors/problems.js';
import { FULL_PACKET } from '../../kernel/wire-abi.js';
import type { Value } from '../../values/value.js';
import type { MessageEnd, Page, ResultContext } from '../read/result.js';
import { type Framing, RowStream } from '../read/row-stream.js';
import { warnOfMendedText } from '../read/values.js';
import { type Cell, columnOf, type MysqlColumn, valueOfCell } from './columns.js';
import type { MysqlConnection } from './index.js';
import type { Zone } from './zone.js';

/** As the driver has it, which is more than it declares. */
export interface Prepared {
  query: string;
  columns: FieldPacket[];
  parameters: unknown[];
  execute(values: unknown[]): Command;
}

const HEADER_BYTES = 4;
const END_OF_ROWS = 0xfe;

/** mysql2 would turn these into objects. */
const keepingBytes: TypeCast = (field, decode) =>
  ['GEOMETRY', 'VECTOR'].includes(field.type) ? field.buffer() : decode();

const CELL_OPTIONS = {
  rowsAsArray: true,
  supportBigNumbers: true,
  bigNumberStrings: true,
  dateStrings: true,
  jsonStrings: true,
  typeCast: keepingBytes,
};

/** A long row takes several packets. */
const messageEnd: MessageEnd = (bytes, start, end) => {
  let at = start;
  for (let size = FULL_PACKET; size === FULL_PACKET; at += HEADER_BYTES + size) {
    if (at + HEADER_BYTES > end) return at + HEADER_BYTES;
    size = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
  }
  return at;
};

/** Each result has an end marker after its columns, and another after its rows. */
function framing(): Framing {
  let markers = 0;
  let sequence = 0;
  let isFirst = true;
  return {
    messageEnd,
    isRow: (bytes, at) => markers === 1 && bytes[at + HEADER_BYTES] === 0,
    onMessage(packet) {
      if (packet[HEADER_BYTES] === END_OF_ROWS && packet.length < HEADER_BYTES + 9) markers++;
      // The driver checks that the packets that it sees are numbered in turn.
      if (isFirst) sequence = packet[3];
      isFirst = false;
      for (let at = 0; at < packet.length; at += HEADER_BYTES + FULL_PACKET) packet[at + 3] = sequence++;
    },
  };
}

export class Execution {
  /** Of its first result. Any others are counted, and no more. */
  columns: MysqlColumn[] = [];
  results = 0;
  readonly #connection: MysqlConnection;
  readonly #context: ResultContext;
  readonly #zone: Zone | undefined;

  constructor(connection: MysqlConnection, context: ResultContext, zone: Zone | undefined) {
    this.#connection = connection;
    this.#context = context;
    this.#zone = zone;
  }

  /** Only the driver can unpack the packets of a compressed connection. */
  pages(statement: Prepared, values: unknown[]): AsyncIterable<Page> {
    const { client } = this.#connection;
    if (!client.config.compress) return this.#pagesOfBytes(statement, values);
    return this.#pagesOfCells(client.execute({ sql: statement.query, ...CELL_OPTIONS }, values as never));
  }

  async *#pagesOfBytes(statement: Prepared, values: unknown[]): AsyncIterable<Page> {
    const stream = new RowStream(this.#connection.client.stream, framing());
    this.#follow(statement.execute(values), (error) => stream.end(error));
    for await (const run of stream.runs(this.#context.pager)) yield { columns: this.columns, run, messageEnd };
  }

  async *#pagesOfCells(command: Command): AsyncIterable<Page> {
    const { pager } = this.#context;
    const rows = command.stream({ highWaterMark: 16 });
    this.#follow(command, (error) => error && rows.destroy(error));
    let rowsLeft = 0;
    command.prependListener('result', (row) => {
      if (this.results === 1 && Array.isArray(row)) rowsLeft++;
    });
    for await (const row of rows as AsyncIterable<(Cell | null)[]>) {
      if (rowsLeft === 0 || !Array.isArray(row)) continue;
      rowsLeft--;
      pager.columns = this.columns;
      if (pager.add(row.map((cell, i) => this.#valueOf(cell, this.columns[i]))))
        yield { columns: this.columns, ...pager.take() };
    }
    yield { columns: this.columns, ...pager.take() };
  }

  #valueOf(cell: Cell | null, column: MysqlColumn): Value | BadValue {
    const warn: Warn = (code, message) => this.#context.warn(code, message, { field: column.name });
    if (typeof cell === 'string' && cell.includes('\ufffd')) warnOfMendedText(warn);
    try {
      return cell === null ? null : valueOfCell(cell, column, warn);
    } catch (error) {
      return BadValue.from(error);
    }
  }

  /** `onEnd` is called at once when the driver has seen the last packet, and later if the connection is lost. */
  #follow(command: Command, onEnd: (error?: Error) => void): void {
    command.on('fields', (fields?: FieldPacket[]) => {
      if (fields && ++this.results === 1) this.columns = fields.map((field) => columnOf(field, this.#zone));
    });
    const performed = this.#connection.perform((done) => {
      const end = (error?: Error): void => {
        done(error ?? null);
        onEnd(error);
      };
      command.on('error', end).once('end', end);
    });
    performed.catch(onEnd);
  }
}
