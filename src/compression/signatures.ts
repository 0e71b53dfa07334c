// Knows, by their first bytes, the archives, compressions and binary files that rowmill does not read.
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: these are binary signatures.

export interface Unreadable {
  /** Follows "it is". */
  name: string;
  advice: string;
}

/** A tar archive is known only by the whole of its first header. */
export const SIGNATURE_LENGTH = 512;

const UNPACK = 'Unpack it first.';
const CONVERT = 'Convert it to Parquet or CSV first.';
const TAR: Unreadable = { name: 'a tar archive', advice: 'Unpack it, or pipe one of its files in through tar -xOf.' };
const TAR_CHECKSUM = { start: 148, end: 156 };

function compressedWith(name: string, program: string): Unreadable {
  return { name: `compressed with ${name}`, advice: `Pipe it in through ${program}.` };
}

/** As Latin-1. A signature of letters alone takes in the bytes after it, since text could start with those letters. */
const SIGNATURES: [RegExp, Unreadable][] = [
  [
    /^PK(?:\x03\x04|\x05\x06|\x07\x08)/,
    { name: 'a zip archive or a workbook', advice: 'Unpack it, or save the sheet as CSV.' },
  ],
  [/^\xd0\xcf\x11\xe0/, { name: 'an Excel workbook', advice: 'Save the sheet as CSV.' }],
  [/^SQLite format 3\0/, { name: 'a SQLite database', advice: 'Read it with a `query`.' }],
  [/^7z\xbc\xaf\x27\x1c/, { name: 'a 7z archive', advice: UNPACK }],
  [/^Rar!\x1a\x07/, { name: 'a RAR archive', advice: UNPACK }],
  [/^!<arch>\n/, { name: 'an ar archive', advice: UNPACK }],
  [/^(?:07070[12][\dA-Fa-f]{104}|070707[0-7]{70})[^\n]*\0/, { name: 'a cpio archive', advice: UNPACK }],
  [/^\xfd7zXZ/, compressedWith('xz', 'xzcat')],
  [/^\x5d\0\0[\s\S]{2}(?:\xff{8}|[\s\S]{5}\0{3})/, compressedWith('LZMA', 'xzcat')],
  [/^LZIP\x01/, compressedWith('lzip', 'lzip -dc')],
  [/^BZh[1-9](?:1AY&SY|\x17rE8P\x90)/, compressedWith('bzip2', 'bzcat')],
  [/^(?:\x04\x22\x4d|\x02\x21\x4c)\x18/, compressedWith('LZ4', 'lz4cat')],
  [/^\x89LZO\0/, compressedWith('LZO', 'lzop -dc')],
  [/^\x1f\x9d/, compressedWith('LZW (.Z)', 'zcat')],
  [/^\xff\x06\0\0sNaPpY/, compressedWith('Snappy', 'snzip -dc')],
  [/^Obj\x01/, { name: 'an Avro file', advice: CONVERT }],
  [/^ORC[^\n]{0,8}\0|^ORC\n[\0-\x08]/, { name: 'an ORC file', advice: CONVERT }],
  [/^ARROW1\0\0/, { name: 'an Arrow file', advice: CONVERT }],
  // A marker, the length of the first message, and where its table starts.
  [/^\xff{4}[\s\S]{3}\0[\x04-\x40]\0\0\0/, { name: 'an Arrow stream', advice: CONVERT }],
];

/** Every kind of tar has a header whose bytes add up to its checksum, with that field counted as spaces. */
function isTar(start: Buffer): boolean {
  const header = start.subarray(0, SIGNATURE_LENGTH);
  const stated = /^ *([0-7]+)[ \0]+$/.exec(header.toString('latin1', TAR_CHECKSUM.start, TAR_CHECKSUM.end));
  if (!stated || header.length < SIGNATURE_LENGTH || !header.includes(0)) return false;
  const sum = header.reduce(
    (total, byte, i) => total + (i >= TAR_CHECKSUM.start && i < TAR_CHECKSUM.end ? 32 : byte),
    0,
  );
  return sum === Number.parseInt(stated[1], 8);
}

export function unreadableKindOf(start: Buffer): Unreadable | undefined {
  const text = start.toString('latin1', 0, SIGNATURE_LENGTH);
  return isTar(start) ? TAR : SIGNATURES.find(([signature]) => signature.test(text))?.[1];
}
