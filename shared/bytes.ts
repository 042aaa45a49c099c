export const NO_BYTES = new Uint8Array(0);

export function concatBytes(parts: readonly ArrayLike<number>[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index]);
}

/** A copy of `size` bytes from `offset`, with zeros wherever `bytes` ends first. */
export function paddedSlice(bytes: Uint8Array, offset: number, size: number): Uint8Array {
  const slice = new Uint8Array(size);
  slice.set(bytes.subarray(offset, offset + size));
  return slice;
}

/** With zeros up to the next multiple of four bytes. */
export function paddedToDwords(bytes: Uint8Array): Uint8Array {
  return bytes.length % 4 === 0 ? bytes : paddedSlice(bytes, 0, roundUp(bytes.length, 4));
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

/** Lower-case digit pairs. */
export function toHex(bytes: Uint8Array, separator = ''): string {
  return Array.from(bytes, (byte) => HEX_PAIRS[byte]).join(separator);
}

/** The inverse of `toHex` for text that is known to be well formed; separators are skipped. */
export function fromHex(text: string): Uint8Array {
  return Uint8Array.from(text.match(/[0-9a-f]{2}/gi) ?? [], (pair) => parseInt(pair, 16));
}

/** A number as the specifications write it: 1Dh. */
export function hex(value: number | bigint, digits = 2): string {
  return `${value.toString(16).toUpperCase().padStart(digits, '0')}h`;
}

/** One character per byte, so nothing that a drive sends is lost or merged. */
export function latin1(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
}

export function fromLatin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}
