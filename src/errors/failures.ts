export interface FailureDetails {
  cause?: unknown;
  /** Anything that helps a handler, such as the record that was refused. */
  payload?: unknown;
}

/** The root of the classes that `defineFailures` makes, unless `base` names another. */
export class Failure extends Error {
  /** The class's path, with dots: `io.file`. */
  declare readonly code: string;
  declare readonly payload?: unknown;

  constructor(message?: string, { cause, payload }: FailureDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    if (payload !== undefined) this.payload = payload;
  }
}

type Root = new (message: string, details: FailureDetails) => Error;
type DetailsOf<Base> = FailureDetails & (Base extends new (message: string, details: infer D) => Error ? D : unknown);

export interface FailureClass<Base extends Root = typeof Failure> {
  new (message?: string, details?: DetailsOf<Base>): InstanceType<Base> & { code: string; payload?: unknown };
  readonly code: string;
  throw(message?: string, details?: DetailsOf<Base>): never;
}

export interface FailureOptions<Prefix extends string, Suffix extends string, Alias extends string, Base extends Root> {
  prefix?: Prefix;
  suffix?: Suffix;
  /** Names each class, given its path as it was spelt. Replaces the default naming. */
  alias?: (path: string, options: { prefix: string; suffix: string }) => Alias;
  base?: Base;
}

type Dotted<Path extends string> = Path extends `${infer Head}::${infer Rest}` ? `${Head}.${Dotted<Rest>}` : Path;
type Lineage<Path extends string> = Path extends `${infer Head}.${infer Rest}`
  ? Head | `${Head}_${Lineage<Rest>}`
  : Path;
type Keys<Path extends string, Prefix extends string, Suffix extends string, Alias extends string> = [Alias] extends [
  never,
]
  ? `${Prefix}${Lineage<Dotted<Path>>}${Suffix}`
  : Alias;

/** The root of every error that rowmill throws. */
export class SerializeError extends Failure {
  /** The record's number, from 1. */
  declare readonly record?: number;
  declare readonly field?: string;
  /** The line of the input file, from 1. */
  declare readonly line?: number;

  constructor(message?: string, details: FailureDetails & { record?: number; field?: string; line?: number } = {}) {
    super(message, details);
    if (details.record !== undefined) this.record = details.record;
    if (details.field !== undefined) this.field = details.field;
    if (details.line !== undefined) this.line = details.line;
  }
}
Object.defineProperty(SerializeError.prototype, 'name', {
  value: 'SerializeError',
  writable: true,
  configurable: true,
});

function misuse(message: string): SerializeError {
  return Object.assign(new SerializeError(message), { code: 'option' });
}

function subclass(parent: typeof Failure, code: string, name: string): typeof Failure {
  class Defined extends parent {
    static readonly code = code;
    override readonly code = code;
    declare payload?: unknown;

    constructor(message?: string, details: FailureDetails = {}) {
      super(message ?? code, details);
      if (details.payload !== undefined) this.payload = details.payload;
    }

    static throw(message?: string, details?: FailureDetails): never {
      const failure = new Defined(message, details);
      Error.captureStackTrace(failure, Defined.throw);
      throw failure;
    }
  }
  if (!(parent.prototype instanceof SerializeError || parent === SerializeError)) Defined.prototype.name = name;
  return Object.defineProperty(Defined, 'name', { value: name });
}

/** Makes an error class for each path (`io::file` or `io.file`) and for each of its prefixes, which are its parents. */
export function defineFailures<
  const Path extends string,
  const Prefix extends string = '',
  const Suffix extends string = '',
  const Alias extends string = never,
  Base extends Root = typeof Failure,
>(
  paths: readonly Path[],
  options: FailureOptions<Prefix, Suffix, Alias, Base> = {},
): Record<Keys<Path, Prefix, Suffix, Alias>, FailureClass<Base>> {
  const { prefix = '', suffix = '', alias, base = Failure } = options;
  const byCode = new Map<string, typeof Failure>();
  const codeByKey = new Map<string, string>();

  for (const path of paths) {
    const parts = String(path).split(/::|\./);
    if (!parts.every((part) => /^[\p{L}\p{N}_$-]+$/u.test(part))) {
      throw misuse(`${JSON.stringify(path)} is no failure path. Join names with :: or dots, as in io::file.`);
    }
    let parent = base as typeof Failure;
    for (let depth = 1; depth <= parts.length; depth++) {
      const lineage = parts.slice(0, depth);
      const code = lineage.join('.');
      if (!byCode.has(code)) {
        const spelt = path.includes('::') ? lineage.join('::') : code;
        const key = alias ? alias(spelt, { prefix, suffix }) : prefix + lineage.join('_') + suffix;
        if (codeByKey.has(key)) {
          throw misuse(
            `The failures ${codeByKey.get(key)} and ${code} are both named ${key}. Rename one, or give \`alias\`.`,
          );
        }
        codeByKey.set(key, code);
        byCode.set(code, subclass(parent, code, key));
      }
      parent = byCode.get(code) as typeof Failure;
    }
  }
  const classes: object = Object.fromEntries([...codeByKey].map(([key, code]) => [key, byCode.get(code)]));
  return classes as Record<Keys<Path, Prefix, Suffix, Alias>, FailureClass<Base>>;
}
