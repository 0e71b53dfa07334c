import { Writable } from 'node:stream';
import type { Warn } from '../errors/problems.js';
import type { Summary } from '../pipeline/settings.js';
import { anObject } from '../schema/checks.js';
import type { Options, UnknownRow } from './options.js';
import { withEncoding } from './output-format.js';
import { RecordSerializer, SENT, type Serializer, type Source } from './serializer.js';
import { resolveSettings } from './settings.js';
import { sendAndClose } from './whole-export.js';

type AnyRecord = Record<string, unknown>;

export function serializerFor(given: unknown, isAtomicByDefault: boolean): RecordSerializer {
  const warnings: Parameters<Warn>[] = [];
  const options = anObject.accepts(given) ? withEncoding(given as AnyRecord, (...told) => warnings.push(told)) : given;
  const serializer = new RecordSerializer(resolveSettings(options, isAtomicByDefault));
  for (const warning of warnings) RecordSerializer.exportOf(serializer).reporter.warn(...warning);
  return serializer;
}

/** Throws at once on a bad option. Opens nothing and starts no thread yet. */
export function createSerializer<Row extends object = AnyRecord, Mapped extends object = UnknownRow>(
  options: Options<NoInfer<Row>, Mapped>,
): Serializer<Row> {
  return serializerFor(options, false) as unknown as Serializer<Row>;
}

/** Sends everything and closes. By default the output is all or nothing. */
export async function serialize<Row extends object = AnyRecord, Mapped extends object = UnknownRow>(
  source: Source<Row>,
  options: Options<NoInfer<Row>, Mapped>,
): Promise<Summary> {
  return sendAndClose(serializerFor(options, true), source);
}

/** An object-mode stream for `stream.pipeline`. Its `finish` means written and closed. */
export function createWriteStream<Row extends object = AnyRecord, Mapped extends object = UnknownRow>(
  options: Options<NoInfer<Row>, Mapped>,
): Writable {
  const serializer = serializerFor(options, false);
  const target = RecordSerializer.exportOf(serializer);

  const stream = new Writable({
    objectMode: true,
    write(record: AnyRecord, _encoding, done) {
      const sent = serializer.send(record);
      if (sent === SENT) done();
      else sent.then(() => done(), done);
    },
    final(done) {
      serializer.close().then(() => done(), done);
    },
    destroy(error, done) {
      // Without `atomic`, the records that came before a source's failure are kept.
      const isSourceFailure =
        error && error.name !== 'AbortError' && target.stateName === 'open' && serializer.queue.length === 0;
      const kept = isSourceFailure && !target.settings.atomic ? serializer.flush().catch(() => {}) : undefined;
      Promise.resolve(kept)
        .then(() => serializer.abort(error ?? undefined))
        .then(() => done(error));
    },
  });
  // A failure must end the pipeline even while its source is silent.
  target.unlessFailed(new Promise(() => {})).catch((error: Error) => stream.destroy(error));
  return stream;
}
