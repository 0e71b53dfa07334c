import { encodingOfFile, encodingOfFormat, loadInto } from '../api/output-format.js';
import { isDatabase, isDsn } from '../databases/dsn.js';
import { failure } from '../errors/errors.js';
import { type Warn, warningFor } from '../errors/problems.js';
import { encoderNameOf } from '../formats/registry.js';
import { localPath } from '../schema/paths.js';
import { READ_CHECKS } from '../sources/read-options.js';
import type { Given } from './arguments.js';
import { readsDatabase, SOURCE_KEYS } from './input.js';
import { sayWarning } from './messages.js';
import { checkNothingIsOverwritten } from './overwrites.js';
import { defaultTable } from './table-name.js';

const NOT_FOR_THE_WRITER = [...SOURCE_KEYS, 'to', 'outputDelimiter', 'describe', 'rejects', 'config', 'pluginOptions'];

const warn: Warn = (code, message) => sayWarning(warningFor(code, message));

/** `to` names a file format, so `json` is an array. `encode`, in a config file, is the library's name. */
export function encodingOf(given: Given, output: unknown): Given {
  if (given.to === 'array')
    throw failure('option', 'The array encoder is for the library. For one JSON array, set `to` to json.');
  const chosen =
    given.to === undefined ? { encode: encoderNameOf(given.encode) } : encodingOfFormat(String(given.to), given);
  return { ...chosen, ...encodingOfFile(output, { ...given, ...chosen }, warn, 'jsonl') };
}

/** The options that the command passes on as they are. Here `types` alone does not narrow the fields. */
export function writerOptionsOf(given: Given): Given {
  if (given.encode === 'csv' && given.delimiter !== undefined && given.outputDelimiter === undefined) {
    throw failure(
      'option',
      "In a config file, delimiter is the input's and outputDelimiter the writer's. Set the second as well, or instead.",
    );
  }
  const isPassedOn = (name: string): boolean =>
    !NOT_FOR_THE_WRITER.includes(name) && (name === 'header' || !(name in READ_CHECKS));
  const options = Object.fromEntries(Object.entries(given).filter(([name]) => isPassedOn(name)));
  return { fields: 'all', ...(given.pluginOptions as Given), ...options, delimiter: given.outputDelimiter };
}

export function withLocalOutputs(given: Given): Given {
  const local = { ...given };
  for (const name of ['output', 'rejects']) {
    const path = given[name];
    if (typeof path === 'string' && !isDsn(path)) local[name] = localPath(`\`${name}\``, path);
  }
  return local;
}

export function optionsOf(inputs: string[], given: Given): Given {
  if (given.dsn !== undefined && given.output !== undefined)
    throw failure('option', '`output` and `dsn` are two destinations. Remove one.');
  checkNothingIsOverwritten(inputs, given);
  const { output, dbUser, dbPass, ...options } = writerOptionsOf(given);
  const mayLoad = (given.to ?? 'dbi') === 'dbi';
  if (!mayLoad && (given.dsn !== undefined || (typeof output === 'string' && isDsn(output))))
    throw failure('option', 'The output is a database, so `to` does not apply. Remove it.');
  if (given.dsn !== undefined || (mayLoad && isDatabase(output)) || (given.to ?? given.encode) === 'dbi') {
    const destination = typeof output === 'string' ? loadInto(output) : { encode: 'dbi' };
    const load = { ...options, ...destination, dbUser, dbPass };
    return { ...load, table: options.table ?? defaultTable(inputs, { ...given, ...load }, warn) };
  }
  return { ...options, output, ...encodingOf(given, output), ...(readsDatabase(given) ? {} : { dbUser, dbPass }) };
}
