// Makes one message of a warning that holds for many fields or files.
import type { Place, Warning, WarningCode } from './problems.js';
import { counted, QUOTED_TEXT, quoted } from './wording.js';

/** How long a warning waits for others of its kind. */
const PATIENCE_MS = 1000;
const MAX_NAMED = 50;

/** A message without the values that it shows. */
function outlineOf(message: string): string {
  return message.replace(QUOTED_TEXT, '').replace(/[\d.,+-]+/g, '');
}

/** Warnings with the same key are told once: one for each field, or for each file if it is about no field. */
export function warningKey(code: WarningCode, message: string, { field, file, line }: Place = {}): string {
  // Each file has its own guess about a field, and one must not hide another.
  const isGuess = field !== undefined && file !== undefined && line === undefined;
  return `${code} ${field ?? file} ${isGuess ? outlineOf(message) : ''}`;
}

/** Warnings are of one kind if they differ only in where they were found, and in the values that they show. */
function kindOf({ code, message, field, file }: Warning): string {
  const unplaced = file === undefined ? message : message.replace(file, '');
  return `${code} ${field === undefined && file === undefined ? message : outlineOf(unplaced)}`;
}

function merged([first, ...others]: Warning[]): Warning {
  if (others.length === 0) return first;
  const names = others.slice(0, MAX_NAMED).map(({ field, file }) => (field === undefined ? file : quoted(field)));
  const count = counted(others.length, first.field === undefined ? 'more file' : 'more field');
  const message = `${first.message} Likewise ${count}: ${names.join(', ')}${others.length > MAX_NAMED ? ', …' : '.'}`;
  return Object.assign(new Error(message), first);
}

/** A long export tells of each new kind soon, and keeps the later ones of that kind for its end. */
export class WarningDigest {
  readonly #tell: (warning: Warning) => void;
  readonly #held = new Map<string, Warning[]>();
  readonly #toldKinds = new Set<string>();
  #timer: NodeJS.Timeout | undefined;

  constructor(tell: (warning: Warning) => void = (warning) => process.emitWarning(warning)) {
    this.#tell = tell;
  }

  readonly add = (warning: Warning): void => {
    const kind = kindOf(warning);
    if (!this.#held.has(kind)) this.#held.set(kind, []);
    this.#held.get(kind)?.push(warning);
    if (!this.#toldKinds.has(kind)) this.#timer ??= setTimeout(() => this.#tellHeld(this.#toldKinds), PATIENCE_MS);
  };

  /** Tells all that is held. */
  readonly flush = (): void => this.#tellHeld(new Set());

  #tellHeld(except: ReadonlySet<string>): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const [kind, warnings] of this.#held) {
      if (except.has(kind)) continue;
      this.#held.delete(kind);
      this.#toldKinds.add(kind);
      this.#tell(merged(warnings));
    }
  }
}
