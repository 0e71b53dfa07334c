// Checks options against a table of what each may be.
import { inspect } from 'node:util';
import { failure } from '../errors/errors.js';
import { nearest } from '../errors/wording.js';

export interface Check {
  expects: string;
  accepts(value: unknown): boolean;
  /** It may hold a password, so no message shows it. */
  isSecret?: boolean;
}

export type Checks<Options> = { [Name in keyof Options]-?: Check };

export const aBoolean: Check = { expects: 'true or false', accepts: (value) => typeof value === 'boolean' };
export const aString: Check = { expects: 'a string', accepts: (value) => typeof value === 'string' };
export const aName: Check = {
  expects: 'a string that is not empty',
  accepts: (value) => typeof value === 'string' && value !== '',
};
export const aPassword: Check = { ...aString, isSecret: true };
export const aFunction: Check = { expects: 'a function', accepts: (value) => typeof value === 'function' };
export const anObject: Check = {
  expects: 'an object',
  accepts: (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
};
export const aListOfStrings: Check = {
  expects: 'a list of strings',
  accepts: (value) => Array.isArray(value) && value.every(aString.accepts),
};
export const plainData: Check = {
  expects: 'plain data that can pass between threads',
  accepts(value) {
    try {
      structuredClone(value);
      return true;
    } catch {
      return false;
    }
  },
};

export function anInteger(least: number, most = Number.MAX_SAFE_INTEGER): Check {
  return {
    expects: `a whole number ${most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`}`,
    accepts: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  };
}

export function oneOf(...choices: readonly string[]): Check {
  return {
    expects: choices.map((choice) => JSON.stringify(choice)).join(' or '),
    accepts: (value) => choices.includes(value as string),
  };
}

export function either(...checks: Check[]): Check {
  return {
    expects: checks.map((check) => check.expects).join(', or '),
    accepts: (value) => checks.some((check) => check.accepts(value)),
  };
}

export function checkValue(name: string, value: unknown, check: Check): void {
  if (check.accepts(value)) return;
  const given = check.isSecret
    ? ''
    : `, not ${inspect(value, { depth: 0, maxStringLength: 60, breakLength: Infinity })}`;
  throw failure('option', `\`${name}\` must be ${check.expects}${given}.`);
}

/** An option that is `undefined` counts as absent. `explain` may say why a known name does not apply here. */
export function checkOptions(
  options: object,
  checks: Record<string, Check>,
  explain: (name: string) => string | undefined = () => undefined,
): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (Object.hasOwn(checks, name)) {
      checkValue(name, value, checks[name]);
      continue;
    }
    const match = nearest(name, Object.keys(checks));
    const advice = match ? `Did you mean \`${match}\`?` : 'Remove it.';
    throw failure('option', explain(name) ?? `There is no option "${name}". ${advice}`);
  }
}

/** The options that a table of checks knows. */
export function pick(options: object, checks: object): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(options).filter(([name, value]) => value !== undefined && Object.hasOwn(checks, name)),
  );
}
