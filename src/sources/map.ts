// Loads the user's `map`, and calls it.
import { catchRejection } from '../errors/callbacks.js';
import { failure, messageOf } from '../errors/errors.js';
import { BadValue } from '../errors/problems.js';
import { importExport, requireExport } from '../schema/modules.js';
import type { ModuleExport } from '../schema/plan.js';

export type MapFunction = (record: unknown) => unknown;
/** Modules run in turn. */
export type MapStep = MapFunction | ModuleExport[];

function checkedMap(exported: unknown, { url, name }: ModuleExport): MapFunction {
  if (typeof exported === 'function') return exported as MapFunction;
  throw failure('option', `\`map\` needs a function, and the export ${name} of ${url} is none.`);
}

function inTurn(maps: MapFunction[]): MapFunction {
  return maps.reduce((first, second) => (record) => {
    const result = first(record);
    return result === undefined || result === null || result instanceof Promise ? result : second(result);
  });
}

export async function loadMap(map: MapStep): Promise<MapFunction> {
  if (typeof map === 'function') return map;
  return inTurn(await Promise.all(map.map(async (step) => checkedMap(await importExport(step.url, step.name), step))));
}

/** For a record that is sent by itself, which cannot wait for an import. */
export function requireMap(map: MapStep): MapFunction {
  if (typeof map === 'function') return map;
  return inTurn(map.map((step) => checkedMap(requireExport(step.url, step.name), step)));
}

/** A record for which `map` throws is a bad one. */
export function applyMap(map: MapFunction, record: unknown): unknown {
  try {
    const result = map(record);
    if (!(result instanceof Promise)) return result;
    catchRejection(result);
    return new BadValue('`map` returned a promise. Do what must be awaited in an async generator, and send that.');
  } catch (error) {
    return new BadValue(`\`map\` threw: ${messageOf(error)}`, 'value', error);
  }
}
