// Arrow's writers keep their own schema in the footer, as a FlatBuffer. Only it tells a duration from an integer.

/** Fields by their place in Arrow's `Message.fbs` and `Schema.fbs`. */
const SLOTS = { header: 2, fields: 1, name: 0, kind: 2, type: 3, children: 5, unit: 0 };
const DURATION = 18;
const UNITS = ['s', 'ms', 'us', 'ns'];
const DEFAULT_UNIT = 1;
/** A message starts with a mark and its length, or in old files with its length alone. */
const CONTINUATION = -1;
const MAX_VISITS = 100_000;

/** The unit of each column that is a duration, or has one inside. A schema that cannot be read has none. */
export function durationUnitsIn(base64: string): Map<string, string> {
  const bytes = Buffer.from(base64, 'base64');
  const follow = (at: number): number => at + bytes.readUInt32LE(at);
  let visits = 0;

  /** Where a table has this field, or 0. */
  function find(table: number, slot: number): number {
    const layout = table - bytes.readInt32LE(table);
    const offset = 4 + 2 * slot < bytes.readUInt16LE(layout) ? bytes.readUInt16LE(layout + 4 + 2 * slot) : 0;
    return offset && table + offset;
  }

  function* tablesIn(table: number, slot: number): Generator<number> {
    if (find(table, slot) === 0) return;
    const list = follow(find(table, slot));
    for (let i = 1; i <= bytes.readUInt32LE(list) && visits++ < MAX_VISITS; i++) yield follow(list + 4 * i);
  }

  function unitOf(field: number): string | undefined {
    if (bytes[find(field, SLOTS.kind)] !== DURATION)
      return [...tablesIn(field, SLOTS.children)].map(unitOf).find(Boolean);
    const unit = find(follow(find(field, SLOTS.type)), SLOTS.unit);
    return UNITS[unit ? bytes.readUInt16LE(unit) : DEFAULT_UNIT];
  }

  function nameOf(field: number): string {
    const text = follow(find(field, SLOTS.name));
    return bytes.toString('utf8', text + 4, text + 4 + bytes.readUInt32LE(text));
  }

  const units = new Map<string, string>();
  try {
    const message = follow(bytes.readInt32LE() === CONTINUATION ? 8 : 4);
    for (const field of tablesIn(follow(find(message, SLOTS.header)), SLOTS.fields)) {
      const unit = unitOf(field);
      if (unit) units.set(nameOf(field), unit);
    }
  } catch {}
  return units;
}
