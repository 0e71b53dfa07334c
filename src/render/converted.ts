// Has the kernel take the conversion step for a whole batch, so that encoders find cells of their columns' types.
import type { Batch } from '../batch/batch.js';
import * as abi from '../kernel/convert-abi.js';
import { Kernel } from '../kernel/instance.js';
import { conversionOf, keepsClock, type TypedConversion } from '../schema/conversion.js';
import type { Column } from '../schema/plan.js';
import { MAX_PRECISION } from '../types/decimal.js';
import { isDecimal, sizeOf } from '../types/type.js';
import { UUID_BYTES } from '../types/uuid.js';
import type { TimePattern } from '../values/time-pattern.js';
import { type Zone, zoneNamed } from '../values/zone.js';

interface Functions {
  useBatch(tags: number, payloads: number, heap: number, isWide: boolean, stride: number, cells: number): void;
  convertTimes(column: number, kind: number, flags: number, pattern: number): void;
  convertEpochs(column: number, kind: number, decimals: number): void;
  convertDecimals(column: number, precision: number, scale: number): void;
  convertUuids(column: number, spare: number): number;
}

const ANY_SIZE = { precision: 2 * MAX_PRECISION, scale: MAX_PRECISION };
/** A pattern that no text matches, which leaves every cell to TypeScript. */
const NO_MATCH = Uint8Array.of(0);

let instance: Kernel<Functions> | undefined;
let zone: Zone | undefined;

function compilePattern({ tokens }: TimePattern): Uint8Array {
  const codes = tokens.flatMap((token) => {
    if (typeof token === 'string') return /^[ -~]*$/.test(token) ? [...Buffer.from(token)] : [0];
    return 'YymdbHIpMSf'.includes(token.directive) ? [abi.DIRECTIVE + token.directive.charCodeAt(0)] : [0];
  });
  return codes.includes(0) ? NO_MATCH : Uint8Array.of(...codes, 0);
}

function convertTimes(kernel: Kernel<Functions>, index: number, column: Column, conversion: TypedConversion): void {
  const { type, origin, pattern, isClock, isTyped } = conversion;
  const kind = type === 'date' ? abi.CONVERT_DAY : type === 'time' ? abi.CONVERT_TIME : abi.CONVERT_MICROS;
  zone = conversion.zone === undefined ? undefined : zoneNamed(conversion.zone);
  const wantsClock = type === 'date' || keepsClock(column);
  const leavesZoned = wantsClock && (zone !== undefined || origin === 'guessed');
  if (pattern?.epochDecimals !== undefined && !leavesZoned) {
    kernel.call.convertEpochs(index, kind, pattern.epochDecimals);
    return;
  }
  const flags =
    (isTyped ? 0 : abi.KEEPS_SPELLING) |
    (zone && kind === abi.CONVERT_MICROS && !wantsClock ? abi.SHIFTS_CLOCKS : 0) |
    (leavesZoned ? abi.LEAVES_ZONED : 0) |
    (isClock ? abi.CELLS_ARE_CLOCKS : 0);
  kernel.call.convertTimes(index, kind, flags, pattern ? kernel.store(compilePattern(pattern)) : 0);
}

/** The result may be a view of the kernel's memory, good until the next call. */
export function converted(batch: Batch, columns: readonly Column[]): Batch {
  const conversions = columns.map((column) => (column.isFinal ? undefined : conversionOf(column)));
  if (!conversions.some(Boolean)) return batch;
  instance ??= new Kernel('convert', { onlyOffsetOf: (clock: number) => (zone as Zone).onlyOffsetOf(clock) });
  const kernel = instance;
  kernel.reset();
  const [tagsAt, payloadsAt] = [kernel.store(batch.tags), kernel.store(batch.payloads)];
  const uuidRoom = UUID_BYTES * batch.rows * conversions.filter((conversion) => conversion?.type === 'uuid').length;
  const heapAt = kernel.store(batch.heap);
  kernel.allocate(uuidRoom);
  kernel.call.useBatch(tagsAt, payloadsAt, heapAt, batch.isWide, batch.stride, batch.rows * batch.stride);

  let heapLength = batch.heap.length;
  for (const [index, conversion] of conversions.entries()) {
    if (conversion?.type === 'uuid') heapLength = kernel.call.convertUuids(index, heapLength);
    else if (isDecimal(conversion?.type)) {
      const { precision, scale } = sizeOf(conversion.type) ?? ANY_SIZE;
      kernel.call.convertDecimals(index, precision, scale);
    } else if (conversion) convertTimes(kernel, index, columns[index], conversion);
  }
  const view = (at: number, length: number): Uint8Array => kernel.bytes.subarray(at, at + length);
  return {
    ...batch,
    tags: view(tagsAt, batch.tags.length),
    payloads: view(payloadsAt, batch.payloads.length),
    heap: view(heapAt, heapLength),
  };
}
