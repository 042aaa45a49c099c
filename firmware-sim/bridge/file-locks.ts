import { failCallUnless } from './protocol.js';
import type { OpenFile } from './protocol.js';

const LOCK = { shared: 1, release: 8 } as const;

/** `flock` on device nodes. A lock belongs to an open file, and ends with it. */
export class FileLocks {
  private readonly held = new Map<OpenFile, { path: string; shared: boolean }>();

  /** The same file, which can also be locked. */
  lockable(path: string, file: OpenFile): OpenFile {
    return {
      ...file,
      lock: (_, { args: [operation] }) => this.lock(path, file, Number(operation)),
      close: () => {
        this.held.delete(file);
        file.close?.();
      },
    };
  }

  private lock(path: string, file: OpenFile, operation: number): number {
    this.held.delete(file);
    if (operation & LOCK.release) return 0;
    const shared = (operation & LOCK.shared) !== 0;
    const others = [...this.held.values()].filter((other) => other.path === path);
    failCallUnless(
      others.every((other) => other.shared && shared),
      'EAGAIN',
    );
    this.held.set(file, { path, shared });
    return 0;
  }
}
