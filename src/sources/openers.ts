// Opens an input from its description, on whichever thread is to read it.
import type { DialectName } from '../databases/dsn.js';
import { dialects } from '../databases/registry.js';
import { failure } from '../errors/errors.js';
import { formats } from '../formats/registry.js';
import type { Chunks } from '../parse/byte-queue.js';
import type { Input, InputDescription, OpenHosted, ReadContext } from '../parse/input.js';
import { importExport } from '../schema/modules.js';
import { openFile } from './file.js';
import { ObjectInput } from './objects.js';
import type { ReadOptions } from './read-options.js';

export interface ModuleCall {
  module: string;
  export: string;
  argument?: unknown;
}

export interface FileSlice {
  file: string;
  read?: ReadOptions;
  /** One of those from `divideFile`. */
  span?: object;
}

async function callModule({
  module,
  export: name,
  argument,
}: ModuleCall): Promise<Iterable<object> | AsyncIterable<object>> {
  const produce = await importExport(module, name);
  if (typeof produce === 'function') return produce(argument);
  throw failure('option', `The export ${name} of ${module} is no function, so it cannot yield records.`);
}

const OPENERS: Record<string, OpenHosted> = {
  file: ({ file, read = {}, span }: FileSlice, context) => openFile(file, read, context, span),
  module: async (call: ModuleCall, context) =>
    new ObjectInput(await callModule(call), context, `What the export ${call.export} of ${call.module} returns`),
};

export function openDescribed(description: InputDescription, context: ReadContext, bytes: Chunks): Promise<Input> {
  const { opener } = description;
  const owner: { openHosted?: OpenHosted } = formats.get(opener)?.reader ?? dialects[opener as DialectName];
  return (OPENERS[opener] ?? owner.openHosted)(description as never, context, bytes);
}
