import { Writable } from 'node:stream';
import type { Options, Summary } from './options.js';
import { RecordSerializer, SENT, type Serializer, type Source } from './serializer.js';
import { resolveSettings } from './settings.js';

type AnyRecord = Record<string, unknown>;

/** Throws at once on a bad option. Opens nothing and starts no thread yet. */
export function createSerializer<Row extends object = AnyRecord>(options: Options<NoInfer<Row>>): Serializer<Row> {
  return new RecordSerializer(resolveSettings(options, false)) as unknown as Serializer<Row>;
}

export async function sendAndClose(serializer: RecordSerializer, source: Source<object>): Promise<Summary> {
  try {
    await serializer.sendAll(source as Source<AnyRecord>);
    return await serializer.close();
  } finally {
    await serializer.abort();
  }
}

/** Sends everything and closes. By default the output is all or nothing. */
export async function serialize<Row extends object = AnyRecord>(
  source: Source<Row>,
  options: Options<NoInfer<Row>>,
): Promise<Summary> {
  return sendAndClose(new RecordSerializer(resolveSettings(options, true)), source);
}

/** An object-mode stream for `stream.pipeline`. Its `finish` means written and closed. */
export function createWriteStream<Row extends object = AnyRecord>(options: Options<NoInfer<Row>>): Writable {
  const serializer = new RecordSerializer(resolveSettings(options, false));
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
