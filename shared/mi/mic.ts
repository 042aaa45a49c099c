import { hex } from '../bytes.js';
import { WireError } from '../errors.js';
import { u32 } from '../layout/index.js';

export const MIC_SIZE = 4;
export const micField = u32(0, 'Message integrity check', { hex: true });

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1;
  return crc;
});

export function crc32c(bytes: Uint8Array): number {
  let crc = -1;
  for (let index = 0; index < bytes.length; index++)
    crc = (TABLE[(crc ^ (bytes[index] ?? 0)) & 0xff] ?? 0) ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** Joins the parts of a message and ends it with its MIC. */
export function withMic(...parts: Uint8Array[]): Uint8Array {
  const message = new Uint8Array(parts.reduce((size, part) => size + part.length, MIC_SIZE));
  let end = 0;
  for (const part of parts) {
    message.set(part, end);
    end += part.length;
  }
  micField.write(message, end, crc32c(message.subarray(0, end)));
  return message;
}

/** The message without its MIC. Throws a `WireError` when the MIC is wrong. */
export function checkMic(message: Uint8Array): Uint8Array {
  const end = message.length - MIC_SIZE;
  if (end < 4) {
    throw new WireError(
      'mi',
      'truncated',
      `An NVMe-MI message of ${message.length} bytes is too short`,
      message.length,
    );
  }
  const content = message.subarray(0, end);
  const found = micField.read(message, end);
  const expected = crc32c(content);
  if (found !== expected) {
    throw new WireError('mi', 'bad-mic', `The MIC is ${hex(found, 8)}, but the bytes give ${hex(expected, 8)}`, end);
  }
  return content;
}
