// A row that is too long for one statement, since hex and escapes double its bytes. Its longest values go ahead of it
// in pieces, into the session's variables.
import { RowChanged } from '../../load/loader.js';
import type { Server } from './server.js';

const [QUOTE, COMMA, BACKSLASH, ZERO, X] = Buffer.from("',\\0x");
const TOO_LARGE = "the row is larger than the server's max_allowed_packet";

/** The literals of `(1,'a',x'ff'),`. A quote inside text is doubled, so it ends the text only for a moment. */
function literalsOf(row: Buffer): Buffer[] {
  const literals: Buffer[] = [];
  let start = 1;
  for (let at = start; at < row.length - 2; at++) {
    if (row[at] === QUOTE) at = row.indexOf(QUOTE, at + 1);
    else if (row[at] === COMMA) {
      literals.push(row.subarray(start, at));
      start = at + 1;
    }
  }
  return [...literals, row.subarray(start, -2)];
}

function bytesOf(literal: Buffer): Buffer {
  if (literal[0] === X) return Buffer.from(literal.toString('latin1', 2, literal.length - 1), 'hex');
  const bytes = Buffer.allocUnsafe(literal.length);
  let length = 0;
  for (let at = 1; at < literal.length - 1; at++) {
    const isEscape = literal[at] === QUOTE || literal[at] === BACKSLASH;
    if (isEscape) at++;
    bytes[length++] = isEscape && literal[at] === ZERO ? 0 : literal[at];
  }
  return bytes.subarray(0, length);
}

async function setVariable({ connection, maxPacket }: Server, name: string, bytes: Buffer): Promise<void> {
  // The server would make NULL of a longer one.
  if (bytes.length > maxPacket) throw new RowChanged(TOO_LARGE);
  const step = maxPacket >> 2;
  await connection.send(`SET ${name} = x''`);
  for (let at = 0; at < bytes.length; at += step)
    await connection.send(`SET ${name} = concat(${name}, x'${bytes.toString('hex', at, at + step)}')`);
}

/** Gives the row in brackets, in at most `room` bytes. */
export async function shortened(server: Server, row: Buffer, room: number): Promise<string> {
  const literals = literalsOf(row);
  const lengthOf = (): number => literals.reduce((sum, literal) => sum + literal.length + 1, 1);
  const longestFirst = [...literals.entries()].sort(([, a], [, b]) => b.length - a.length);
  for (const [count, [i, literal]] of longestFirst.entries()) {
    if (lengthOf() <= room || literal.at(-1) !== QUOTE) break;
    const name = `@rowmill_value_${count}`;
    await setVariable(server, name, bytesOf(literal));
    literals[i] = Buffer.from(literal[0] === X ? name : `convert(${name} USING utf8mb4)`);
  }
  if (lengthOf() > room) throw new RowChanged(TOO_LARGE);
  return `(${literals.join()})`;
}
