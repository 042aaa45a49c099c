import { createReadStream, statSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { InputError } from '../../shared/errors.js';
import { unreadable } from '../config/text-file.js';
import type { Terminal } from './terminal.js';

/** A file, or standard input for `-`. A file that is too large is refused before any of it is read. */
export async function readInput(terminal: Terminal, path: string, limitBytes: number): Promise<Uint8Array> {
  const limit = limitBytes % 2 ** 20 === 0 ? `${limitBytes / 2 ** 20} MiB` : `${limitBytes} bytes`;
  const tooLarge = new InputError(
    'too-large',
    `${path === '-' ? 'The input' : path} is larger than the limit of ${limit}`,
  );
  try {
    if (path !== '-' && statSync(path).size > limitBytes) throw tooLarge;
    const stream: Readable = path === '-' ? terminal.host.stdin : createReadStream(path, { highWaterMark: 1 << 20 });
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > limitBytes) throw tooLarge;
      chunks.push(chunk);
    }
    const { buffer, byteOffset } = Buffer.concat(chunks);
    return new Uint8Array(buffer, byteOffset, size);
  } catch (error) {
    throw error === tooLarge ? error : unreadable(path, error);
  }
}
