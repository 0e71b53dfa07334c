// What an output's name means, to the library and to the command.
import { extensionOf } from '../compression/registry.js';
import { dsnOf, isDatabase, isDsn } from '../databases/dsn.js';
import { failure } from '../errors/errors.js';
import type { Warn } from '../errors/problems.js';
import { encoderNameOf, formatOfExtension, formats } from '../formats/registry.js';
import { pick } from '../schema/checks.js';
import { localPath } from '../schema/paths.js';

type Given = Record<string, unknown>;

const FOREIGN_COMPRESSION = /\.(7z|br|bz|bz2|gzip|lz|lz4|lzma|lzo|rar|snappy|sz|xz|z|zip|zlib|zstd)$/i;
const FOREIGN_FORMATS = new Set(
  [
    'xls xlsb xlsm ods numbers doc docx odt pdf rtf tex htm html xhtml xml toml',
    'arrow arrows feather ipc avro orc bson cbor pb protobuf pickle pkl npy npz',
    'sql dbf duckdb mdb accdb dta sav sas7bdat xpt rds rdata mat fits h5 hdf5 nc',
    'geojson gpkg kml shp tar tbz2 tgz txz tzst',
  ].flatMap((line) => line.split(' ')),
);

function pathOf(output: unknown): string {
  if (typeof output === 'string' && isDsn(output)) return output;
  return output instanceof URL || typeof output === 'string' ? localPath('`output`', output) : '';
}

/** The options that write a file of this format or extension, where those given do not say otherwise. */
export function encodingOfFormat(name: string, given: Given): Given {
  const format = formatOfExtension(name) ?? name;
  const { encode = format, ...implied } = formats.get(format)?.writtenWith ?? {};
  return { encode, ...implied, ...pick(given, implied) };
}

/** A reader would trust the name, and fail on the content. */
function checkCompression(path: string, { encode, compress }: Given, warn: Warn): void {
  const [ending] = FOREIGN_COMPRESSION.exec(path) ?? [];
  if (ending === undefined || compress !== undefined) return;
  const advice = 'End the name in .gz or .zst, or say what is meant with `compress`.';
  if (encode === undefined) throw failure('option', `rowmill does not write ${ending} files. ${advice}`);
  if (formats.has(String(encode))) warn('unknown-extension', `${path} is not compressed. ${advice}`);
}

/**
 * The encoding of a file, from `encode` or else from the file's extension.
 * An extension that names nothing means `fallback`, if there is one.
 */
export function encodingOfFile(output: unknown, given: Given, warn: Warn, fallback?: string): Given {
  const path = pathOf(output);
  checkCompression(path, given, warn);
  if (given.encode !== undefined) return {};

  const extension = extensionOf(path.replace(FOREIGN_COMPRESSION, ''));
  if (formatOfExtension(extension)) return encodingOfFormat(extension, given);
  const advice = 'Choose another extension, or a format with `encode`.';
  if (FOREIGN_FORMATS.has(extension)) throw failure('option', `rowmill does not write .${extension} files. ${advice}`);
  if (fallback === undefined) return {};
  if (extension !== '')
    warn('unknown-extension', `.${extension} names no format, so ${path} is ${fallback}. ${advice}`);
  return encodingOfFormat(fallback, given);
}

/** The options for a load into the database that `output` names. */
export function loadInto(output: string): Given {
  if (isDsn(output) || output.toLowerCase().endsWith(extensionOf(output))) return { encode: 'dbi', dsn: dsnOf(output) };
  throw failure('option', `A SQLite file cannot be compressed. Remove the last extension of ${output}.`);
}

/** Fills in what `output` implies, and calls each encoder by its first name. */
export function withEncoding(given: Given, warn: Warn): Given {
  const { output, ...others } = given;
  if (given.encode === undefined && isDatabase(pathOf(output))) {
    if (given.dsn !== undefined) throw failure('option', '`output` and `dsn` are two destinations. Remove one.');
    return { ...others, ...loadInto(pathOf(output)) };
  }
  return { ...given, encode: encoderNameOf(given.encode), ...encodingOfFile(output, given, warn) };
}
