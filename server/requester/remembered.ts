/** Something that is read from a drive once. A failure is not kept, so the next call tries again. */
export class Remembered<T> {
  private value: Promise<T> | null = null;

  constructor(private readonly read: () => Promise<T>) {}

  get(): Promise<T> {
    const value = (this.value ??= this.read().catch((error: unknown) => {
      if (this.value === value) this.value = null;
      throw error;
    }));
    return value;
  }

  forget(): void {
    this.value = null;
  }
}
