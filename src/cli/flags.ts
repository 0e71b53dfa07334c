// Every flag of the command, with the option that it sets.
import { InvalidArgumentError } from 'commander';
import { encoders } from '../encoders/registry.js';
import { INPUT_FORMATS } from '../readers/options.js';

export interface Flag {
  /** As commander takes it. A flag without a value also gets its `--no-` form. */
  usage: string;
  help: string;
  /** The option's name, where it is not the flag's own in camelCase. It works as a flag too. */
  option?: string;
  /** `previous` is the value so far, for a flag that may be repeated. */
  parse?(text: string, previous: never): unknown;
}

const CHARACTER_NAMES = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['lf', '\n'],
  ['\\n', '\n'],
  ['crlf', '\r\n'],
  ['\\r\\n', '\r\n'],
  ['cr', '\r'],
  ['\\r', '\r'],
]);

function character(text: string): string {
  return CHARACTER_NAMES.get(text.toLowerCase()) ?? text;
}

function count(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

/** `\,` is a comma inside an item. */
function list(text: string, previous: unknown): string[] {
  const items = text.split(/(?<!\\),/).map((item) => item.replaceAll('\\,', ','));
  return [...(Array.isArray(previous) ? previous : []), ...items];
}

function names(text: string, previous: unknown): string[] {
  return list(text, previous).map((name) => name.trim());
}

function pairOf(text: string): [string, string] {
  const at = text.indexOf('=');
  if (at < 0) throw new InvalidArgumentError('It must have the form name=value.');
  return [text.slice(0, at).trim(), text.slice(at + 1)];
}

function pairs(text: string, previous: object = {}): object {
  return { ...previous, ...Object.fromEntries(list(text, []).map(pairOf)) };
}

/** A format may hold commas, so one starts another pair only before `name=` and a second conversion. */
function formats(text: string, previous: object = {}): object {
  return { ...previous, ...Object.fromEntries(text.split(/(?<=%[^,]*[a-zA-Z][^,]*),(?=[^,=%]+=[^,]*%)/).map(pairOf)) };
}

const OUTPUT_FORMATS = ['jsonl', ...Object.keys(encoders).filter((name) => name !== 'array')];

export const INPUT_FLAGS: Flag[] = [
  { usage: '--from <format>', help: `${INPUT_FORMATS.join(', ')} (default: by extension or content)` },
  { usage: '--encoding <name>', help: 'such as utf-8, latin1 or shift_jis' },
  { usage: '--delimiter <character>', help: 'the delimiter of the input; "tab" is a tab', parse: character },
  { usage: '--skip <lines>', help: 'lines to pass over before the header', parse: count },
  { usage: '--no-input-header', help: 'the first row is data' },
  { usage: '--decimal <mark>', help: 'the decimal mark: . or ,' },
  { usage: '--null-values <a,b>', help: 'cells that mean null, such as NA', parse: list },
  { usage: '--pad-short-rows', help: 'fill short rows with nulls' },
  { usage: '--no-escapes', help: 'backslashes in tab-separated text are plain text' },
  { usage: '--no-quotes', help: 'quotes in the input are plain text' },
  { usage: '--query <sql>', help: 'read this query from the database given as input' },
];

export const FIELD_FLAGS: Flag[] = [
  { usage: '--fields <a,b>', help: 'the fields to write, in order', parse: names },
  { usage: '--types <a=I,b=N>', help: 'N number, I integer, S string, B boolean, T time, J JSON', parse: pairs },
  { usage: '--default-type <type>', help: 'the type of all other fields (default: guessed)' },
  { usage: '--sample <records>', help: 'records to guess from (default: 10000)', parse: count },
  { usage: '--extra-fields <mode>', help: 'warn, error or ignore, for keys after the sample' },
  { usage: '--nullify [a,b]', help: 'turn empty text into null', parse: names },
  { usage: '--numify [a,b]', help: 'turn decimal text into numbers', parse: names },
  { usage: '--stringify [a,b]', help: 'turn values into text', parse: names },
  { usage: '--format-field <a=%05d>', option: 'formatFields', help: 'a sprintf format for a field', parse: formats },
  { usage: '--format-type <N=%.4f>', option: 'formatTypes', help: 'a sprintf format for a type', parse: formats },
  { usage: '--no-format', help: 'turn all formats off' },
  { usage: '--rename <a=b>', option: 'renameFields', help: 'write field a as b', parse: pairs },
];

export const FORMAT_FLAGS: Flag[] = [
  { usage: '--to <format>', help: `${OUTPUT_FORMATS.join(', ')}, or +plug-in (default: by extension, or jsonl)` },
  { usage: '--array', help: 'json: one array, as with --to json' },
  { usage: '--bare-numbers', help: 'json, yaml: no quotes around formatted numbers' },
  { usage: '--output-delimiter <character>', help: 'csv: the delimiter to write', parse: character },
  { usage: '--no-header', help: 'csv, tsv: write no header' },
  { usage: '--newline <lf|crlf|cr>', help: 'csv, tsv: the line end', parse: character },
  { usage: '--null-value <text>', help: 'csv, tsv: the text of a null cell' },
  { usage: '--bom', help: 'csv: start with a byte-order mark' },
  { usage: '--excel', help: 'csv: BOM, CRLF, and guards against formulas' },
  { usage: '--compress <gzip|none>', help: 'compression (default: gzip for .gz)' },
];

export const OUTPUT_FLAGS: Flag[] = [
  { usage: '-o, --output <path>', help: 'a file, a SQLite file or a DSN (default: stdout)' },
  { usage: '--append', help: 'add to the file, without a second header' },
  { usage: '--create-output-dir', help: "create the output's folder" },
  { usage: '--split-records <count>', help: 'records for each file; the path holds {part}', parse: count },
  { usage: '--sink <name>', help: 'null, or +plug-in' },
  { usage: '--sink-options <a=b>', help: 'options for a plug-in sink', parse: pairs },
];

export const DATABASE_FLAGS: Flag[] = [
  { usage: '--dsn <dsn>', help: 'the database to write to, as with -o' },
  { usage: '--table <name>', help: 'the table (default: named after the input)' },
  { usage: '--schema <name>', help: "the table's schema" },
  { usage: '--primary <a,b>', help: 'the primary key', parse: names },
  { usage: '--no-create-table', help: 'fail if the table is missing' },
  { usage: '--drop-table', help: 'replace the table' },
  { usage: '--db-user <name>', help: 'the database user' },
  { usage: '--db-pass <password>', help: 'visible to other users: prefer PGPASSWORD or MYSQL_PWD' },
  { usage: '--db-trace', help: 'show each statement' },
  { usage: '--batch <rows>', help: 'rows for each transaction, with --no-atomic', parse: count },
];

export const CONFIG_FLAG: Flag = { usage: '--config <file>', help: 'read options from a YAML or JSON file' };
export const THREADS_FLAG: Flag = { usage: '--threads <count>', help: 'encoding threads; 0 for none', parse: count };

export const RUN_FLAGS: Flag[] = [
  CONFIG_FLAG,
  { usage: '--describe', help: 'print the fields and types, and write nothing' },
  { usage: '--rejects <file>', help: 'skip bad records, and log them here as JSON Lines' },
  { usage: '--no-atomic', help: 'write in place, and keep what came before a failure' },
  THREADS_FLAG,
  { usage: '--batch-size <records>', help: 'records for each batch', parse: count },
  { usage: '--flush-interval <ms>', help: 'how long a partial batch may wait', parse: count },
];

export const FLAG_GROUPS = {
  Input: INPUT_FLAGS,
  Fields: FIELD_FLAGS,
  Format: FORMAT_FLAGS,
  Output: OUTPUT_FLAGS,
  Databases: DATABASE_FLAGS,
  Running: RUN_FLAGS,
};

export const CLUSTER_FLAGS = {
  queue: [
    { usage: '--redis <url>', help: 'default: REDIS_URL, or redis://127.0.0.1:6379' },
    { usage: '--queue <name>', help: 'default: rowmill' },
  ],
  job: [
    { usage: '--directory <path>', help: 'where the parts and the manifest go' },
    { usage: '--join <file>', help: 'also join the parts into this file' },
    { usage: '--key <column>', help: 'the column that --cuts divides the query by' },
    { usage: '--cuts <a,b>', help: 'rising values of the key, each starting a partition', parse: list },
    { usage: '--attempts <count>', help: 'tries for each partition (default: 3)', parse: count },
    { usage: '--wait', help: 'return only when the job has ended' },
  ],
  worker: [
    { usage: '--concurrency <count>', help: 'partitions at a time (default: 1)', parse: count },
    {
      usage: '--lock-duration <ms>',
      help: 'how long a silent worker keeps its partition (default: 30000)',
      parse: count,
    },
  ],
} satisfies Record<string, Flag[]>;
