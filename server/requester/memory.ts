/** What has been read once from a drive. All views of one drive share it. */
export class Memory {
  private readonly values = new Map<string, Promise<unknown>>();
  /** What the drive has shown of its ways, such as a command that it refuses. */
  readonly habits = new Set<string>();

  /** A failure is not kept, so the next call tries again. */
  once<T>(key: string, read: () => Promise<T>): Promise<T> {
    const known = this.values.get(key);
    if (known) return known as Promise<T>;
    const value = read();
    this.values.set(key, value);
    value.catch(() => this.values.get(key) === value && this.values.delete(key));
    return value;
  }

  /** With no key, all of it. */
  forget(...keys: string[]): void {
    for (const key of keys) this.values.delete(key);
    if (keys.length > 0) return;
    this.values.clear();
    this.habits.clear();
  }
}
