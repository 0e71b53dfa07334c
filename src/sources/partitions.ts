// A partition is a description of some records: plain data, from which any worker can read them.
import { stat } from 'node:fs/promises';
import type { DataRecord } from '../batch/record.js';
import { A_DSN, type Dsn, parseDsn } from '../databases/dsn.js';
import { dialects } from '../databases/registry.js';
import { failure } from '../errors/errors.js';
import type { ReadWarn } from '../parse/input.js';
import { aName, anObject, type Check, checkOptions, checkValue, plainData } from '../schema/checks.js';
import { resolveModule } from '../schema/modules.js';
import { absolutePath } from '../schema/paths.js';
import { filesIn } from './folder.js';
import type { FileSlice, ModuleCall } from './openers.js';
import { type QueryOptions, querySource } from './query.js';
import { READ_CHECKS, type ReadOptions } from './read-options.js';
import type { OpenInput } from './reading.js';
import { RecordSource } from './source.js';
import { type TablePartition, tablePartitionSource } from './table.js';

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
  /** For the query's placeholders. In a cluster job they must be JSON data. */
  parameters?: QueryOptions['parameters'];
}

/** A cluster job divides it by its primary key. */
export interface WholeTable {
  dsn: Dsn;
  table: string;
}

/** The export is called with `argument`, and returns an iterable or an async iterable of records. */
export interface ModulePartition {
  module: string | URL;
  export?: string;
  argument?: unknown;
}

export type PartitionOption = FilePartition | QueryPartitions | WholeTable | ModulePartition;
export type Partition =
  FileSlice | TablePartition | ({ dsn: Dsn; sql: string } & Pick<QueryOptions, 'parameters'>) | ModuleCall;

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

/** A job is stored where others can read it. */
function storedDsn(dsn: Dsn): string {
  const database = parseDsn(dsn);
  if (!database.holdsPassword) return database.dsn;
  throw failure('option', "A job's `dsn` must hold no password. Set PGPASSWORD or MYSQL_PWD for each worker.");
}

function queryRanges({ dsn, query, key, cuts, parameters }: QueryPartitions, isLocal: boolean): Partition[] {
  for (const [name, value] of Object.entries({ query, key })) checkValue(name, value, aName);
  checkValue('cuts', cuts, risingCuts);
  const source = isLocal ? dsn : storedDsn(dsn);
  const column = dialects[parseDsn(dsn).dialect].quote(key);
  const bounds = cuts.map((cut) => (typeof cut === 'number' ? String(cut) : `'${cut.replaceAll("'", "''")}'`));

  return Array.from({ length: bounds.length + 1 }, (_, i) => {
    // The database may order text differently, so a range also excludes all earlier ones: no row can be in two.
    const lower = (typeof cuts[0] === 'string' ? bounds.slice(0, i) : bounds.slice(Math.max(i - 1, 0), i)).map(
      (bound) => `${column} >= ${bound}`,
    );
    const upper = i < bounds.length ? [`${column} < ${bounds[i]}${i === 0 ? ` OR ${column} IS NULL` : ''}`] : [];
    const where = [...lower, ...upper].join(' AND ') || '1 = 1';
    const sql = `SELECT * FROM (${query.replace(/[\s;]+$/, '')}\n) AS rowmill WHERE ${where} ORDER BY ${column}`;
    return { dsn: source, sql, parameters };
  });
}

/** Makes paths absolute, since workers have working directories of their own. Only a local one is never stored. */
export function resolvePartitions(option: PartitionOption, isLocal = false): Partition[] {
  checkValue('partitions', option, { ...anObject, expects: 'a list of objects' });
  if ('table' in option) {
    checkOptions(option, { dsn: A_DSN, table: aName });
    checkValue('dsn', option.dsn, A_DSN);
    checkValue('table', option.table, aName);
    return [{ dsn: isLocal ? option.dsn : storedDsn(option.dsn), table: option.table } as TablePartition];
  }
  if ('dsn' in option) {
    checkOptions(option, { dsn: A_DSN, query: aName, key: aName, cuts: risingCuts, parameters: plainData });
    return queryRanges(option, isLocal);
  }
  if ('module' in option) {
    checkOptions({ ...option, module: String(option.module) }, { module: aName, export: aName, argument: plainData });
    return [{ module: resolveModule(option.module), export: option.export ?? 'default', argument: option.argument }];
  }
  checkOptions(option, { file: aName, read: anObject });
  checkValue('file', option.file, aName);
  checkOptions(option.read ?? {}, READ_CHECKS);
  return [{ file: absolutePath('An input', option.file), read: option.read }];
}

async function inputsOf(partition: Partition, warn: ReadWarn): Promise<OpenInput[]> {
  if ('module' in partition) return [({ workers }) => workers.host({ opener: 'module', ...partition })];
  if ('table' in partition) return tablePartitionSource(partition).inputs(warn);
  if ('dsn' in partition)
    return querySource([partition.dsn], partition.sql, { parameters: partition.parameters }).inputs(warn);
  return (await filesIn(partition.file, partition.read ?? {}, warn)).map((file) =>
    Object.assign<OpenInput, object>(({ workers }) => workers.host({ opener: 'file', ...partition, file }), { file }),
  );
}

export function partitionSource(partitions: readonly Partition[]): RecordSource {
  const list = async (warn: ReadWarn): Promise<OpenInput[]> =>
    (await Promise.all(partitions.map((partition) => inputsOf(partition, warn)))).flat();
  return new RecordSource(list, {
    isParallel: true,
    isReadOnce: partitions.some((partition) => 'module' in partition),
  });
}

/** Produces each partition in the pool, several at once, and gives their records in list order. */
export function readPartitions(partitions: readonly PartitionOption[]): AsyncIterable<DataRecord> {
  checkValue('partitions', partitions, { expects: 'a list of objects', accepts: Array.isArray });
  return partitionSource(partitions.flatMap((option) => resolvePartitions(option, true)));
}

/** Changes when a file does, so that its part is made again. A file that has since gone has none. */
export async function stampOf(partition: Partition): Promise<string | undefined> {
  const stats = 'file' in partition ? await stat(partition.file).catch(() => undefined) : undefined;
  return stats && `${stats.size} ${stats.mtimeMs}`;
}
