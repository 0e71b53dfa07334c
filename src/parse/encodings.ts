// Turns text in any encoding into valid UTF-8 without a byte-order mark.
import { isAscii, isUtf8 } from 'node:buffer';
import { failure } from '../errors/errors.js';
import { quoted } from '../errors/wording.js';
import type { Chunks } from './byte-queue.js';
import { inputFailure, type ReadWarn } from './input.js';

const MARKS: [encoding: string, bytes: Buffer][] = [
  ['utf-8', Buffer.of(0xef, 0xbb, 0xbf)],
  ['utf-32le', Buffer.of(0xff, 0xfe, 0, 0)],
  ['utf-32be', Buffer.of(0, 0, 0xfe, 0xff)],
  ['utf-16le', Buffer.of(0xff, 0xfe)],
  ['utf-16be', Buffer.of(0xfe, 0xff)],
];

/** On Latin-1 text that stands for bytes: a valid UTF-8 sequence, or else one byte that is not ASCII. */
const SEQUENCE_OR_STRAY =
  /(?:[\xc2-\xdf]|\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|(?:[\xe1-\xec\xee\xef]|\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf]|[\x80-\xff]/g;

/** Delimiters and line breaks are ASCII, so UTF-16 without a mark shows as zeros in every other byte. */
function unmarkedUtf16(head: Uint8Array): string | undefined {
  const zeros = [0, 0];
  for (const [at, byte] of head.entries()) zeros[at % 2] += Number(byte === 0);
  if (Math.abs(zeros[0] - zeros[1]) * 16 < head.length || zeros[0] === zeros[1]) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** The length of the unfinished sequence that ends the bytes, if any. */
function unfinishedLength(bytes: Uint8Array): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < Math.clz32(~byte << 24) ? back : 0;
  }
  return 0;
}

/** Chunks that end on whole characters. */
async function* wholeCharacters(chunks: Chunks): Chunks {
  let held: Uint8Array = new Uint8Array(0);
  for await (const chunk of chunks) {
    const bytes: Uint8Array = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const end = bytes.length - unfinishedLength(bytes);
    held = Uint8Array.from(bytes.subarray(end));
    yield bytes.subarray(0, end);
  }
  yield held;
}

/** Returns nothing for bytes that are not valid. No argument marks the end. */
type Decode = (chunk?: Uint8Array) => string | undefined;

async function decoderFor(encoding: string): Promise<Decode> {
  if (/^utf-?(?:8|16(?:le|be)?)$/i.test(encoding)) {
    const decoder = new TextDecoder(encoding.replace(/^utf-?/i, 'utf-'), { fatal: true, ignoreBOM: true });
    return (chunk) => {
      try {
        return decoder.decode(chunk, { stream: chunk !== undefined });
      } catch {
        return undefined;
      }
    };
  }
  // Node 20's own decoder reads Windows-1252 as Latin-1, and has no UTF-32.
  const { default: iconv } = await import('iconv-lite');
  if (!(iconv.encodingExists(encoding) as boolean)) {
    throw failure('option', `\`encoding\` ${quoted(encoding)} is unknown. Try one such as utf-8, latin1 or shift_jis.`);
  }
  const decoder = iconv.getDecoder(encoding);
  return (chunk) => {
    const text = chunk ? decoder.write(Buffer.from(chunk)) : (decoder.end() ?? '');
    return text.includes('\ufffd') && !/^(?:utf|gb18030)/i.test(encoding) ? undefined : text;
  };
}

async function* transcoded(chunks: Chunks, encoding: string, name: string): Chunks {
  const decode = await decoderFor(encoding);
  const checked = (text: string | undefined): Buffer => {
    if (text === undefined)
      throw inputFailure(`it is not valid ${encoding}. Name its encoding with \`encoding\`.`, name);
    return Buffer.from(text);
  };
  for await (const chunk of chunks) yield checked(decode(chunk));
  yield checked(decode());
}

/** One input's way from its bytes to UTF-8. */
export class Utf8Text {
  readonly markLength: number;
  /** Whether the text so far is the input's own bytes. */
  isVerbatim: boolean;
  readonly #encoding: string | undefined;
  readonly #name: string;
  readonly #warn: ReadWarn;
  #kind: 'unknown' | 'utf-8' | 'windows-1252' = 'unknown';

  /** A byte-order mark in `head`, the input's first bytes, wins over `given`. */
  constructor(head: Buffer, given: string | undefined, name: string, warn: ReadWarn) {
    const [marked, mark] = MARKS.find(([, bytes]) => head.subarray(0, bytes.length).equals(bytes)) ?? [];
    const encoding = marked ?? given ?? unmarkedUtf16(head.subarray(0, 256));
    this.markLength = mark?.length ?? 0;
    this.#encoding = encoding === 'utf-8' && given === undefined ? undefined : encoding;
    this.isVerbatim = /^utf-?8$/i.test(encoding ?? 'utf-8');
    this.#name = name;
    this.#warn = warn;
  }

  get hasUtf8(): boolean {
    return this.#kind === 'utf-8';
  }

  /** For going on after text that was read elsewhere, and needed no change. */
  resumeAfter(hasUtf8: boolean): void {
    this.#kind = hasUtf8 ? 'utf-8' : 'unknown';
  }

  /** The chunks start on a whole character, after the mark. */
  decode(chunks: Chunks): Chunks {
    return this.#encoding ? transcoded(chunks, this.#encoding, this.#name) : this.#utf8OrWindows1252(chunks);
  }

  /** A file whose first byte beyond ASCII is no UTF-8 is all Windows-1252. In any other, only the stray bytes are. */
  async *#utf8OrWindows1252(chunks: Chunks): Chunks {
    for await (const chunk of wholeCharacters(chunks)) {
      if (this.#kind === 'unknown' && isAscii(chunk)) yield chunk;
      else if (this.#kind !== 'windows-1252' && isUtf8(chunk)) {
        this.#kind = 'utf-8';
        yield chunk;
      } else yield await this.#mended(chunk);
    }
  }

  async #mended(chunk: Uint8Array): Promise<Buffer> {
    const message =
      'bytes that are not UTF-8 are read as Windows-1252. If that is wrong, name the encoding with `encoding`.';
    this.#warn('encoding', message, { file: this.#name });
    this.isVerbatim = false;
    const { default: iconv } = await import('iconv-lite');
    const text = Buffer.from(chunk).toString('latin1');
    if (this.#kind === 'unknown')
      this.#kind = text.match(SEQUENCE_OR_STRAY)?.[0].length === 1 ? 'windows-1252' : 'utf-8';
    const decoded = text.replace(SEQUENCE_OR_STRAY, (match) => {
      const bytes = Buffer.from(match, 'latin1');
      return this.hasUtf8 && match.length > 1 ? bytes.toString() : iconv.decode(bytes, 'windows-1252');
    });
    return Buffer.from(decoded);
  }
}
