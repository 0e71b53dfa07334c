// rowmill cluster submit | work | status
import { once } from 'node:events';
import { Command } from 'commander';
import { type Job, status, submit, wait, work } from '../cluster/index.js';
import type { PartitionOption } from '../cluster/partitions.js';
import { failure } from '../errors/errors.js';
import { counted } from '../errors/wording.js';
import { createCommand, type Given, givenTo } from './arguments.js';
import { CLUSTER_FLAGS, CONFIG_FLAG, FIELD_FLAGS, FORMAT_FLAGS, INPUT_FLAGS, THREADS_FLAG } from './flags.js';
import { dsnOf, encodingOf, readOptionsOf, writerOptionsOf } from './job.js';
import { say, sayWarning, withFlags } from './messages.js';

const EXAMPLES = `Examples:
  rowmill cluster work --redis redis://queue:6379
  rowmill cluster submit /data/day-*.csv --directory /data/out --join /data/all.jsonl --wait
  rowmill cluster submit postgres://db/shop --query 'select * from orders' --key id --cuts 1000000,2000000 \\
    --directory /data/orders --to parquet
  rowmill cluster status job-0123456789abcdef
`;

function partitionsOf(inputs: string[], given: Given, { partitions, key, cuts = [] }: Given): PartitionOption[] {
  if (inputs.length === 0) return (partitions ?? []) as PartitionOption[];
  if (given.query === undefined) return inputs.map((file) => ({ file, read: readOptionsOf(given) }));
  const texts = cuts as (string | number)[];
  const values = texts.every((cut) => String(Number(cut)) === String(cut)) ? texts.map(Number) : texts;
  return inputs.map((input) => ({ dsn: dsnOf(input), query: given.query as string, key: key as string, cuts: values }));
}

async function submitJob(command: Command, signal: AbortSignal): Promise<void> {
  const {
    redis,
    queue,
    attempts,
    directory,
    join,
    wait: waits,
    partitions,
    key,
    cuts,
    ...given
  } = await givenTo(command);
  const options = { ...writerOptionsOf(given), ...encodingOf(given, join) };
  const job: object = {
    options,
    directory,
    join,
    partitions: partitionsOf(command.args, given, { partitions, key, cuts }),
  };
  const queueOptions: object = { redis, queue };
  const submitted = await submit(job as Job, { ...queueOptions, attempts: attempts as number | undefined });
  process.stdout.write(`${submitted.id}\n`);
  say(`${submitted.missing} of ${counted(submitted.partitions, 'partition')} to write.`);
  if (!waits) return;
  const manifest = await wait(submitted.id, { ...queueOptions, signal });
  for (const { file, warnings } of manifest.parts)
    for (const warning of warnings) sayWarning(new Error(`${file}: ${warning}`));
  say(`Wrote ${counted(manifest.records, 'record')} in ${counted(manifest.parts.length, 'part')}.`);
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
  const { id, state, done, partitions, records, failures, error } = await status(
    command.args[0],
    await givenTo(command),
  );
  const lines = [
    `${id} ${state}: ${done} of ${counted(partitions, 'partition')}, ${counted(records, 'record')}`,
    ...failures.map((failed) => `partition ${failed.partition}: ${withFlags(failed.error)}`),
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
    Input: INPUT_FLAGS,
    Fields: FIELD_FLAGS,
    Format: FORMAT_FLAGS,
  };
  const subcommands = [
    createCommand('submit', submitFlags)
      .description('queue a job, and print its id')
      .argument('[inputs...]', 'a partition for each file, or a database with --query')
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
