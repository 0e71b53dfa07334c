import { existsSync, fstatSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { COMPRESSIONS, type Compression, compressionOfPath } from '../compression/registry.js';
import { failure } from '../errors/errors.js';
import type { AnyEncoder } from '../formats/registry.js';
import { aBoolean, aName, anInteger, either, oneOf } from '../schema/checks.js';
import { absolutePath } from '../schema/paths.js';
import { descriptorOutlet } from './descriptor.js';
import { type FileOptions, FileOutlet } from './file/index.js';
import { FramedSink } from './framed.js';
import type { Outlet } from './outlet.js';
import type { Sink, SinkContext, SinkType } from './sink.js';
import { abandon, holdError, nodeStreamOutlet, webStreamOutlet } from './writable.js';

export interface StreamOptions {
  /** A path, `'-'` for stdout (the default), a file descriptor, or a Node or web stream. */
  output?: string | URL | number | NodeJS.WritableStream | WritableStream;
  /** Add to the file, without a second header. */
  append?: boolean;
  createOutputDir?: boolean;
  /** Implied by a path that ends in `.gz` or `.zst`. For Parquet it is the page codec, which alone may be `snappy`. */
  compress?: Compression | 'snappy' | 'none';
  /** Start a new file after this many records. `output` must hold `{part}`. */
  splitRecords?: number;
  /** End the caller's stream when done, and destroy it on failure. */
  end?: boolean;
}

export interface Target extends FileOptions {
  output: string | number | Writable | WritableStream;
  end: boolean;
  splitRecords?: number;
}

const PART = '{part}';

function hasMethod(value: unknown, name: string): boolean {
  return typeof (value as Record<string, unknown> | null)?.[name] === 'function';
}

/** Node's stdout does not notice a short write to a file. To a pipe or terminal it keeps order with console.log. */
function stdout(): number | Writable {
  return process.stdout.fd === 1 && fstatSync(1).isFile() ? 1 : process.stdout;
}

function partPath(pattern: string, part: number): string {
  return pattern.replaceAll(PART, String(part).padStart(5, '0'));
}

/** Readers seek in a file that has an index, so it is never wrapped. Its encoder may take `compress` for its pages. */
function compressionFor(
  compress: string | undefined,
  path: string | undefined,
  encoder: AnyEncoder,
): string | undefined {
  const name = COMPRESSIONS.find((each) => each === (compress ?? compressionOfPath(path ?? '')));
  if (!name || !encoder.hasIndex) return name;
  const compressesPages = Object.hasOwn(encoder.options, 'compress');
  if (compressesPages && compress) return undefined;
  const advice = compress ? 'Remove `compress`' : `Take the last extension off ${path}`;
  throw failure(
    'option',
    `This format is compressed inside, and its readers cannot open it wrapped in ${name}. ${advice}${compressesPages ? `, and set \`compress\` to ${name}` : ''}.`,
  );
}

function outletFor({ output, end, ...options }: Target, context: SinkContext): Outlet {
  if (typeof output === 'string') return new FileOutlet(output, options, context);
  if (typeof output === 'number') return descriptorOutlet(output);
  return 'getWriter' in output ? webStreamOutlet(output, end, context) : nodeStreamOutlet(output, end, context);
}

class SplitSink extends FramedSink {
  readonly #warnOfStalePart: () => void;

  constructor(target: Target, pattern: string, context: SinkContext) {
    const parts = { count: 0 };
    const nextOutlet = (part: number): Outlet => {
      parts.count = part;
      return new FileOutlet(partPath(pattern, part), target, context);
    };
    super(context, nextOutlet, target.splitRecords);
    this.#warnOfStalePart = () => {
      const next = partPath(pattern, parts.count + 1);
      const message = `${next} is no part of this export. If an earlier one left it, remove it and those after it.`;
      if (existsSync(next)) context.emit({ type: 'warning', code: 'stale-part', message });
    };
  }

  override async close(): ReturnType<Sink['close']> {
    const written = await super.close();
    this.#warnOfStalePart();
    return written;
  }
}

export const stream: SinkType<StreamOptions, Target> = {
  options: {
    output: either(aName, {
      expects: 'a file URL, a file descriptor or a writable stream',
      accepts: (value) =>
        (value instanceof URL && value.protocol === 'file:') ||
        anInteger(0).accepts(value) ||
        hasMethod(value, 'getWriter') ||
        (hasMethod(value, 'write') && hasMethod(value, 'on')),
    }),
    append: aBoolean,
    createOutputDir: aBoolean,
    compress: oneOf(...COMPRESSIONS, 'none'),
    splitRecords: anInteger(1),
    end: aBoolean,
  },

  resolve(
    { output = '-', append = false, createOutputDir = false, compress, splitRecords, end = false },
    { isWholeFile, encoder },
  ) {
    const isPath = output instanceof URL || (typeof output === 'string' && output !== '-');
    const path = isPath ? absolutePath('`output`', output) : undefined;
    if (append && (path === undefined || splitRecords)) {
      throw failure('option', '`append` needs `output` to be the path of one file.');
    }
    if (append && isWholeFile) throw failure('option', 'This format ends with a footer, so `append` cannot add to it.');
    if (splitRecords && !path?.includes(PART)) {
      throw failure(
        'option',
        `\`splitRecords\` needs \`output\` to be a path with ${PART} in it, such as out-${PART}.csv.`,
      );
    }
    const to = path ?? (output === '-' ? stdout() : (output as Target['output']));
    // Nothing else listens for its error until the first bytes, which then meet it again.
    if (to === output && hasMethod(to, 'once')) holdError(to as Writable);
    const ends = end && output !== '-';
    return {
      target: { output: to, append, createOutputDir, splitRecords, end: ends },
      abandon: ends && typeof to === 'object' ? () => abandon(to) : undefined,
      place: typeof to === 'object' ? 'caller' : 'files',
      compression: compressionFor(compress, path, encoder),
      partRecords: splitRecords,
    };
  },

  create(target, context) {
    if (target.splitRecords) return new SplitSink(target, target.output as string, context);
    return new FramedSink(context, () => outletFor(target, context));
  },
};
