// Why a file cannot be read. The code that finds out does not know the file's name, which is added on the way up.
import { asFailure } from '../../../errors/errors.js';
import { quoted } from '../../../errors/wording.js';
import { inputFailure } from '../../../parse/input.js';
import { BadThrift } from '../thrift.js';

class Fault extends Error {
  column?: string;

  constructor(
    message: string,
    readonly code: 'input' | 'limit' = 'input',
  ) {
    super(message);
  }
}

export function damaged(what: string): Fault {
  return new Fault(`the Parquet file is damaged: ${what}. Copy it again, or export it anew.`);
}

export function unsupported(
  what: string,
  advice = 'Write the file without that, or leave the column out with `exclude`.',
): Fault {
  return new Fault(`rowmill does not read ${what}. ${advice}`);
}

export function tooLarge(message: string): Fault {
  return new Fault(message, 'limit');
}

function asFault(error: unknown): unknown {
  return error instanceof BadThrift ? damaged(error.message) : error;
}

export function inColumn(error: unknown, column: string): unknown {
  const fault = asFault(error);
  return fault instanceof Fault ? Object.assign(fault, { column }) : fault;
}

export function inFile(error: unknown, file: string): Error {
  const fault = asFault(error);
  if (!(fault instanceof Fault)) return asFailure(fault, 'input', `Cannot read ${file}`);
  const place = fault.column === undefined ? file : `${file}, column ${quoted(fault.column)}`;
  return inputFailure(fault.message, place, undefined, fault.code);
}
