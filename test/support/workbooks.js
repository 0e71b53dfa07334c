// Reads workbooks with openpyxl.
import { execFileSync, spawnSync } from 'node:child_process';
import { scratch } from './exports.js';

const PYTHON = ['python3', '/usr/bin/python3'].find((path) => spawnSync(path, ['-c', 'import openpyxl']).status === 0);
if (!PYTHON && process.env.CI) throw new Error('openpyxl is not installed, and CI may not skip its tests.');
if (!PYTHON) process.stderr.write('Skipping what needs openpyxl, which is not installed.\n');

export const hasOpenpyxl = PYTHON !== undefined;

/** openpyxl leaves the format's `_xHHHH_` escapes to its user. */
const PRELUDE = `
import json, sys, zipfile, openpyxl
from openpyxl.utils.escape import unescape
path = sys.argv[1]
assert zipfile.ZipFile(path).testzip() is None
def value(cell):
    if cell.data_type == 'f': return {'formula': cell.value}
    return unescape(cell.value) if isinstance(cell.value, str) else cell.value
rows = lambda sheet: [[value(cell) for cell in row] for row in sheet.iter_rows()]
`;

/** The value of a Python expression, in which `book` is the workbook. A time is `{ time: text }`. */
export function inspectWorkbook(bytes, expression, { isLarge = false } = {}) {
  const program = `${PRELUDE}
book = openpyxl.load_workbook(path, read_only=${isLarge ? 'True' : 'False'})
print(json.dumps(${expression}, default=lambda time: {'time': str(time)}))`;
  return JSON.parse(execFileSync(PYTHON, ['-c', program, scratch()('book.xlsx', bytes)], { maxBuffer: 2 ** 28 }));
}

export const rowsOfWorkbook = (bytes) => inspectWorkbook(bytes, 'rows(book.active)');
