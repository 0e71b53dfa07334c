// A partition is a description of some records: plain data, from which any worker can read them.
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { A_DSN, type Dsn, holdsPassword, parseDsn } from '../databases/dsn.js';
import { dialects } from '../databases/registry.js';
import { failure } from '../errors/errors.js';
import { READ_CHECKS, type ReadOptions } from '../readers/options.js';
import { fileSource, querySource } from '../readers/source.js';
import { aName, anObject, type Check, checkOptions, checkValue, plainData } from '../schema/checks.js';
import { importExport, resolveModule } from '../schema/modules.js';

export interface FilePartition {
  file: string;
  read?: ReadOptions;
}

/** Becomes one partition more than it has cuts. Each holds the keys from one cut up to the next, in key order. */
export interface QueryPartitions {
  dsn: Dsn;
  query: string;
  key: string;
  /** Rising values of the key. Null keys go to the first partition. */
  cuts: readonly (number | string)[];
}

/** The export is called with `argument`, and returns an iterable or an async iterable of records. */
export interface ModulePartition {
  module: string | URL;
  export?: string;
  argument?: unknown;
}

export type PartitionOption = FilePartition | QueryPartitions | ModulePartition;
export type Partition =
  FilePartition | { dsn: string; sql: string } | { module: string; export: string; argument?: unknown };

/** A backslash would mean different things in different databases. */
const risingCuts: Check = {
  expects: 'a list of rising numbers, or of rising strings without backslashes',
  accepts: (cuts) =>
    Array.isArray(cuts) &&
    cuts.every(
      (cut) =>
        typeof cut === typeof cuts[0] && (Number.isFinite(cut) || (typeof cut === 'string' && !/[\\\0]/.test(cut))),
    ) &&
    cuts.every((cut, i) => i === 0 || cuts[i - 1] < cut),
};

function queryRanges({ dsn, query, key, cuts }: QueryPartitions): Partition[] {
  for (const [name, value] of Object.entries({ query, key })) checkValue(name, value, aName);
  checkValue('cuts', cuts, risingCuts);
  const database = parseDsn(dsn);
  if (holdsPassword(database)) {
    throw failure('option', "A job's `dsn` must hold no password. Set PGPASSWORD or MYSQL_PWD for each worker.");
  }
  const column = dialects[database.dialect].quote(key);
  const bounds = cuts.map((cut) => (typeof cut === 'number' ? String(cut) : `'${cut.replaceAll("'", "''")}'`));

  return Array.from({ length: bounds.length + 1 }, (_, i) => {
    // The database may order text differently, so a range also excludes all earlier ones: no row can be in two.
    const lower = (typeof cuts[0] === 'string' ? bounds.slice(0, i) : bounds.slice(Math.max(i - 1, 0), i)).map(
      (bound) => `${column} >= ${bound}`,
    );
    const upper = i < bounds.length ? [`${column} < ${bounds[i]}${i === 0 ? ` OR ${column} IS NULL` : ''}`] : [];
    const where = [...lower, ...upper].join(' AND ') || '1 = 1';
    const sql = `SELECT * FROM (${query.replace(/[\s;]+$/, '')}\n) AS rowmill WHERE ${where} ORDER BY ${column}`;
    return { dsn: database.dialect === 'sqlite' ? `sqlite:${database.address}` : database.address, sql };
  });
}

/** Makes paths absolute, since workers have working directories of their own. */
export function resolvePartitions(option: PartitionOption): Partition[] {
  checkValue('partitions', option, { ...anObject, expects: 'a list of objects' });
  if ('dsn' in option) {
    checkOptions(option, { dsn: A_DSN, query: aName, key: aName, cuts: risingCuts });
    return queryRanges(option);
  }
  if ('module' in option) {
    checkOptions({ ...option, module: String(option.module) }, { module: aName, export: aName, argument: plainData });
    return [{ module: resolveModule(option.module), export: option.export ?? 'default', argument: option.argument }];
  }
  checkOptions(option, { file: aName, read: anObject });
  checkValue('file', option.file, aName);
  checkOptions(option.read ?? {}, READ_CHECKS);
  return [{ file: resolve(option.file), read: option.read }];
}

export async function recordsOf(partition: Partition): Promise<Iterable<object> | AsyncIterable<object>> {
  if ('file' in partition) return fileSource(partition.file, partition.read);
  if ('dsn' in partition) return querySource([partition.dsn], partition.sql);
  const produce = await importExport(partition.module, partition.export);
  if (typeof produce === 'function') return produce(partition.argument);
  throw failure(
    'option',
    `The export ${partition.export} of ${partition.module} is no function, so it cannot yield records.`,
  );
}

/** Changes when a file does, so that its part is made again. A file that has since gone has none. */
export async function stampOf(partition: Partition): Promise<string | undefined> {
  const stats = 'file' in partition ? await stat(partition.file).catch(() => undefined) : undefined;
  return stats && `${stats.size} ${stats.mtimeMs}`;
}
