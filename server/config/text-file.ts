import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { InputError, messageOf } from '../../shared/errors.js';

export const MAX_FILE_BYTES = 1 << 20;

const WHY_UNREADABLE: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

export function unreadable(path: string, error: unknown): InputError {
  return new InputError(
    'unreadable-file',
    `Cannot read ${path}: ${WHY_UNREADABLE[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)}`,
  );
}

/** The text of a settings file however an editor saved it: UTF-8 or UTF-16, with or without a mark, any line ends. */
export function readTextFile(path: string): string {
  return decode(path, readAtMost(path))
    .replace(/^\ufeff+/, '')
    .replace(/\r+\n|\r/g, '\n');
}

// Read rather than measured first, since a pipe or a device has no size.
function readAtMost(path: string): Buffer {
  const buffer = Buffer.alloc(MAX_FILE_BYTES + 1);
  let size = 0;
  try {
    const file = openSync(path, 'r');
    try {
      for (let got = -1; got !== 0 && size < buffer.length; size += got) {
        got = readSync(file, buffer, size, buffer.length - size, null);
      }
    } finally {
      closeSync(file);
    }
  } catch (error) {
    throw unreadable(path, error);
  }
  if (size > MAX_FILE_BYTES) throw new InputError('file-too-large', `${path} is larger than the limit of 1 MiB`);
  return buffer.subarray(0, size);
}

/** UTF-16 where the first bytes show it, and otherwise UTF-8. */
export function decodeText(bytes: Buffer): string {
  // Without a mark, the zero half of the first character tells UTF-16 and its byte order, as YAML 1.2 has it.
  const [first, second] = bytes;
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder('utf-16le').decode(bytes);
  return bytes.toString('utf8');
}

function decode(path: string, bytes: Buffer): string {
  const text = decodeText(bytes);
  const isUtf16 = bytes.subarray(0, 2).some((byte) => byte === 0 || byte === 0xfe);
  if (isUtf16 || isUtf8(bytes)) return text;

  // A legacy code page cannot be told from its bytes, but in a comment it does no harm.
  const line = text.split(/\r\n|\r|\n/).findIndex((line) => line.replace(/(^|\s)#.*/, '').includes('\ufffd'));
  if (line < 0) return text;
  throw new InputError('bad-encoding', `${path}:${line + 1}: this line is not UTF-8`, 'Save the file as UTF-8.');
}
