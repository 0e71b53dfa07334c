import { INPUT_FORMATS } from '../../formats/registry.js';
import { character, count, type Flag, list, names } from './flag.js';

export const INPUT_FLAGS: Flag[] = [
  { usage: '--from <format>', help: `${INPUT_FORMATS.join(', ')} (default: by extension or content)` },
  { usage: '--encoding <name>', help: 'such as utf-8, latin1 or shift_jis' },
  { usage: '--delimiter <character>', help: 'the delimiter of the input; "tab" is a tab', parse: character },
  { usage: '--quote <character>', help: 'the quote character of the input' },
  { usage: '--no-quotes', help: 'quotes in the input are plain text' },
  { usage: '--no-escapes', help: 'backslashes in the input are plain text' },
  { usage: '--trim', help: 'drop the spaces around cells' },
  { usage: '--skip <lines>', help: 'lines to pass over before the header', parse: count },
  { usage: '--skip-footer <lines>', help: 'lines to pass over at the end of each file', parse: count },
  { usage: '--comment <prefix>', help: 'pass over lines that start with this' },
  { usage: '--no-input-header', help: 'the first row is data' },
  { usage: '--header-rows <count>', help: 'how many rows the header has', parse: count },
  { usage: '--names <a,b>', help: "names in place of the header's", parse: names },
  { usage: '--repeated-names <number|error>', help: 'what to do about a name that comes twice (default: number)' },
  { usage: '--decimal <mark>', help: 'the decimal mark: . or ,' },
  { usage: '--thousands <character>', help: "what divides the groups of a number's digits" },
  { usage: '--null-values <a,b>', help: 'cells that mean null, such as NA', parse: list },
  { usage: '--pad-short-rows', help: 'fill short rows with nulls' },
];
