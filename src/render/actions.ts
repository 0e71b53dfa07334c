// Decides, for one column, which kinds of cell the kernel can write by itself.
import * as abi from '../kernel/abi.js';
import type { Action } from '../kernel/template.js';
import { type Column, type Format, isSprintf } from '../schema/plan.js';
import { localTransform, passesUnchanged } from '../schema/transform.js';
import type { FieldType, Value } from '../values/value.js';
import type { RowStyle, Shortcuts } from './row-style.js';

const RENDER: Action = { op: abi.OP_RENDER };

/** `%.Nf` and `%d`, bare or padded with zeros. */
function sprintfAction(format: Format, quote: string | undefined, bareNumbers: boolean): Action {
  if (quote === undefined || !isSprintf(format) || format.before !== '' || format.after !== '') return RENDER;
  const { conversion, flags, width } = format;
  const isFixed = conversion === 'f' || conversion === 'F';
  const isInteger = (conversion === 'd' || conversion === 'i') && format.precision === undefined;
  const precision = isFixed ? (format.precision ?? 6) : -1;
  const isPlain = width === 0 ? /^0*$/.test(flags) : /^0+$/.test(flags) && !bareNumbers;
  if (!(isFixed || isInteger) || !isPlain || precision > abi.MAX_FIXED_PRECISION || width > abi.MAX_FIXED_WIDTH) {
    return RENDER;
  }
  const mark = bareNumbers ? '' : quote;
  return { op: abi.OP_FIXED, argument: precision, width, before: mark, after: mark };
}

/** Null, booleans and '' come out the same every time, unless they fail, warn or meet a format. */
function constantAction(value: Value, column: Column, style: RowStyle, bareNumbers: boolean): Action {
  if (typeof value === 'boolean' && !column.isFinal && column.formats[column.stringify ? 'S' : 'B']) return RENDER;
  let isQuiet = true;
  const warn = (): void => {
    isQuiet = false;
  };
  try {
    const before = style.render(localTransform({ ...column, formats: {} }, bareNumbers)(value, warn), column, warn);
    return isQuiet ? { op: abi.OP_CONSTANT, before } : RENDER;
  } catch {
    return RENDER;
  }
}

export function actionsFor(column: Column, style: RowStyle, bareNumbers: boolean): Action[] {
  const shortcuts: Shortcuts = style.shortcuts(column);
  const formatOf = (type: FieldType): Format | undefined => (column.isFinal ? undefined : column.formats[type]);
  const asIs = (type: FieldType, shortcut = RENDER): Action =>
    passesUnchanged(column, type) && !formatOf(type) ? shortcut : RENDER;
  const asNumber = (type: FieldType, shortcut?: Action): Action => {
    const format = formatOf(type);
    if (!format || !passesUnchanged(column, type)) return asIs(type, shortcut);
    return sprintfAction(format, shortcuts.formatted, bareNumbers);
  };
  const constant = (value: Value): Action => constantAction(value, column, style, bareNumbers);

  const actions = new Array<Action>(abi.KINDS).fill(RENDER);
  actions[abi.TAG_MISSING] = style.key ? { op: abi.OP_OMIT } : constant(null);
  actions[abi.TAG_NULL] = constant(null);
  actions[abi.TAG_FALSE] = constant(false);
  actions[abi.TAG_TRUE] = constant(true);
  actions[abi.KIND_EMPTY] = constant('');
  actions[abi.TAG_NUMBER] = asNumber('I', shortcuts.integer);
  actions[abi.KIND_FRACTION] = asNumber('N', shortcuts.fraction);
  actions[abi.TAG_TEXT] = asIs('S', shortcuts.text);
  actions[abi.TAG_INT64] = asIs('I', shortcuts.int64);
  actions[abi.TAG_DATE] = asIs('T', shortcuts.date);
  actions[abi.TAG_DIGITS] = formatOf('N') ? RENDER : asIs('I', shortcuts.digits);
  actions[abi.TAG_JSON] = asIs('J', shortcuts.json);
  actions[abi.TAG_FORMATTED] = asIs('S', shortcuts.text);
  actions[abi.TAG_MICROS] = formatOf('S') ? RENDER : asIs('T', shortcuts.micros);
  actions[abi.TAG_DAY] = asIs('S', shortcuts.day);
  actions[abi.TAG_TIME] = asIs('S', shortcuts.time);
  actions[abi.TAG_UUID] = asIs('S', shortcuts.uuid);
  actions[abi.TAG_BYTES] = asIs('S', shortcuts.bytes);
  return actions;
}
