import type { Encoder } from '../encoding/encoder.js';
import { importExport } from '../schema/modules.js';
import { array } from './array.js';
import { csv } from './csv.js';
import { dbi } from './dbi.js';
import { ddump } from './ddump.js';
import { json } from './json.js';
import { msgpack } from './msgpack.js';
import { nothing } from './null.js';
import { parquet } from './parquet.js';
import { pluginEncoder } from './plugin.js';
import { rdb } from './rdb.js';
import { tsv } from './tsv.js';
import { yaml } from './yaml.js';

/** The option types, their checks and the command's `--to` all follow from this list. */
export const encoders = { json, csv, tsv, rdb, yaml, msgpack, ddump, parquet, array, dbi, null: nothing };

export type EncoderName = keyof typeof encoders;
export type AnyEncoder = Encoder<Record<string, unknown>>;

export function builtInEncoder(name: string): AnyEncoder | undefined {
  return Object.hasOwn(encoders, name) ? (encoders[name as EncoderName] as unknown as AnyEncoder) : undefined;
}

export async function loadEncoder(nameOrUrl: string): Promise<AnyEncoder> {
  return builtInEncoder(nameOrUrl) ?? pluginEncoder(await importExport(nameOrUrl), nameOrUrl);
}
