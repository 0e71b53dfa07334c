// A file's columns as they are read, and what the user should hear of those that lose something by it.
import { quoted } from '../../../errors/wording.js';
import { FORM_FLOAT, FORM_INTEGER, FORM_SHORT_FLOAT, FORM_TIME } from '../../../kernel/parquet-abi.js';
import type { ReadContext } from '../../../parse/input.js';
import type { Type } from '../../../types/type.js';
import type { FileMetadata } from '../metadata.js';
import { notesOf, type Series } from './notes.js';
import { columnsOf, type Node } from './schema.js';

const UNITS_BY_SCALE: Record<number, string> = { 3: 'milliseconds', 6: 'microseconds', 9: 'nanoseconds' };
const BECOMES_JSON = 'its lists, structs or maps are written as JSON, which has no types for their parts.';

/** As text, the float nearest to 1.1 is 1.1, though as a double it is 1.100000023841858. */
function withShortFloats(node: Node): Node {
  if (node.kind === 'leaf')
    return node.form === FORM_FLOAT && node.width === 4 ? { ...node, form: FORM_SHORT_FLOAT } : node;
  if ('item' in node) return { ...node, item: withShortFloats(node.item) };
  return { ...node, members: node.members.map((member) => ({ ...member, node: withShortFloats(member.node) })) };
}

export class FileColumns {
  readonly #nodes: Map<string, Node | Series>;
  readonly #durationUnits: Map<string, string>;
  readonly #periodUnits: Map<string, string>;
  readonly #otherKeys: string[];

  constructor(metadata: FileMetadata, bytesAreText: boolean) {
    const { indexes, durationUnits, periodUnits, otherKeys } = notesOf(metadata);
    this.#nodes = new Map(columnsOf(metadata.schema, bytesAreText).map(({ name, node }) => [name, node]));
    this.#durationUnits = durationUnits;
    this.#periodUnits = periodUnits;
    this.#otherKeys = otherKeys;
    for (const [name, series] of indexes) if (!this.#nodes.has(name)) this.#nodes.set(name, series);
    // fastparquet stores a duration as a TIME, which has its own unit.
    for (const name of durationUnits.keys()) {
      const node = this.#nodes.get(name);
      if (node?.kind !== 'leaf' || node.form !== FORM_TIME) continue;
      durationUnits.set(name, UNITS_BY_SCALE[node.scale]);
      this.#nodes.set(name, { ...node, reported: 'I', form: FORM_INTEGER });
    }
  }

  get names(): string[] {
    return [...this.#nodes.keys()];
  }

  typeOf(name: string): Type | undefined {
    const node = this.#nodes.get(name);
    return node?.kind === 'leaf' ? node.reported : node?.kind === 'series' ? 'I' : node && 'J';
  }

  /** Nothing, for a column that the file lacks. Numbers inside a nested value always become text. */
  nodeOf(name: string, wantsDoubles = false): Node | Series | undefined {
    const node = this.#nodes.get(name);
    return !node || node.kind === 'series' || (node.kind === 'leaf' && wantsDoubles) ? node : withShortFloats(node);
  }

  warnOfLosses(wanted: string[], file: string, { warn, outputFormat }: ReadContext): void {
    const isCopy = outputFormat === 'parquet';
    for (const field of wanted) {
      const { kind } = this.#nodes.get(field) ?? {};
      const unit = kind && this.#durationUnits.get(field);
      const period = kind && this.#periodUnits.get(field);
      if (period)
        warn('lost-type', `it holds periods of ${quoted(period)}, which are read as counts from 1970.`, {
          file,
          field,
        });
      else if (unit) warn('lost-type', `it holds durations, which are read as counts of ${unit}.`, { file, field });
      else if (isCopy && kind && kind !== 'leaf' && kind !== 'series') warn('lost-type', BECOMES_JSON, { file, field });
    }
    if (!isCopy || this.#otherKeys.length === 0) return;
    const keys = this.#otherKeys.slice(0, 10).map((key) => quoted(key));
    warn('lost-type', `its metadata is not copied: ${keys.join(', ')}. Add it again if a reader needs it.`, { file });
  }
}
