// Sends one source and closes. Where a column proves too narrow for a late value, it widens it and starts again, once.
import { SerializeError } from '../errors/errors.js';
import { evidenceOfAll } from '../feeds/survey.js';
import type { Export } from '../pipeline/export.js';
import type { Summary } from '../pipeline/settings.js';
import { RecordSource } from '../sources/source.js';
import { RecordSerializer, type Source } from './serializer.js';

async function send(
  serializer: RecordSerializer,
  source: Source<object>,
  before?: () => Promise<void>,
): Promise<Summary> {
  try {
    if (before) await before();
    await serializer.sendAll(source as Source<Record<string, unknown>>);
    return await serializer.close();
  } finally {
    await serializer.abort();
  }
}

/** The types must be rowmill's own choice, from a source that gives the same again. */
async function mayStartAgain({ settings, schema }: Export, source: RecordSource): Promise<boolean> {
  const { atomic, encoder, samplesAll } = settings;
  if (!atomic || !encoder.fixedColumns || samplesAll || schema.evidence) return false;
  return source.canBeReadTwice().catch(() => false);
}

export function isTooNarrow({ schema }: Export, error: unknown): boolean {
  return error instanceof SerializeError && error.code === 'value' && schema.mayWiden(error.field);
}

function sendWidened(first: Export, source: RecordSource, cause: unknown): Promise<Summary> {
  const serializer = new RecordSerializer(first.settings);
  const second = RecordSerializer.exportOf(serializer);
  second.reporter.follow(first.reporter);
  return send(serializer, source, async () => {
    if (!second.start()) await second.refusal();
    second.schema.settle(await evidenceOfAll(second, source, false));
    const retyped = second.schema.retypedSince(first.schema);
    if (retyped.length === 0 && !first.settings.onReject) throw cause;
    for (const { field, message } of retyped) second.reporter.warn('retyped', message, { field });
  });
}

export async function sendAndClose(serializer: RecordSerializer, source: Source<object>): Promise<Summary> {
  const first = RecordSerializer.exportOf(serializer);
  if (!(source instanceof RecordSource && (await mayStartAgain(first, source)))) return send(serializer, source);
  const startsAgain = (error: unknown): boolean => isTooNarrow(first, error) && first.output.isStaged;
  first.reporter.isFatal = startsAgain;
  return send(serializer, source).catch((error: unknown) => {
    if (startsAgain(error)) return sendWidened(first, source, error);
    throw error;
  });
}
