// Matches an export's fields to a table's columns, and settles how each is written.
import type { Conflict, Insert, Table, TableColumn } from '../../databases/load/loader.js';
import type { TableRule } from '../../databases/load/rule.js';
import { failure } from '../../errors/errors.js';
import { nearest, quoted, suggestField } from '../../errors/wording.js';
import { type Column, outputNames } from '../../schema/plan.js';
import type { TableTarget, WarnOfTable } from './target.js';

/** `rules` has one for each field. `insert` lacks the fields that are left out. */
export interface Match {
  rules: TableRule[];
  insert: Insert;
}

const PRINTED =
  'its arrays or money are written as the server prints them, unlike in a copy of a whole table. To match that, set `precise`. To keep this form, cast it to text in the query.';
const UNDECIDED =
  'no sampled record has a value, so its new column is text, and so will later numbers be. To choose its type, declare it in `types`.';

export function checkPrimary({ primary }: TableTarget, fields: Column[]): void {
  const names = outputNames({ columns: fields });
  const unknown = fields.length > 0 ? primary.find((name) => !names.includes(name)) : undefined;
  if (unknown === undefined) return;
  const problem = `\`primary\` names ${quoted(unknown)}, which is no output field.`;
  throw failure('fields', `${problem} ${suggestField(unknown, names)}`);
}

/** `columnOf` says which column a field would go to. */
export function checkOneFieldEach(fields: Column[], columnOf: (field: Column, index: number) => string): void {
  const taken = new Map<string, Column>();
  for (const [i, field] of fields.entries()) {
    const other = taken.get(columnOf(field, i));
    if (other) {
      const problem = `The fields ${quoted(other.outputName)} and ${quoted(field.outputName)} would share one column.`;
      throw failure('fields', `${problem} Rename one in \`renameFields\`.`, { field: field.name });
    }
    taken.set(columnOf(field, i), field);
  }
}

/** For each field the column of its name, or else the one whose name differs only in case. */
export function findColumns(table: Table, fields: Column[]): (TableColumn | undefined)[] {
  const byName = new Map(table.columns.map((column) => [column.name, column]));
  return fields.map(({ name, outputName }) => {
    if (byName.has(outputName)) return byName.get(outputName);
    const alike = table.columns.filter((column) => column.name.toLowerCase() === outputName.toLowerCase());
    if (alike.length <= 1) return alike[0];
    const choices = alike.map((column) => quoted(column.name)).join(' or ');
    const problem = `The field ${quoted(outputName)} could go to the column ${choices}.`;
    throw failure('fields', `${problem} Choose one in \`renameFields\`.`, { field: name });
  });
}

export function missingColumn(table: Table, { name, outputName }: Column): Error {
  const near = nearest(
    outputName,
    table.columns.map((column) => column.name),
  );
  const problem = `The table ${quoted(table.name.name)} has no column ${quoted(outputName)}`;
  const hint = near === undefined ? '' : `, but it has ${quoted(near)}`;
  const advice =
    'Add it with `addColumns`, match it with `fields` or `renameFields`, or replace the table with `dropTable`.';
  return failure('dbi.create', `${problem}${hint}. ${advice}`, { field: name });
}

function conflictOf(table: Table, primary: string[], written: string[], action: 'ignore' | 'update'): Conflict {
  const keys = primary.length > 0 ? primary : table.primaryKey;
  const name = quoted(table.name.name);
  if (keys.length === 0)
    throw failure('dbi.create', `\`onConflict\` needs a key, and the table ${name} has none. Name one in \`primary\`.`);
  const absent = keys.find((key) => !written.includes(key));
  if (absent !== undefined) {
    const problem = `\`onConflict\` goes by the column ${quoted(absent)}, which no field is written to.`;
    throw failure('fields', `${problem} Supply it, or name another unique key in \`primary\`.`);
  }
  const isKey = (unique: string[]): boolean =>
    unique.length === keys.length && unique.every((column) => keys.includes(column));
  if (!table.isView && !table.uniqueKeys.some(isKey)) {
    const problem = `\`onConflict\` needs a unique key on ${keys.map(quoted).join(', ')}, which the table ${name} lacks.`;
    throw failure('dbi.create', `${problem} Create a unique index, or change \`primary\`.`);
  }
  return { keys, updated: action === 'update' ? written.filter((column) => !keys.includes(column)) : [] };
}

