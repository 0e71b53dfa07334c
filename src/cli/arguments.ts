// Reads flags and a config file into one object, keyed by the flags' names in camelCase.
import { readFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import { asFailure, failure } from '../errors/errors.js';
import { anObject } from '../schema/checks.js';
import { requireExport, resolveModule } from '../schema/modules.js';
import type { Flag } from './flags/flag.js';
import { FLAG_GROUPS } from './flags/index.js';

export type Given = Record<string, unknown>;

/** In these, 2030 and NULL are text, as they are after a flag. */
const LISTS_OF_TEXT = ['fields', 'primary', 'nullValues', 'nullify', 'numify', 'stringify'];

/** A plug-in with an option of one of these names gets the config file's value, as it is written there. */
const YIELDING_KEYS = [
  'comment skipFooter quote thousands trim names headerRows repeatedNames parameter parameters fromTable',
  'map limit flatten exclude precise invalidTimes parseTime parseTimes formatTime formatTimes timeZone',
  'sheet rowGroupSize deltas onConflict truncateTable addColumns useDefaults binaryText',
].flatMap((line) => line.split(' '));
/** A second one of these would take the place of the first in silence. */
const SINGLE_FLAGS = { output: 'destination', dsn: 'destination', query: 'query', 'from-table': 'table' };

function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function camelCase(name: string): string {
  return name.replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase());
}

export function longName({ usage }: Flag): string {
  return (/--[\w-]+/.exec(usage) as RegExpExecArray)[0];
}

export function keyOf(flag: Flag): string {
  return flag.option ?? camelCase(longName(flag).replace(/^--(?:no-)?/, ''));
}

/** The spellings that work but stay out of the help: the option's own name, and the opposite of a switch. */
function otherUsages(flag: Flag): string[] {
  const name = longName(flag);
  if (flag.option) return [flag.usage.replace(name, `--${kebabCase(flag.option)}`)];
  if (flag.usage.includes('<')) return [];
  return [name.startsWith('--no-') ? name.replace('no-', '') : name.replace('--', '--no-')];
}

export function createCommand(name: string, groups: Record<string, Flag[]>): Command {
  const command = new Command(name).exitOverride().showHelpAfterError('Add --help to see the flags.');
  command.configureOutput({ outputError: (text, write) => write(text.replace(/^error/, 'rowmill')) });
  for (const [group, flags] of Object.entries(groups)) {
    for (const flag of flags) {
      for (const usage of [flag.usage, ...otherUsages(flag)]) {
        const option = new Option(usage, flag.help).helpGroup(`${group}:`).hideHelp(usage !== flag.usage);
        if (flag.parse && !option.negate) option.argParser(flag.parse as (text: string, previous: unknown) => unknown);
        command.addOption(option);
      }
    }
  }
  for (const [name, noun] of Object.entries(SINGLE_FLAGS)) {
    const refuse = (): never => command.error(`error: --${name} is given twice, and an export has one ${noun}.`);
    let count = 0;
    command.on(`option:${name}`, () => ++count > 1 && refuse());
  }
  return command;
}

/** Puts a value under its option's name. Maps, such as two sets of renames, are merged. */
function assign(given: Given, name: string, value: unknown): void {
  const flag = Object.values(FLAG_GROUPS)
    .flat()
    .find((candidate) => longName(candidate) === `--${kebabCase(name)}`);
  const key = flag ? keyOf(flag) : name;
  given[key] =
    anObject.accepts(value) && anObject.accepts(given[key])
      ? { ...(given[key] as object), ...(value as object) }
      : value;
}

async function readConfig(path: string): Promise<Given> {
  const { isScalar, isSeq, parseDocument } = await import('yaml');
  let config: unknown;
  try {
    const document = parseDocument(readFileSync(path, 'utf8'));
    if (document.errors.length > 0) throw document.errors[0];
    for (const list of LISTS_OF_TEXT.flatMap((key) => [document.get(key), document.get(kebabCase(key))]).filter(
      isSeq,
    )) {
      for (const item of list.items.filter(isScalar)) item.value = item.source;
    }
    config = document.toJS() ?? {};
  } catch (error) {
    throw asFailure(error, 'option', `Cannot read the config file ${path}`);
  }
  if (!anObject.accepts(config))
    throw failure('option', `The config file ${path} must hold a map of options to values.`);
  return config as Given;
}

function keysOfPlugin(encode: unknown): string[] {
  if (typeof encode !== 'string' || !encode.startsWith('+')) return [];
  const { options = {} } = requireExport(resolveModule(encode.slice(1))) as { options?: object };
  return YIELDING_KEYS.filter((key) => Object.hasOwn(options, key));
}

/** Flags win over the config file. */
export async function givenTo(command: Command): Promise<Given> {
  const { config, ...flags } = command.opts();
  const given: Given = Object.create(null);
  const configured = config === undefined ? {} : await readConfig(config);
  const pluginKeys = keysOfPlugin(flags.to ?? configured.to ?? configured.encode);
  for (const [name, value] of Object.entries(configured)) {
    const key = camelCase(name);
    const flag = command.options.find((option) => option.attributeName() === key);
    if (pluginKeys.includes(key)) assign(given, 'pluginOptions', { [key]: value });
    else assign(given, key, typeof value === 'string' && flag?.parseArg ? parsedText(flag, value) : value);
  }
  for (const [name, value] of Object.entries(flags)) {
    if (command.getOptionValueSource(name) === 'cli') assign(given, name, value);
  }
  return config === undefined ? given : Object.assign(given, { config });
}

/** Text in a config file means what it would after the flag. */
function parsedText(flag: Option, text: string): unknown {
  try {
    return flag.name() === 'fields' && text === 'all' ? text : flag.parseArg?.(text, undefined);
  } catch (error) {
    throw asFailure(error, 'option', `The config file has a bad value for ${flag.name()}`);
  }
}
