import type { Closable } from './kind.js';

interface Entry {
  opened: Promise<Closable>;
  users: number;
}

export interface Lease<T> {
  opened: Promise<T>;
  /** Safe to call twice. */
  release(): Promise<void>;
}

/** Things that are opened for their first user and closed after their last. One key always names one type. */
export class SharedPool {
  private readonly entries = new Map<string, Entry>();

  take<T extends Closable>(key: string, open: () => Promise<T> | T): Lease<T> {
    const entry = this.entries.get(key) ?? { opened: (async () => open())(), users: 0 };
    this.entries.set(key, entry);
    entry.users++;
    let released: Promise<void> | undefined;
    return { opened: entry.opened as Promise<T>, release: () => (released ??= this.release(key, entry)) };
  }

  async close(): Promise<void> {
    const entries = [...this.entries.values()];
    this.entries.clear();
    await Promise.all(entries.map(closeEntry));
  }

  private async release(key: string, entry: Entry): Promise<void> {
    if (--entry.users > 0 || this.entries.get(key) !== entry) return;
    this.entries.delete(key);
    await closeEntry(entry);
  }
}

/** What failed to open has nothing to close, and whoever opened it has the error. */
function closeEntry({ opened }: Entry): Promise<void> {
  return opened.then(
    (thing) => thing.close(),
    () => {},
  );
}
