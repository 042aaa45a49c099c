import { WireError } from '../errors.js';
import { describeField, readPartial, sizeIn } from './field.js';
import type { Draft, Field, FieldNode, Incomplete } from './field.js';

export type Fields<T> = { readonly [K in keyof T]: Field<T[K]> };

/** The value type of a structure: `Decoded<typeof smartLog>`. */
export type Decoded<S> = S extends { decode(bytes: Uint8Array): infer T } ? T : never;

/** A structure declared once, as a table of fields. Its encoder, decoder, type and field tree all follow from the table. */
export class Struct<T> {
  private readonly rows: readonly (readonly [string, Field<unknown>])[];
  private readonly growingRows: typeof this.rows;

  constructor(
    readonly name: string,
    /** Where the layout is specified. */
    readonly reference: string,
    /** In bytes. A structure that ends in a list takes more when the list needs it. */
    readonly size: number,
    readonly fields: Fields<T>,
  ) {
    this.rows = Object.entries(fields as Record<string, Field<unknown>>);
    this.growingRows = this.rows.filter(([, field]) => field.sizeIn);
    for (const [key, field] of this.rows) {
      if (field.offset + field.size > size) throw new RangeError(`${name}: ${key} lies outside its ${size} bytes`);
    }
  }

  /** The size of the structure that starts at `base`, its lists included. */
  sizeIn(bytes: Uint8Array, base = 0): number {
    let size = this.size;
    for (const [, field] of this.growingRows) size = Math.max(size, field.offset + sizeIn(field, bytes, base));
    return size;
  }

  /** Throws a `WireError` when the bytes end too early. */
  decode(bytes: Uint8Array, base = 0): T {
    const needed = this.sizeIn(bytes, base);
    if (bytes.length < base + needed) {
      const message = `${this.name} needs ${needed} bytes, but only ${Math.max(0, bytes.length - base)} are there`;
      throw new WireError('mi', 'truncated', message, bytes.length);
    }
    return this.read(bytes, base);
  }

  /** Decodes without checking the length; bytes past the end read as zero. */
  read(bytes: Uint8Array, base = 0): T {
    const value: Record<string, unknown> = {};
    for (const [key, field] of this.rows) value[key] = field.read(bytes, base);
    return value as T;
  }

  /** The fields that are there, and null for the rest. */
  decodePartial(bytes: Uint8Array, base = 0): Incomplete<T> {
    return Object.fromEntries(this.rows.map(([key, field]) => [key, readPartial(field, bytes, base)])) as Incomplete<T>;
  }

  sizeOf(value: Draft<T>): number {
    let size = this.size;
    for (const [key, field] of this.growingRows) {
      const item = (value as Record<string, Draft<unknown> | undefined>)[key];
      if (item !== undefined) size = Math.max(size, field.offset + (field.sizeOf?.(item) ?? 0));
    }
    return size;
  }

  /** Throws a `RangeError` for a value that does not fit its field. */
  encode(value: Draft<T>): Uint8Array {
    const bytes = new Uint8Array(this.sizeOf(value));
    this.write(bytes, 0, value);
    return bytes;
  }

  /** Writes the given fields in place and leaves the other bytes as they are. */
  write(bytes: Uint8Array, base: number, value: Draft<T>): void {
    for (const [key, field] of this.rows) {
      const item = (value as Record<string, Draft<unknown> | undefined>)[key];
      if (item !== undefined) field.write(bytes, base, item);
    }
  }

  /** The labelled field tree. `origin` is added to every offset, for bytes that were cut out of a larger message. */
  describe(bytes: Uint8Array, base = 0, origin = 0): FieldNode[] {
    return this.rows.map(([key, field]) => describeField(key, field, bytes, base, origin));
  }

  /** The same layout with only these fields, ending with the last of them: for reading no more than is needed. */
  pick<K extends keyof T>(...keys: K[]): Struct<Pick<T, K>> {
    const fields = Object.fromEntries(keys.map((key) => [key, this.fields[key]])) as Fields<Pick<T, K>>;
    const end = Math.max(...keys.map((key) => this.fields[key].offset + this.fields[key].size));
    return new Struct(this.name, this.reference, end, fields);
  }

  /** The offset of the first byte that any field uses. */
  get firstOffset(): number {
    return Math.min(...this.rows.map(([, field]) => field.offset));
  }
}

export function struct<T>(name: string, reference: string, size: number, fields: Fields<T>): Struct<T> {
  return new Struct(name, reference, size, fields);
}
