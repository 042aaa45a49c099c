import { fromHex, fromLatin1, hex, latin1, paddedSlice, toHex } from '../bytes.js';
import { printable, trimPadding } from '../text.js';
import type { Field } from './field.js';

/** How a number is shown to people. It has no effect on the decoded value. */
export interface Display<T = number> {
  hex?: boolean;
  unit?: string;
  /** Meanings by value. */
  names?: Readonly<Record<number, string>>;
  /** Masks by name; the names of those that are set follow the value. */
  flags?: Readonly<Record<string, number>>;
  show?: (value: T) => string;
  /** Values that are no amount, such as one for "not reported". The meaning is shown in place of the number. */
  codes?: Readonly<Record<string, string>>;
}

export function namesOfFlags<Name extends string>(value: number, masks: Readonly<Record<Name, number>>): Name[] {
  return (Object.keys(masks) as Name[]).filter((name) => (value & masks[name]) !== 0);
}

/** Turns a table of codes such as `{ getLogPage: 2 }` into the `names` of a display: `{ 2: 'get log page' }`. */
export function namesByValue(codes: Readonly<Record<string, number>>): Record<number, string> {
  return Object.fromEntries(Object.entries(codes).map(([name, code]) => [code, toWords(name)]));
}

function toWords(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`).replaceAll('_', ' ');
}

function showNumber<T extends number | bigint>(value: T, widthBits: number, display: Display<T>): string {
  const code = display.codes?.[String(value)];
  if (code !== undefined) return code;
  if (display.show) return display.show(value);
  const digits = display.hex || display.flags ? hex(value, Math.ceil(widthBits / 4)) : String(value);
  const meaning = display.flags
    ? namesOfFlags(Number(value), display.flags).map(toWords).join(', ')
    : display.names?.[Number(value)];
  return [digits, display.unit, meaning && `(${meaning})`].filter(Boolean).join(' ');
}

// Multiplication rather than shifts: JavaScript shifts are signed and stop at 32 bits.
function readUint(bytes: Uint8Array, start: number, size: number): number {
  let value = 0;
  for (let index = size - 1; index >= 0; index--) value = value * 256 + (bytes[start + index] ?? 0);
  return value;
}

function writeUint(bytes: Uint8Array, start: number, size: number, value: number): void {
  for (let index = 0, rest = value; index < size; index++, rest = Math.floor(rest / 256)) {
    bytes[start + index] = rest % 256;
  }
}

function tooWide(label: string, value: number | bigint, widthBits: number): RangeError {
  return new RangeError(`${label} takes a whole number of ${widthBits} bits, not ${value}`);
}

/** `width` bits from bit `lowBit` of the little-endian number at `offset`; `lowBit` may be 8 or more. At most 48 bits. */
export function bits(
  offset: number,
  lowBit: number,
  width: number,
  label: string,
  display: Display = {},
): Field<number> {
  const start = offset + (lowBit >> 3);
  const bit = lowBit & 7;
  const size = Math.ceil((bit + width) / 8);
  const scale = 2 ** bit;
  const limit = 2 ** width;
  const fillsItsBytes = width === size * 8;
  const extract = (word: number): number => {
    if (fillsItsBytes) return word;
    return size < 4 ? (word >> bit) & (limit - 1) : Math.floor(word / scale) % limit;
  };
  return {
    offset: start,
    size,
    bit,
    label,
    read: (bytes, base) => extract(readUint(bytes, base + start, size)),
    write(bytes, base, value) {
      if (!Number.isInteger(value) || value < 0 || value >= limit) throw tooWide(label, value, width);
      const word = fillsItsBytes ? 0 : readUint(bytes, base + start, size);
      writeUint(bytes, base + start, size, word + (value - extract(word)) * scale);
    },
    show: (value) => showNumber(value, width, display),
  };
}

type Maker<T> = (offset: number, label: string, display?: Display<T>) => Field<T>;

export const u8: Maker<number> = (offset, label, display) => bits(offset, 0, 8, label, display);
export const u16: Maker<number> = (offset, label, display) => bits(offset, 0, 16, label, display);
export const u24: Maker<number> = (offset, label, display) => bits(offset, 0, 24, label, display);
export const u32: Maker<number> = (offset, label, display) => bits(offset, 0, 32, label, display);
export const u48: Maker<number> = (offset, label, display) => bits(offset, 0, 48, label, display);
export const u64: Maker<bigint> = (offset, label, display) => bigUint(offset, 8, label, display);
export const u128: Maker<bigint> = (offset, label, display) => bigUint(offset, 16, label, display);

export function bigUint(offset: number, size: number, label: string, display: Display<bigint> = {}): Field<bigint> {
  const limit = 1n << BigInt(size * 8);
  return {
    offset,
    size,
    label,
    read(bytes, base) {
      let value = 0n;
      for (let at = Math.floor((size - 1) / 6) * 6; at >= 0; at -= 6) {
        value = (value << 48n) | BigInt(readUint(bytes, base + offset + at, Math.min(6, size - at)));
      }
      return value;
    },
    write(bytes, base, value) {
      if (value < 0n || value >= limit) throw tooWide(label, value, size * 8);
      for (let at = 0, rest = value; at < size; at += 6, rest >>= 48n) {
        writeUint(bytes, base + offset + at, Math.min(6, size - at), Number(rest & 0xffff_ffff_ffffn));
      }
    },
    show: (value) => showNumber(value, size * 8, display),
  };
}

/** High byte first. */
export const u16be: Maker<number> = (offset, label, display = {}) => {
  const swap = (value: number): number => ((value & 0xff) << 8) | (value >> 8);
  const little = u16(offset, label, display);
  return {
    ...little,
    read: (bytes, base) => swap(little.read(bytes, base)),
    write: (bytes, base, value) => little.write(bytes, base, swap(value)),
  };
};

export function flag(offset: number, bit: number, label: string): Field<boolean> {
  const field = bits(offset, bit, 1, label);
  return {
    ...field,
    read: (bytes, base) => field.read(bytes, base) === 1,
    write: (bytes, base, value) => field.write(bytes, base, value ? 1 : 0),
    show: (value) => (value ? 'yes' : 'no'),
    readPartial: undefined,
    sizeOf: undefined,
  };
}

/** Text padded to its size, with spaces unless `padding` says otherwise. Decoding drops the padding. */
export function ascii(offset: number, size: number, label: string, padding: ' ' | '\0' = ' '): Field<string> {
  return {
    offset,
    size,
    label,
    read: (bytes, base) => trimPadding(latin1(bytes.subarray(base + offset, base + offset + size))),
    write(bytes, base, value) {
      if (value.length > size) throw new RangeError(`${label} takes at most ${size} characters, not ${value.length}`);
      bytes.set(fromLatin1(value.padEnd(size, padding)), base + offset);
    },
    show: printable,
  };
}

export function raw(offset: number, size: number, label: string): Field<Uint8Array> {
  return {
    offset,
    size,
    label,
    read: (bytes, base) => paddedSlice(bytes, base + offset, size),
    write(bytes, base, value) {
      if (value.length > size) throw new RangeError(`${label} takes at most ${size} bytes, not ${value.length}`);
      bytes.set(value, base + offset);
    },
    show: (value) => (value.length > 32 ? `${toHex(value.subarray(0, 32))}... (${size} bytes)` : toHex(value)),
  };
}

/** 16 bytes in RFC 4122 order, as dashed lower-case text. */
export function uuid(offset: number, label: string): Field<string> {
  const field = raw(offset, 16, label);
  return {
    offset,
    size: 16,
    label,
    read: (bytes, base) => toHex(field.read(bytes, base)).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
    write: (bytes, base, value) => field.write(bytes, base, fromHex(value)),
    show: (value) => value,
  };
}
