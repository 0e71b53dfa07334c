import { formats } from '../../formats/registry.js';
import { character, count, type Flag } from './flag.js';

const OUTPUT_FORMATS = [...formats.keys()].filter((name) => name !== 'array');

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
  { usage: '--row-group-size <rows>', help: 'parquet: rows in each group (default: about 120000)', parse: count },
  { usage: '--deltas', help: 'parquet: smaller files of steady numbers, which older readers refuse' },
  { usage: '--sheet <name>', help: "xlsx: the sheet's name" },
  { usage: '--compress <gzip|zstd|snappy|none>', help: 'by default from .gz or .zst; parquet: the codec of its pages' },
];
