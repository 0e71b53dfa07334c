import { TYPE_NAMES } from '../../types/registry.js';
import { count, type Flag, formats, names, pairs } from './flag.js';

/** A comma inside brackets divides nothing. */
function types(text: string, previous: object): object {
  return pairs(text.replace(/(=\s*\w+\([\d ]*),/g, '$1\\,'), previous);
}

/** A pattern may hold commas, so one starts another pair only before `name=`. */
function patterns(text: string, previous: object): object {
  return pairs(text.replace(/(?<!\\),(?![^,=%]+=)/g, '\\,'), previous);
}

export const FIELD_FLAGS: Flag[] = [
  { usage: '--fields <a,b>', help: 'the fields to write, in order', parse: names },
  {
    usage: '--types <a=I,b=N>',
    help: TYPE_NAMES.join(', '),
    parse: types,
  },
  { usage: '--exclude <a,b>', help: 'fields to leave out', parse: names },
  { usage: '--flatten', help: 'turn nested objects into fields such as address.city' },
  { usage: '--default-type <type>', help: 'the type of all other fields (default: guessed)' },
  { usage: '--precise', help: 'also guess decimals, dates, times and UUIDs' },
  {
    usage: '--parse-time <a=%d/%m/%Y>',
    option: 'parseTimes',
    help: 'read a field by a strftime pattern, or as epoch, epoch-ms or epoch-us',
    parse: patterns,
  },
  { usage: '--format-time <a=%F>', option: 'formatTimes', help: 'write a time by such a pattern', parse: patterns },
  { usage: '--time-zone <name>', help: 'the zone of times that have none, and of --format-time (default: UTC)' },
  { usage: '--invalid-times <mode>', help: 'null: infinite and zero dates are null in a typed target' },
  {
    usage: '--sample <records>',
    help: 'records to guess from, or all (default: 10000)',
    parse: (text) => (text === 'all' ? text : count(text)),
  },
  { usage: '--extra-fields <mode>', help: 'warn, error or ignore, for keys after the sample' },
  { usage: '--nullify [a,b]', help: 'turn empty text into null', parse: names },
  { usage: '--numify [a,b]', help: 'turn decimal text into numbers', parse: names },
  { usage: '--stringify [a,b]', help: 'turn values into text', parse: names },
  { usage: '--format-field <a=%05d>', option: 'formatFields', help: 'a sprintf format for a field', parse: formats },
  { usage: '--format-type <N=%.4f>', option: 'formatTypes', help: 'a sprintf format for a type', parse: formats },
  { usage: '--no-format', help: 'turn all formats off' },
  { usage: '--rename <a=b>', option: 'renameFields', help: 'write field a as b', parse: pairs },
];
