import { lstat, open, rename, rm } from 'node:fs/promises';
import { InputError, messageOf } from '../../shared/errors.js';

/** A file that gets its name only when it is whole, so that a failed read neither looks whole nor costs an older file. */
export interface OutputFile {
  write(bytes: Uint8Array): Promise<void>;
  finish(): Promise<void>;
  /** Gives the path at which the unfinished file stays. */
  leave(): Promise<string>;
  discard(): Promise<void>;
}

/** A device, a pipe or a link, such as /dev/stdout, is written as it is. */
export async function createOutputFile(path: string): Promise<OutputFile> {
  const unwritable = (error: unknown): never => {
    throw new InputError('unwritable-file', `Cannot write ${path}: ${messageOf(error)}`);
  };
  const existing = await lstat(path).catch(() => null);
  const isDirect = existing !== null && !existing.isFile();
  const partialPath = isDirect ? path : `${path}.partial`;
  const handle = await open(partialPath, 'w').catch(unwritable);
  return {
    write: (bytes) => handle.writeFile(bytes).catch(unwritable),
    async finish() {
      if (!isDirect) await handle.sync().catch(unwritable);
      await handle.close();
      if (!isDirect) await rename(partialPath, path).catch(unwritable);
    },
    leave: () => handle.close().then(() => partialPath),
    async discard() {
      await handle.close();
      if (!isDirect) await rm(partialPath, { force: true });
    },
  };
}

export async function saveFile(path: string, bytes: Uint8Array): Promise<void> {
  const file = await createOutputFile(path);
  await file.write(bytes);
  await file.finish();
}
