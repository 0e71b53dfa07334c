// What surrounds the row groups. It moves each one's offsets to where it lands, and lists them all at the end.

import type { Frame } from '../../../render/encoder.js';
import { VERSION } from '../../../values/version.js';
import { MAGIC } from '../magic.js';
import { fileMetadata, type RowGroup, type SchemaElement } from '../metadata.js';
import { encode } from '../thrift.js';

function moveTo(group: RowGroup, offset: number): void {
  group.fileOffset = offset;
  for (const { metadata } of group.columns) {
    if (!metadata) continue;
    metadata.dataPageOffset += offset;
    if (metadata.dictionaryPageOffset !== undefined) metadata.dictionaryPageOffset += offset;
  }
}

export function frameOf(elements: SchemaElement[]): Frame {
  const rowGroups: RowGroup[] = [];
  let offset = MAGIC.length;
  return {
    preamble: MAGIC,
    before({ details, bytes }) {
      rowGroups.push(details as RowGroup);
      moveTo(details as RowGroup, offset);
      offset += bytes.length;
      return '';
    },
    footer() {
      const metadata = encode(fileMetadata, {
        version: 2,
        schema: [{ name: 'root', childCount: elements.length }, ...elements],
        rowCount: rowGroups.reduce((sum, group) => sum + group.rowCount, 0),
        rowGroups,
        createdBy: `rowmill version ${VERSION}`,
        // Without these, readers must ignore the statistics.
        columnOrders: elements.map(() => ({ byType: {} })),
      });
      return Buffer.concat([metadata, new Uint8Array(Uint32Array.of(metadata.length).buffer), Buffer.from(MAGIC)]);
    },
  };
}
