import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { promisify } from 'node:util';
import { constants, gunzipSync, gzip } from 'node:zlib';
import { InputError } from '../../shared/errors.js';
import type { Snapshot } from '../../shared/snapshot/snapshot.js';
import { decodeText, unreadable } from '../config/text-file.js';
import { checkStart, cutShortError, damagedError, formatSnapshot, parseSnapshot } from './format.js';

/** Of the file, and of its text once unpacked. It has room for three logs of 32 MiB, in hex. */
export const MAX_SNAPSHOT_BYTES = 256 * 2 ** 20;
const CHUNK_BYTES = 64 * 1024;
/** These many packed bytes hold the first line, and cannot unpack to much. */
const START_BYTES = 4096;

export async function packSnapshot(snapshot: Snapshot): Promise<Uint8Array> {
  return promisify(gzip)(formatSnapshot(snapshot));
}

function tooLargeError(name: string, when = ''): InputError {
  return new InputError('too-large', `${name} is larger than the limit of 256 MiB${when}`);
}

const isPacked = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

function unpack(name: string, bytes: Buffer, finishFlush: number = constants.Z_FINISH): Buffer {
  if (!isPacked(bytes)) return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_SNAPSHOT_BYTES, chunkSize: CHUNK_BYTES, finishFlush });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ERR_BUFFER_TOO_LARGE') throw tooLargeError(name, ' once unpacked');
    throw code === 'Z_BUF_ERROR' ? cutShortError(name) : damagedError(name, `gzip finds an error (${message})`);
  }
}

/** Any other file is refused by its first bytes, however long it is. */
function checkFirstBytes(name: string, bytes: Buffer): void {
  const start = unpack(name, bytes.subarray(0, START_BYTES), constants.Z_SYNC_FLUSH);
  // Where nothing comes out yet, unpacking it all tells why.
  if (start.length > 0 || !isPacked(bytes)) checkStart(name, decodeText(start.subarray(0, START_BYTES)));
}

/** From the bytes of a file, packed or not. `name` is for messages. */
export function unpackSnapshot(name: string, bytes: Buffer): Snapshot {
  checkFirstBytes(name, bytes);
  return parseSnapshot(name, decodeText(unpack(name, bytes)));
}

// Read in pieces, since a pipe or a device has no size.
function readAtMost(path: string, file: number): Buffer {
  if (fstatSync(file).size > MAX_SNAPSHOT_BYTES) throw tooLargeError(path);
  const chunks = [];
  for (let size = 0; size <= MAX_SNAPSHOT_BYTES;) {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    const got = readSync(file, chunk);
    if (got === 0) return Buffer.concat(chunks);
    chunks.push(Buffer.from(chunk.subarray(0, got)));
    if (size < START_BYTES && size + got >= START_BYTES) checkFirstBytes(path, Buffer.concat(chunks));
    size += got;
  }
  throw tooLargeError(path);
}

/** Throws an `InputError` that says what is wrong with the file. */
export function readSnapshot(path: string): Snapshot {
  let file: number | undefined;
  let bytes: Buffer;
  try {
    file = openSync(path, 'r');
    bytes = readAtMost(path, file);
  } catch (error) {
    throw error instanceof InputError ? error : unreadable(path, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
  return unpackSnapshot(path, bytes);
}
