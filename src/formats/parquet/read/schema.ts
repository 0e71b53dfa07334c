// A file's schema as a tree for each column. Parquet stores only the leaves, each value with two levels: how many of
// the optional or repeated nodes above it are there (definition), and at which of them a list goes on (repetition).
import { MAX_NESTING } from '../../../errors/limits.js';
import { quoted } from '../../../errors/wording.js';
import { FORM_BYTES } from '../../../kernel/parquet-abi.js';
import { type PhysicalType, type SchemaElement, widthOf } from '../metadata.js';
import { damaged, tooLarge, unsupported } from './faults.js';
import { type Meaning, meaningOf, TEXT } from './types.js';

interface Levels {
  /** A value with a lower definition level is null here. */
  definition: number;
  repetition: number;
}

export interface Leaf extends Levels, Meaning {
  kind: 'leaf';
  /** Its place among a row group's chunks. */
  index: number;
  type: PhysicalType;
  width: number;
}

export interface Struct extends Levels {
  kind: 'struct' | 'variant';
  members: NamedNode[];
}

/** Its items have levels that are one higher. Those of a map are structs of a key and a value. */
export interface List extends Levels {
  kind: 'list' | 'map';
  item: Node;
}

export type Node = Leaf | Struct | List;

export interface NamedNode {
  name: string;
  node: Node;
  isRepeated: boolean;
}

export function leavesOf(node: Node): Leaf[] {
  if (node.kind === 'leaf') return [node];
  return 'item' in node ? leavesOf(node.item) : node.members.flatMap((member) => leavesOf(member.node));
}

/** A group that is marked as a list or a map has one member, which is repeated. */
function annotated({ name, convertedType, logicalType }: SchemaElement, group: Struct): Node {
  const [{ name: innerName, node: inner }] = group.members;
  if (logicalType?.variant) return { ...group, kind: 'variant' };
  if (group.members.length > 1 || inner.kind !== 'list' || inner.definition !== group.definition) return group;
  const members = inner.item.kind === 'struct' ? inner.item.members : [];
  const isMap = logicalType?.map || convertedType === 'MAP' || convertedType === 'MAP_KEY_VALUE';
  if (isMap && members.length === 2) return { ...inner, kind: 'map' };
  if (!(isMap || logicalType?.list || convertedType === 'LIST')) return group;

  // Older writers repeat the item itself, and the format tells such an item from a mere wrapper by these marks.
  const isItem = members.length !== 1 || innerName === 'array' || innerName === `${name}_tuple`;
  return isItem || members[0].isRepeated ? inner : { ...inner, item: members[0].node };
}

/** With `bytesAreText`, a column of bytes that has no annotation is taken for UTF-8, as Impala and Hive wrote it. */
export function columnsOf(elements: SchemaElement[], bytesAreText: boolean): NamedNode[] {
  let next = 1;
  let leafCount = 0;

  function membersOf({ childCount = 0 }: SchemaElement, levels: Levels, depth: number): NamedNode[] {
    if (depth > MAX_NESTING) throw tooLarge(`its schema is nested over ${MAX_NESTING} deep.`);
    const members = new Map<string, NamedNode>();
    while (members.size < childCount) {
      const element = elements[next++];
      if (!element) throw damaged('its schema ends too soon');
      const { name, repetition } = element;
      if (members.has(name)) throw unsupported(`Parquet with two columns named ${quoted(name)}`, 'Rename one.');
      members.set(name, { name, node: nodeOf(element, levels, depth), isRepeated: repetition === 'REPEATED' });
    }
    return [...members.values()];
  }

  function contentOf(element: SchemaElement, levels: Levels, depth: number): Node {
    if ((element.childCount ?? 0) > 0)
      return annotated(element, { kind: 'struct', ...levels, members: membersOf(element, levels, depth + 1) });
    const meaning = meaningOf(element);
    const isText = bytesAreText && meaning.form === FORM_BYTES && element.type === 'BYTE_ARRAY';
    const stored = { index: leafCount++, type: element.type as PhysicalType, width: widthOf(element) };
    return { kind: 'leaf', ...levels, ...stored, ...(isText ? TEXT : meaning) };
  }

  function nodeOf(element: SchemaElement, { definition, repetition }: Levels, depth: number): Node {
    if (element.repetition !== 'REPEATED') {
      return contentOf(
        element,
        { definition: definition + Number(element.repetition === 'OPTIONAL'), repetition },
        depth,
      );
    }
    const item = contentOf(element, { definition: definition + 1, repetition: repetition + 1 }, depth);
    return { kind: 'list', definition, repetition, item };
  }

  const columns = elements.length > 0 ? membersOf(elements[0], { definition: 0, repetition: 0 }, 0) : [];
  if (next !== elements.length) throw damaged('its schema does not add up');
  return columns;
}
