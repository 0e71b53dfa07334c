// Thrift's compact protocol, in which Parquet keeps its footer and its page headers.
// A codec describes a type once, for both directions. Reading trusts no length that the bytes claim.

const [STOP, TRUE, FALSE, I8, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID] = Array(14).keys();
const MAX_DEPTH = 32;
const MAX_VARINT_BYTES = 10;
/** A list of this many items or more has its length after its first byte. */
const LONG_LIST = 15;

export class BadThrift extends Error {
  /** `isCut` says that more bytes might have completed it. */
  constructor(readonly isCut = false) {
    super('its metadata cannot be decoded');
  }
}

class Source {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  /** Returns where those bytes start. */
  take(count: number): number {
    if (count > this.bytes.length - this.at) throw new BadThrift(true);
    this.at += count;
    return this.at - count;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  varint(): number {
    for (let i = 0, value = 0, weight = 1; i < MAX_VARINT_BYTES; i++, weight *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return value;
    }
    throw new BadThrift();
  }

  signed(): number {
    const zigzag = this.varint();
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }

  listHead(): { length: number; type: number } {
    const head = this.byte();
    return { length: head >> 4 === LONG_LIST ? this.varint() : head >> 4, type: head & 0x0f };
  }

  eachField(visit: (id: number, type: number) => void): void {
    for (let id = 0, head = this.byte(); head !== STOP; head = this.byte()) {
      id = head >> 4 === 0 ? this.signed() : id + (head >> 4);
      visit(id, head & 0x0f);
    }
  }

  skip(type: number, depth = 0): void {
    if (depth > MAX_DEPTH || type === STOP || type > UUID) throw new BadThrift();
    // A field's boolean is in its type, but an item's takes a byte.
    const skipItem = (itemType: number): void => this.skip(itemType <= FALSE ? I8 : itemType, depth + 1);
    if (type === I8 || type === DOUBLE || type === UUID) this.take(type === I8 ? 1 : type === DOUBLE ? 8 : 16);
    else if (type >= I16 && type <= I64) this.varint();
    else if (type === BINARY) this.take(this.varint());
    else if (type === STRUCT) this.eachField((_, fieldType) => this.skip(fieldType, depth + 1));
    else if (type === LIST || type === SET) {
      const head = this.listHead();
      for (let i = 0; i < head.length; i++) skipItem(head.type);
    } else if (type === MAP) {
      const length = this.varint();
      const types = length > 0 ? this.byte() : 0;
      for (let i = 0; i < 2 * length; i++) skipItem(i % 2 === 0 ? types >> 4 : types & 0x0f);
    }
  }
}

function putVarint(out: number[], value: number): void {
  let rest = value;
  for (; rest >= 0x80; rest = Math.floor(rest / 128)) out.push(0x80 | (rest % 128));
  out.push(rest);
}

export interface Codec<T> {
  type: number;
  isOptional?: boolean;
  read(source: Source, type: number): T;
  write(out: number[], value: T): void;
}

export type Decoded<C> = C extends Codec<infer T> ? T : never;

export const i32: Codec<number> = {
  type: I32,
  read: (source) => source.signed(),
  write: (out, value) => putVarint(out, value < 0 ? -2 * value - 1 : 2 * value),
};
/** Exact up to 2^52, which no count or offset reaches. */
export const i64: Codec<number> = { ...i32, type: I64 };
export const i8: Codec<number> = { type: I8, read: (source) => source.byte(), write: (out, value) => out.push(value) };
/** Only as a field. */
export const bool: Codec<boolean> = { type: TRUE, read: (_, type) => type === TRUE, write() {} };

export const binary: Codec<Uint8Array> = {
  type: BINARY,
  read: (source) => source.bytes.subarray(source.take(source.varint()), source.at),
  write(out, bytes) {
    putVarint(out, bytes.length);
    for (const byte of bytes) out.push(byte);
  },
};

export const text: Codec<string> = {
  type: BINARY,
  read: (source) => source.bytes.toString('utf8', source.take(source.varint()), source.at),
  write: (out, value) => binary.write(out, Buffer.from(value)),
};

/** Numbered from 0 in this order. A number that it does not know reads as `#` and that number. */
export function enumeration<const Name extends string>(...names: Name[]): Codec<Name | `#${number}`> {
  return {
    type: I32,
    read(source) {
      const number = source.signed();
      return names[number] ?? `#${number}`;
    },
    write: (out, name) => i32.write(out, names.indexOf(name as Name)),
  };
}

export function optional<T>(codec: Codec<T>): Codec<T | undefined> {
  return { ...codec, isOptional: true };
}

/** For a field that the format demands, and that reading has no use for. */
export function writeOnly<T>(codec: Codec<T>): Codec<T | undefined> {
  return { ...optional(codec), read: (source, type) => void source.skip(type) };
}

export function list<T>(item: Codec<T>): Codec<T[]> {
  return {
    type: LIST,
    read(source) {
      const { length, type } = source.listHead();
      if (length > 0 && type !== item.type) throw new BadThrift();
      const items: T[] = [];
      while (items.length < length) items.push(item.read(source, type));
      return items;
    },
    write(out, items) {
      out.push((Math.min(items.length, LONG_LIST) << 4) | item.type);
      if (items.length >= LONG_LIST) putVarint(out, items.length);
      for (const value of items) item.write(out, value);
    },
  };
}

type Fields = Record<string, [id: number, codec: Codec<unknown>]>;
type OptionalIn<F extends Fields> = {
  [Name in keyof F]: undefined extends Decoded<F[Name][1]> ? Name : never;
}[keyof F];
type Struct<F extends Fields> = { [Name in Exclude<keyof F, OptionalIn<F>>]: Decoded<F[Name][1]> } & {
  [Name in OptionalIn<F>]?: Decoded<F[Name][1]>;
};

/** The ids must ascend, by at most 15. Fields that are not listed, or are of another type, are passed over. */
export function struct<F extends Fields>(fields: F): Codec<Struct<F>> {
  const members = Object.entries(fields).map(([name, [id, codec]]) => ({ name, id, codec }));
  const byId = new Map(members.map((member) => [member.id, member]));
  return {
    type: STRUCT,
    read(source) {
      const value: Record<string, unknown> = {};
      source.eachField((id, type) => {
        const member = byId.get(id);
        if (member?.codec.type === (type === FALSE ? TRUE : type)) value[member.name] = member.codec.read(source, type);
        else source.skip(type);
      });
      if (members.some(({ name, codec }) => !codec.isOptional && value[name] === undefined)) throw new BadThrift();
      return value as Struct<F>;
    },
    write(out, value: Record<string, unknown>) {
      let lastId = 0;
      for (const { name, id, codec } of members) {
        if (value[name] === undefined) continue;
        out.push(((id - lastId) << 4) | (value[name] === false ? FALSE : codec.type));
        codec.write(out, value[name]);
        lastId = id;
      }
      out.push(STOP);
    },
  };
}

export function encode<T>(codec: Codec<T>, value: T): Uint8Array {
  const out: number[] = [];
  codec.write(out, value);
  return Uint8Array.from(out);
}

/** Reads one value from the start of the bytes. */
export function decode<T>(codec: Codec<T>, bytes: Buffer): { value: T; length: number } {
  const source = new Source(bytes);
  return { value: codec.read(source, codec.type), length: source.at };
}