function isTextByDefault({ isUndecided, declaration, finalType, stringify, isFinal, formats }: Column): boolean {
  const isChosen = declaration !== undefined || finalType !== 'S' || stringify || isFinal || formats.S !== undefined;
  return isUndecided === true && !isChosen;
}

function warnOfColumns(fields: Column[], rules: TableRule[], warn: WarnOfTable): void {
  for (const [i, field] of fields.entries()) {
    const { name, isPrinted } = field;
    const { isLeftOut, isExisting, array, decimalMark } = rules[i];
    if (isLeftOut) warn('generated-column', 'the database computes this column, so the field is left out.', name);
    else if (isPrinted && isExisting && !array && decimalMark === undefined) warn('written-as-text', PRINTED, name);
    else if (!isExisting && isTextByDefault(field)) warn('empty-column', UNDECIDED, name);
  }
  const unchecked = rules.flatMap(({ isUnchecked, isLeftOut, label }, i) =>
    isUnchecked && !isLeftOut ? [`${quoted(fields[i].outputName)} (${label})`] : [],
  );
  if (unchecked.length === 0) return;
  const problem = `The database may round or rewrite what goes into ${unchecked.join(', ')}.`;
  warn('unchecked-column', `${problem} Check the result, or use text columns.`);
}

function isDeclaredAlike({ declaration }: Column, { label }: TableRule): boolean {
  return declaration !== undefined && (declaration || 'any').toLowerCase() === label.toLowerCase();
}

/** A column holds again whatever one of its declaration has held, even text among numbers. */
function takingAnyValue(rule: TableRule): TableRule {
  if (rule.kind === 'decimal') return rule;
  const readsNumbers = rule.readsNumbers || rule.kind === 'number' || rule.kind === 'double';
  return { ...rule, kind: 'any', holds: 'infinity', readsNumbers, isBinary: false };
}

/** Every field must have a column. `made` are the fields whose columns this load has created. */
export function matchColumns(
  target: TableTarget,
  table: Table,
  fields: Column[],
  made: Column[],
  warn: WarnOfTable,
): Match {
  const found = findColumns(table, fields) as TableColumn[];
  checkOneFieldEach(fields, (_, i) => found[i].name);
  const primary = target.primary.map((key) => found[fields.findIndex((field) => field.outputName === key)].name);
  const isNew = new Set(made);

  const rules = found.map(({ name, rule, isGenerated, isAutomatic, defaultValue }, i): TableRule => {
    // A view does not show the defaults of the table beneath it.
    const hasDefault = isAutomatic || defaultValue !== undefined;
    const unused = hasDefault ? 'unused' : undefined;
    return {
      ...(isDeclaredAlike(fields[i], rule) && !target.binaryText ? takingAnyValue(rule) : rule),
      isExisting: !isNew.has(fields[i]),
      readsAs: isNew.has(fields[i]) ? undefined : rule.readsAs,
      isRequired: rule.isRequired || primary.includes(name),
      isLeftOut: isGenerated,
      default: target.useDefaults && (hasDefault || table.isView) ? 'used' : unused,
      binaryText: target.binaryText,
    };
  });
  const columns = found.map((column, i) => ({ ...column, rule: rules[i] })).filter((column) => !column.isGenerated);
  if (columns.length === 0)
    throw failure('fields', `The database computes every column of ${quoted(table.name.name)} that has a field.`);

  const { onConflict } = target;
  const written = columns.map((column) => column.name);
  const conflict = onConflict === 'error' ? undefined : conflictOf(table, primary, written, onConflict);
  warnOfColumns(fields, rules, warn);
  return { rules, insert: { table, columns, conflict } };
}
