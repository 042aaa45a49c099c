import { describeField, readPartial, sizeIn } from './field.js';
import type { Draft, Field } from './field.js';
import type { Struct } from './struct.js';

/** One structure inside another. At offset 0 it serves as the element of an `array` or a `list`. */
export function nested<T>(offset: number, layout: Struct<T>, label = layout.name): Field<T> {
  return {
    offset,
    size: layout.size,
    label,
    read: (bytes, base) => layout.read(bytes, base + offset),
    write: (bytes, base, value) => layout.write(bytes, base + offset, value),
    show: () => '',
    readPartial: (bytes, base) => layout.decodePartial(bytes, base + offset),
    children: (bytes, base, origin) => layout.describe(bytes, base + offset, origin),
  };
}

/** A fixed number of elements. `element` is declared at offset 0, as in `array(200, 8, u16(0, 'Sensor'), 'Sensors')`. */
export function array<T>(offset: number, count: number, element: Field<T>, label: string): Field<T[]> {
  const field = list(offset, element, label, () => count, count);
  return { ...field, size: count * element.size, sizeIn: undefined, sizeOf: undefined };
}

/**
 * As many elements as `countIn` finds in the enclosing structure, and never more than `maxCount`. The count is a field of
 * its own, which whoever encodes the list sets. An element with `sizeIn` and `sizeOf` may vary in size.
 */
export function list<T>(
  offset: number,
  element: Field<T>,
  label: string,
  countIn: (bytes: Uint8Array, base: number) => number,
  maxCount = Number.MAX_SAFE_INTEGER,
): Field<T[]> {
  const count = (bytes: Uint8Array, base: number): number => Math.min(countIn(bytes, base), maxCount);
  const sizeOf = (item: Draft<T>): number => element.sizeOf?.(item) ?? element.size;

  // Stops where the bytes do, so that a false count costs no time or memory.
  function walk(bytes: Uint8Array, base: number): { starts: number[]; size: number } {
    const starts: number[] = [];
    const total = count(bytes, base);
    let at = base + offset;
    while (starts.length < total && at < bytes.length) {
      starts.push(at);
      at += Math.max(element.size, sizeIn(element, bytes, at));
    }
    return { starts, size: at - base - offset + (total - starts.length) * element.size };
  }

  return {
    offset,
    size: 0,
    label,
    read: (bytes, base) => walk(bytes, base).starts.map((at) => element.read(bytes, at)),
    write(bytes, base, items) {
      if (items.length > maxCount) throw new RangeError(`${label} holds at most ${maxCount} entries`);
      let at = base + offset;
      for (const item of items) {
        element.write(bytes, at, item);
        at += sizeOf(item);
      }
    },
    show: (items) => `${items.length} ${items.length === 1 ? 'entry' : 'entries'}`,
    readPartial: (bytes, base) => walk(bytes, base).starts.map((at) => readPartial(element, bytes, at)),
    children: (bytes, base, origin) =>
      walk(bytes, base).starts.map((at, index) => ({
        ...describeField(String(index), element, bytes, at, origin),
        label: `${element.label} [${index}]`,
      })),
    sizeIn: (bytes, base) => walk(bytes, base).size,
    sizeOf: (items) => items.reduce<number>((size, item) => size + sizeOf(item), 0),
  };
}
