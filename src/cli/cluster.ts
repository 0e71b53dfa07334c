// rowmill cluster submit | work | status
import { once } from 'node:events';
import { Command } from 'commander';
import { REJECTS_FOLDER } from '../cluster/directory.js';
import { type Job, type Manifest, status, submit, wait, work } from '../cluster/index.js';
import { dsnOf } from '../databases/dsn.js';
import { WarningDigest } from '../errors/digest.js';
import { failure } from '../errors/errors.js';
import { counted } from '../errors/wording.js';
import type { PartitionOption } from '../sources/partitions.js';
import { createCommand, type Given, givenTo } from './arguments.js';
import { CLUSTER_FLAGS } from './flags/cluster.js';
import { FLAG_GROUPS } from './flags/index.js';
import { CONFIG_FLAG, THREADS_FLAG } from './flags/running.js';
import { inputOf, readOptionsOf } from './input.js';
import { say, sayWarning, withFlags } from './messages.js';
import { encodingOf, writerOptionsOf } from './output.js';

const EXAMPLES = `Examples:
  rowmill cluster work --redis redis://queue:6379
  rowmill cluster submit /data/day-*.csv --directory /data/out --join /data/all.jsonl --wait
  rowmill cluster submit /data/huge.csv --directory /data/huge --to parquet --rejects
  rowmill cluster submit postgres://db/shop --query 'select * from orders' --key id --cuts 1000000,2000000 \\
    --directory /data/orders --to parquet
  rowmill cluster status job-0123456789abcdef
`;

function partitionsOf(inputs: string[], given: Given, { partitions, key, cuts = [] }: Given): PartitionOption[] {
  const { query, fromTable, parameters } = given as { query?: string; fromTable?: string; parameters?: string[] };
  if (inputs.length === 0) return (partitions ?? []) as PartitionOption[];
  if (query !== undefined && fromTable !== undefined) throw failure('option', 'Give `query` or `fromTable`, not both.');
  if (query === undefined && (parameters !== undefined || (fromTable !== undefined && key !== undefined)))
    throw failure('option', `\`${parameters ? 'parameters' : 'key'}\` applies only to a \`query\`. Remove it.`);
  if (fromTable !== undefined) return inputs.map((input) => ({ dsn: dsnOf(input), table: fromTable }));
  if (query === undefined) return inputs.map((file) => ({ file, read: readOptionsOf(given) }));
  const texts = cuts as (string | number)[];
  const values = texts.every((cut) => String(Number(cut)) === String(cut)) ? texts.map(Number) : texts;
  return inputs.map((input) => ({ dsn: dsnOf(input), query, key: key as string, cuts: values, parameters }));
}

/** In a config file, `partitions` may be a list. One input is divided unless it is small. */
function jobOf(inputs: string[], { directory, join, rejects, partitions, key, cuts, ...given }: Given): object {
  const isCount = typeof partitions === 'number';
  return {
    options: { ...writerOptionsOf(given), ...encodingOf(given, join) },
    partitions: partitionsOf(inputs, given, { partitions: isCount ? undefined : partitions, key, cuts }),
    partitionCount: isCount ? partitions : inputs.length === 1 ? 'auto' : undefined,
    directory,
    join,
    rejects,
  };
}

function sayOutcome({ records, rejected, parts, joined, rejects }: Manifest, directory: unknown): void {
  for (const { file, warnings = [] } of [...parts, joined, rejects].filter((entry) => entry !== undefined))
    for (const warning of warnings) sayWarning(new Error(`${file}: ${warning}`));
  if (rejected)
    say(`rowmill: skipped ${counted(rejected, 'record')}; see ${rejects?.file ?? `${directory}/${REJECTS_FOLDER}`}.`);
  say(`Wrote ${counted(records, 'record')} in ${counted(parts.length, 'part')}.`);
}

async function submitJob(command: Command, signal: AbortSignal): Promise<void> {
  const { redis, queue, attempts, wait: waits, ...given } = await givenTo(command);
  const queueOptions: object = { redis, queue };
  const warnings = new WarningDigest(sayWarning);
  const options = { ...queueOptions, attempts: attempts as number | undefined, onWarning: warnings.add };
  const submitted = await submit(jobOf(command.args.map(inputOf), given) as Job, options).finally(warnings.flush);
  process.stdout.write(`${submitted.id}\n`);
  say(`${submitted.missing} of ${counted(submitted.partitions, 'partition')} to write.`);
  if (waits) sayOutcome(await wait(submitted.id, { ...queueOptions, signal }), given.directory);
}

async function workUntilStopped(command: Command, signal: AbortSignal): Promise<void> {
  let lastMessage = '';
  const onError = (error: Error): void => {
    if (error.message !== lastMessage) sayWarning(error);
    lastMessage = error.message;
  };
  const worker = await work({ ...(await givenTo(command)), onError });
  say('Waiting for partitions.');
  if (!signal.aborted) await once(signal, 'abort');
  await worker.close();
}

async function showStatus(command: Command): Promise<void> {
  const { id, state, done, partitions, records, rejected, failures, error } = await status(
    command.args[0],
    await givenTo(command),
  );
  const lines = [
    `${id} ${state}: ${done} of ${counted(partitions, 'partition')}, ${counted(records, 'record')}${rejected ? `, ${rejected} rejected` : ''}`,
    ...failures.map((failed) => `partition ${failed.partition}: ${withFlags({ message: failed.error })}`),
  ];
  process.stdout.write(`${lines.join('\n')}\n`);
  if (state === 'failed')
    throw failure('worker', failures.length > 0 ? 'The job failed. Mend the cause, and submit it again.' : `${error}`);
}

export async function cluster(args: string[], signal: AbortSignal): Promise<void> {
  const { queue, job, worker } = CLUSTER_FLAGS;
  const submitFlags = {
    Job: [...job, CONFIG_FLAG],
    Queue: queue,
    Input: FLAG_GROUPS.Input,
    Fields: FLAG_GROUPS.Fields,
    Format: FLAG_GROUPS.Format,
  };
  const subcommands = [
    createCommand('submit', submitFlags)
      .description('queue a job, and print its id')
      .argument('[inputs...]', 'files, a folder, or a database with --query or --from-table')
      .action((_inputs, _flags, command) => submitJob(command, signal)),
    createCommand('work', { Queue: queue, Worker: [...worker, THREADS_FLAG] })
      .description('write partitions until stopped')
      .action((_flags, command) => workUntilStopped(command, signal)),
    createCommand('status', { Queue: queue })
      .description("show a job's progress, and each failed partition")
      .argument('<id>', 'as submit printed it')
      .action((_id, _flags, command) => showStatus(command)),
  ];
  const program = new Command('rowmill cluster').exitOverride().description('Runs one export on many machines.');
  for (const subcommand of subcommands) program.addCommand(subcommand);
  await program.addHelpText('before', EXAMPLES).parseAsync(args, { from: 'user' });
}
