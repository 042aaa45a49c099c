import { toHex } from './bytes.js';

/** What `toJson` makes of a value. */
export type Json<T> = T extends bigint | Uint8Array ? string : T extends object ? { [K in keyof T]: Json<T[K]> } : T;

/** Makes a decoded value safe for JSON: a bigint becomes a decimal string and raw bytes become hex. */
export function toJson<T>(value: T): Json<T> {
  return convert(value) as Json<T>;
}

function convert(value: unknown): unknown {
  if (typeof value === 'bigint') return value.toString();
  if (value instanceof Uint8Array) return toHex(value);
  if (Array.isArray(value)) return value.map(convert);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, convert(item)]));
}
