// An rdb file starts with comments, a line of names and a line of types.
import { inputFailure } from '../../parse/input.js';
import { checkFieldCount } from '../../schema/schema.js';
import type { FieldType } from '../../values/value.js';
import { lineCount, utf8 } from './split.js';

const COMMENTS = /^(?:#.*(?:\r\n?|\n))+/;
const TWO_LINES = /^(.*)(?:\r\n?|\n)(.*)(?:\r\n?|\n|$)/;
const TYPE = /^\d*[NSDM][<>]?$/i;

export interface RdbHeading {
  written: (string | undefined)[];
  types: FieldType[];
  /** The lines above the names. */
  commentLines: number;
  length: number;
}

export function looksLikeRdb(head: string): boolean {
  const [names, types] = head
    .replace(COMMENTS, '')
    .split(/\r\n?|\n/, 2)
    .map((line) => line.split('\t'));
  return names.length > 1 && types?.length === names.length && types.every((type) => /^\d*[NS]$/.test(type));
}

export function rdbHeading(head: string, file: string, firstLine: number): RdbHeading {
  const [comments = ''] = COMMENTS.exec(head) ?? [];
  const [whole = '', header = '', definitions = ''] = TWO_LINES.exec(head.slice(comments.length)) ?? [];
  const cells = header.split('\t');
  const types = definitions.split('\t').map((definition) => definition.trim().split(' ')[0]);
  if (types.length !== cells.length || !types.every((type) => TYPE.test(type))) {
    const problem = 'rdb needs a line of names, then a line of types such as N and S. Try `from` tsv.';
    throw inputFailure(problem, file, firstLine);
  }
  checkFieldCount(cells.length);
  return {
    written: cells.map((cell) => utf8(cell).trim() || undefined),
    types: types.map((type) => (/n/i.test(type) ? 'N' : 'S')),
    commentLines: lineCount(comments),
    length: comments.length + whole.length,
  };
}
