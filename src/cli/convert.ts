// The main command: reads inputs, and writes them in another form.
import { RecordSerializer } from '../api/serializer.js';
import { resolveSettings } from '../api/settings.js';
import { sendAndClose } from '../api/whole-export.js';
import { WarningDigest } from '../errors/digest.js';
import { failure, SerializeError } from '../errors/errors.js';
import { counted } from '../errors/wording.js';
import { writesBinary } from '../formats/registry.js';
import type { RunOptions, Settings } from '../pipeline/settings.js';
import { VERSION } from '../values/version.js';
import { createCommand, type Given, givenTo } from './arguments.js';
import { describe } from './describe.js';
import { FLAG_GROUPS } from './flags/index.js';
import { inputOf, sourceOf } from './input.js';
import { say, sayWarning } from './messages.js';
import { optionsOf, withLocalOutputs } from './output.js';
import { ProgressBar } from './progress.js';
import { RejectLog } from './rejects.js';

const EXAMPLES = `Examples:
  rowmill events.csv -o events.jsonl --fields obsid,phi --format-type N=%.4f
  zcat log.jsonl.gz | rowmill --to csv | head
  rowmill orders.csv -o shop.db --table orders --primary id
  rowmill postgres://localhost/shop --query 'select * from orders' -o orders.parquet
  rowmill cluster --help
`;

/** To the writer, `delimiter` is what the command calls `outputDelimiter`. */
function settingsOf(options: Given): Settings {
  try {
    return resolveSettings(options, true);
  } catch (error) {
    if (!(error instanceof SerializeError) || !error.message.includes('`delimiter`')) throw error;
    throw failure('option', error.message.replaceAll('`delimiter`', '`outputDelimiter`'));
  }
}

function isBinary({ sinkName, encoder, destination }: Settings): boolean {
  return sinkName === 'stream' && (destination.compression !== undefined || writesBinary(encoder));
}

async function run(inputs: string[], given: Given, signal: AbortSignal): Promise<void> {
  const source = sourceOf(inputs, given);
  const options = optionsOf(inputs, given);
  const isToStdout = options.encode !== 'dbi' && (options.output ?? '-') === '-';
  const bar = process.stderr.isTTY ? new ProgressBar() : undefined;
  const showsBar = bar && !(isToStdout && process.stdout.isTTY);
  const rejects = typeof given.rejects === 'string' ? new RejectLog(given.rejects) : undefined;
  const warnings = new WarningDigest((warning) => {
    bar?.clear();
    sayWarning(warning);
  });
  let size: number | undefined;

  const hooks: RunOptions = {
    signal,
    onReject: rejects && ((error) => rejects.add(error)),
    onProgress: showsBar ? (progress) => bar.draw(progress, size && Math.min(source.bytesRead / size, 1)) : undefined,
    onWarning: warnings.add,
  };
  const settings = settingsOf({ ...options, ...hooks });
  const serializer = new RecordSerializer(settings);
  size = await source.size();
  if (given.describe) {
    process.stdout.write(await describe(RecordSerializer.exportOf(serializer), source).finally(warnings.flush));
    return;
  }
  if (isToStdout && process.stdout.isTTY && isBinary(settings)) {
    throw failure(
      'option',
      'This output is binary, and stdout is a terminal. Name a file with `output`, or use a pipe.',
    );
  }

  rejects?.open();
  const summary = await sendAndClose(serializer, source).finally(() => {
    bar?.clear();
    warnings.flush();
    rejects?.close();
  });
  if (summary.rejected > 0) say(`rowmill: skipped ${counted(summary.rejected, 'record')}; see ${rejects?.path}.`);
  if (bar) say(bar.summary(summary, options.encode !== 'dbi'));
}

export async function convert(args: string[], signal: AbortSignal): Promise<void> {
  const command = createCommand('rowmill', FLAG_GROUPS)
    .usage('[inputs…] [-o output] [options]')
    .description('Converts records between files, streams and databases, without changing a value.')
    .argument('[inputs...]', 'files, - for stdin (the default), or a database with --query or --from-table')
    .version(VERSION)
    .addHelpText('before', EXAMPLES)
    .parse(args, { from: 'user' });
  const given = withLocalOutputs(await givenTo(command));
  const inputs = command.args.length > 0 ? command.args : [given.inputs ?? []].flat().map(String);
  if (inputs.length === 0 && process.stdin.isTTY) command.help({ error: true });
  await run(inputs.map(inputOf), given, signal);
}
