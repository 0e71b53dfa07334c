// Exports whose bytes go back to the caller: as a stream, a buffer or a string.
import { constants, isUtf8 } from 'node:buffer';
import { Readable, Writable } from 'node:stream';
import { codeOf, failure, messageOf } from '../errors/errors.js';
import { encoders, writesBinary } from '../formats/registry.js';
import type { RunOptions } from '../pipeline/settings.js';
import { anObject } from '../schema/checks.js';
import { guarded } from '../sources/streams.js';
import { onAbort } from '../threads/signals.js';
import type { Options, UnknownRow } from './options.js';
import { serializerFor } from './serialize.js';
import type { RecordSerializer, Source } from './serializer.js';
import { sendAndClose } from './whole-export.js';

type AnyRecord = Record<string, unknown>;

const DESTINATION_OPTIONS = ['output', 'sink', 'append', 'createOutputDir', 'splitRecords', 'end'] as const;

type BytesOptions<Row, Mapped> = Options<Row, Mapped> & {
  [Name in (typeof DESTINATION_OPTIONS)[number] | 'dsn']?: undefined;
};

function serializerInto(output: Writable, given: unknown): RecordSerializer {
  if (!anObject.accepts(given)) return serializerFor(given, true);
  const options = given as AnyRecord;
  const misplaced = DESTINATION_OPTIONS.find((name) => options[name] !== undefined);
  if (misplaced)
    throw failure('option', `This function returns the output. Remove \`${misplaced}\`, or use serialize.`);
  if (encoders.get(options.encode as string)?.sink)
    throw failure('option', `The ${options.encode} encoder makes no bytes. Use serialize, or change \`encode\`.`);
  return serializerFor({ ...options, output }, true);
}

/**
 * Node ends the process on an error that nothing listens for. But an abort was asked for, and whoever reads the stream
 * later still gets its error. Only a bare `pipe` would never learn of it, and would leave a short file.
 */
function hearError(stream: Readable, error: unknown): void {
  const isAbort = codeOf(error) === 'aborted' || (error as Error).name === 'AbortError';
  if (isAbort || stream.listenerCount('error') > 1) return;
  if (stream.listenerCount('data') > 0) throw error;
  process.emitWarning(`An export failed, and nothing listened to its stream: ${messageOf(error)}`, 'RowmillWarning');
}

/** Pulls from the source only as it is read. Destroying it closes the source; a failure destroys it with the error. */
export function serializeToStream<Row extends object = AnyRecord, Mapped extends object = UnknownRow>(
  source: Source<Row>,
  options: BytesOptions<NoInfer<Row>, Mapped>,
): Readable {
  let running: Promise<unknown> | undefined;
  let resume: (() => void) | undefined;

  const output = new Writable({
    write(bytes: Uint8Array, _encoding, done) {
      if (stream.push(bytes)) done();
      else resume = done;
    },
  });
  const serializer = serializerInto(output, options);
  const records = guarded(source);
  const run = (): Promise<unknown> =>
    sendAndClose(serializer, records).then(
      () => stream.push(null),
      (error: unknown) => stream.destroy((error as Error) || new Error('The source failed.')),
    );

  const stream: Readable = new Readable({
    read() {
      running ??= run();
      const waiting = resume;
      resume = undefined;
      waiting?.();
    },
    destroy(error, done) {
      void serializer.abort(error ?? undefined);
      resume?.();
      // Run on an aborted serializer, an export only closes its source.
      running ??= run();
      running.then(() => done(error));
    },
  });
  stream.on('error', (error) => hearError(stream, error));
  // A download that nobody has begun to read has a source to close too.
  const { signal } = options as RunOptions;
  if (signal)
    stream.once(
      'close',
      onAbort(signal, () => (running ??= run())),
    );
  return stream;
}

/** Resolves to the whole output. */
export async function serializeToBuffer<Row extends object = AnyRecord, Mapped extends object = UnknownRow>(
  source: Source<Row>,
  options: BytesOptions<NoInfer<Row>, Mapped>,
): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  const output = new Writable({
    write(bytes: Uint8Array, _encoding, done) {
      chunks.push(bytes);
      done();
    },
  });
  const { bytes } = await sendAndClose(serializerInto(output, options), source);
  if (bytes > constants.MAX_LENGTH)
    throw failure('limit', 'The output is too long for a buffer. Use serializeToStream.');
  return Buffer.concat(chunks);
}

/** Resolves to the whole output, which must be text. */
export async function serializeToString<Row extends object = AnyRecord, Mapped extends object = UnknownRow>(
  source: Source<Row>,
  options: BytesOptions<NoInfer<Row>, Mapped>,
): Promise<string> {
  const bytes = await serializeToBuffer<Row, Mapped>(source, options);
  const encoder = encoders.get(options.encode as string);
  if ((encoder && writesBinary(encoder)) || !isUtf8(bytes))
    throw failure('option', 'This output is binary, so no string holds it. Use serializeToBuffer.');
  if (bytes.length > constants.MAX_STRING_LENGTH)
    throw failure('limit', 'The output is too long for a string. Use serializeToStream.');
  return bytes.toString();
}
