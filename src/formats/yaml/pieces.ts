// Cuts YAML into pieces that the library can take one at a time.
import type { CST, Parser } from 'yaml';
import { MAX_RECORD_SIZE } from '../../errors/limits.js';
import type { ByteQueue } from '../../parse/byte-queue.js';

const STEP_BYTES = 16_384;
const DOCUMENT_START = /\n---[ \t\n]/g;
/** A long list is handed on in groups of about this many tokens. */
const GROUP_TOKENS = 16_384;
/** The library may still give a comment to the item before the last. */
const OPEN_ITEMS = 2;
/** What the library takes for each token that it holds. */
const TOKEN_BYTES = 400;
/** How the lexer marks the start of a document. */
const DOCUMENT_MARK = '\x02';

export function maxTokens(): number {
  return Math.floor(process.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit / TOKEN_BYTES);
}

/** The library misreads text that it is given in arbitrary pieces, so each piece ends where a document starts. */
export async function* wholeDocuments(queue: ByteQueue, tooLong: () => Error): AsyncIterable<string> {
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  let [held, heldBytes, tail, afterReturn] = ['', 0, '', false];
  for (await queue.fill(1); queue.length > 0; await queue.fill(1)) {
    const bytes = queue.bytes.subarray(0, STEP_BYTES);
    queue.consume(bytes.length);
    heldBytes += bytes.length;
    if (heldBytes > MAX_RECORD_SIZE) throw tooLong();
    // YAML counts a lone CR as a line break, but the library does not.
    const raw = decoder.decode(bytes, { stream: true });
    const text: string = tail + (afterReturn ? raw.replace(/^\n/, '') : raw).replace(/\r\n?/g, '\n');
    afterReturn = raw.endsWith('\r');
    const cut = ([...text.matchAll(DOCUMENT_START)].at(-1)?.index ?? -1) + 1;
    if (cut > 0) {
      yield held + text.slice(0, cut);
      [held, heldBytes] = ['', 0];
    }
    // The next piece may complete a marker.
    const end = Math.max(text.length - '\n---'.length, cut);
    held += text.slice(cut, end);
    tail = text.slice(end);
  }
  yield held + tail + decoder.decode();
}

export interface Piece {
  token: CST.Token;
  /** It is a document that has only some items of a list, whose others follow. */
  isPartial?: boolean;
}

/** Takes the finished items off a document that is a list, as a document of their own. */
function takeItems([document, list]: CST.Token[]): CST.Document | undefined {
  if (document?.type !== 'document' || list?.type !== 'block-seq' || list.items.length <= OPEN_ITEMS) return undefined;
  // A tag or an anchor is about the whole list.
  if (document.start.some(({ type }) => type === 'tag' || type === 'anchor')) return undefined;
  const items = list.items.splice(0, list.items.length - OPEN_ITEMS);
  const taken = { ...document, value: { ...list, items } };
  list.offset = list.items[0].start[0]?.offset ?? list.offset;
  return taken;
}

/** Counting takes a fraction of the time that parsing does, and no memory. */
function hasLongerDocument(lexemes: Iterable<string>, most: number): boolean {
  let count = 0;
  for (const lexeme of lexemes) {
    count = lexeme === DOCUMENT_MARK ? 0 : count + 1;
    if (count > most) return true;
  }
  return false;
}

/** The parser's tokens, with a long list in several documents. It fails rather than hold more than `room` at once. */
export function* piecesOf(
  text: string,
  lex: (text: string) => Iterable<string>,
  parser: Parser,
  { room, tooMany }: { room(): number; tooMany(): Error },
): Generator<Piece> {
  let held = 0;
  // No character makes more than two tokens.
  let isCounted = 2 * text.length < room();
  for (const lexeme of lex(text)) {
    for (const token of parser.next(lexeme)) {
      held = 0;
      yield { token };
    }
    if (++held < GROUP_TOKENS) continue;
    if (held > room()) throw tooMany();
    if (!isCounted && parser.stack[1]?.type !== 'block-seq') {
      if (hasLongerDocument(lex(text), room())) throw tooMany();
      isCounted = true;
    }
    const token = takeItems(parser.stack);
    if (!token) continue;
    held = 0;
    yield { token, isPartial: true };
  }
  for (const token of parser.end()) yield { token };
}
