import { closeSync, fdatasyncSync, fstatSync, fsyncSync, ftruncateSync, openSync } from 'node:fs';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import type { NumberedBatch } from './writes.js';

export const JOURNAL_FILE = 'history.journal';

const checksumOf = (json: string): string => crc32(json).toString(16).padStart(8, '0');

/** The whole lines of a folder's journal. A power cut or a full disk can tear one, which costs only that one. */
export function readJournal(folder: string): NumberedBatch[] {
  let text: string;
  try {
    text = readFileSync(join(folder, JOURNAL_FILE), 'utf8');
  } catch {
    return [];
  }
  return text.split('\n').flatMap((line) => {
    const json = line.slice(9);
    return json !== '' && line.startsWith(checksumOf(json)) ? [JSON.parse(json) as NumberedBatch] : [];
  });
}

/** The batches since the last commit, a line each. An append outlives the process; a sync outlives the power. */
export class Journal {
  private readonly file: number;

  constructor(folder: string) {
    const directory = openSync(folder, 'r');
    try {
      this.file = openSync(join(folder, JOURNAL_FILE), 'a');
      syncDirectory(directory);
    } finally {
      closeSync(directory);
    }
  }

  get bytes(): number {
    return fstatSync(this.file).size;
  }

  append(batch: NumberedBatch): void {
    const json = JSON.stringify(batch);
    // The line break comes first, to end a line that was torn.
    writeFileSync(this.file, `\n${checksumOf(json)} ${json}`);
  }

  sync(): void {
    fdatasyncSync(this.file);
  }

  clear(): void {
    ftruncateSync(this.file);
  }

  close(): void {
    closeSync(this.file);
  }
}

function syncDirectory(directory: number): void {
  try {
    fsyncSync(directory);
  } catch {
    // Some file systems cannot, and keep a new name safe without it.
  }
}
