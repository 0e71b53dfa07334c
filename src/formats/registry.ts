import type { Encoder } from '../render/encoder.js';
import { importExport } from '../schema/modules.js';
import { array } from './array.js';
import { dbi } from './dbi.js';
import { ddump } from './ddump.js';
import { csv, rdb, tsv } from './delimited/index.js';
import type { Format } from './format.js';
import { json, jsonl } from './json/index.js';
import { markdown } from './markdown.js';
import { msgpack } from './msgpack/index.js';
import { nothing } from './null.js';
import { parquet } from './parquet/index.js';
import { pluginEncoder } from './plugin.js';
import { xlsx } from './xlsx/index.js';
import { yaml } from './yaml/index.js';

/** Option types and checks, extensions, `--from` and `--to` follow from this list. Content is recognized in its order. */
const FORMATS = {
  jsonl,
  json,
  csv,
  tsv,
  yaml,
  rdb,
  msgpack,
  ddump,
  parquet,
  xlsx,
  markdown,
  array,
  dbi,
  null: nothing,
};

type Formats = typeof FORMATS;
type NamesWith<Part> = { [Name in keyof Formats]: Formats[Name] extends Part ? Name : never }[keyof Formats];

export type InputFormat = NamesWith<{ reader: object }>;
export type Encoders = { [Name in NamesWith<{ encoder: object }>]: Formats[Name]['encoder'] };
export type AnyEncoder = Encoder<Record<string, unknown>>;

export const formats: ReadonlyMap<string, Format> = new Map(Object.entries(FORMATS));

export const INPUT_FORMATS = [...formats.keys()].filter((name) => formats.get(name)?.reader) as InputFormat[];

export const encoders: ReadonlyMap<string, AnyEncoder> = new Map(
  [...formats].flatMap(([name, { encoder }]) => (encoder ? [[name, encoder as AnyEncoder]] : [])),
);

export function formatOfExtension(extension: string): string | undefined {
  return [...formats].find(([, { extensions }]) => extensions.includes(extension))?.[0];
}

/** A format may be written by another's encoder, as `jsonl` is. Its name is then another name for that one. */
export function encoderNameOf(encode: unknown): unknown {
  return formats.get(encode as string)?.writtenWith?.encode ?? encode;
}

/** The extension of the format that this encoder writes with these options. */
export function extensionOfEncoding(encode: string, options: Record<string, unknown>): string | undefined {
  const given: Record<string, unknown> = { ...options, encode };
  const writes = ([name, { writtenWith }]: [string, Format]): boolean =>
    Object.entries({ encode: name, ...writtenWith }).every(([key, value]) => value === given[key]);
  // One that takes more options is the closer match.
  const optionCount = ([, { writtenWith = {} }]: [string, Format]): number => Object.keys(writtenWith).length;
  const [match] = [...formats].filter(writes).sort((a, b) => optionCount(b) - optionCount(a));
  return match?.[1].extensions[0];
}

export function writesBinary({ isBinary, hasIndex }: AnyEncoder): boolean {
  return Boolean(isBinary || hasIndex);
}

export async function loadEncoder(nameOrUrl: string): Promise<AnyEncoder> {
  return encoders.get(nameOrUrl) ?? pluginEncoder(await importExport(nameOrUrl), nameOrUrl);
}
