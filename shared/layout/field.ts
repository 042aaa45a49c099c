/** One row of a structure's table: where a value lies, and how to read, write and show it. */
export interface Field<T> {
  readonly offset: number;
  readonly size: number;
  readonly label: string;
  /** `base` is where the enclosing structure starts. Bytes past the end read as zero. */
  read(bytes: Uint8Array, base: number): T;
  write(bytes: Uint8Array, base: number, value: Draft<T>): void;
  /** The value for people to read. */
  show(value: T): string;
  /** The lowest bit of a field that is narrower than its bytes. */
  readonly bit?: number;
  /** For a composite field: what there is of it in a dump cut short, and its parts. */
  readPartial?(bytes: Uint8Array, base: number): unknown;
  children?(bytes: Uint8Array, base: number, origin: number): FieldNode[];
  /** For a field of varying length: its size in these bytes, and the size that a value will take. */
  sizeIn?(bytes: Uint8Array, base: number): number;
  sizeOf?(value: Draft<T>): number;
}

/** A labelled run of bytes, as the inspector and `decode` show it. */
export interface FieldNode {
  key: string;
  label: string;
  offset: number;
  size: number;
  /** Null when the bytes end before the field does. */
  text: string | null;
  children?: FieldNode[];
}

type Leaf = string | number | bigint | boolean | Uint8Array;

/** A value to encode. Whatever is left out, at any depth, is sent as zero. */
export type Draft<T> = T extends Leaf
  ? T
  : T extends readonly (infer Item)[]
    ? readonly Draft<Item>[]
    : { [K in keyof T]?: Draft<T[K]> };

/** A value decoded from a dump that may be cut short. Whatever is missing, at any depth, is null. */
export type Incomplete<T> = T extends Leaf ? T : { [K in keyof T]: Incomplete<T[K]> | null };

export function sizeIn<T>(field: Field<T>, bytes: Uint8Array, base: number): number {
  return field.sizeIn?.(bytes, base) ?? field.size;
}

export function readPartial<T>(field: Field<T>, bytes: Uint8Array, base: number): unknown {
  if (base + field.offset + sizeIn(field, bytes, base) <= bytes.length) return field.read(bytes, base);
  return base + field.offset < bytes.length ? (field.readPartial?.(bytes, base) ?? null) : null;
}

/** `origin` is added to every offset, for bytes that were cut out of a larger message. */
export function describeField<T>(
  key: string,
  field: Field<T>,
  bytes: Uint8Array,
  base: number,
  origin: number,
): FieldNode {
  const start = base + field.offset;
  const size = sizeIn(field, bytes, base);
  const text = start + size <= bytes.length ? field.show(field.read(bytes, base)) : null;
  const node: FieldNode = { key, label: field.label, offset: origin + start, size, text };
  if (field.children && start < bytes.length) node.children = field.children(bytes, base, origin);
  return node;
}
