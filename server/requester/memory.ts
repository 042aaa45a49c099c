/** What has been learned of a drive. All views of one drive share it. */
export class Memory {
  /** What the drive has refused, such as a CNS or a part of a page. To ask again would add to its error log. */
  readonly refusals = new Set<string>();
  private readings = new Map<string, unknown>();

  /** Only an answer is kept: one caller never waits for another's read, which may be of low priority. */
  async once<T>(key: string, read: () => Promise<T>): Promise<T> {
    const { readings } = this;
    if (!readings.has(key)) readings.set(key, await read());
    return readings.get(key) as T;
  }

  has(key: string): boolean {
    return this.readings.has(key);
  }

  note(key: string): void {
    this.readings.set(key, true);
  }

  /** With no key, every reading, and those too that are under way. */
  forget(...keys: string[]): void {
    if (keys.length === 0) this.readings = new Map();
    for (const key of keys) this.readings.delete(key);
  }
}
