import { FEATURE_SELECT } from '../../shared/nvme/admin.js';

/** The current and saved values of features that fit a dword. A value that was never set is its default. */
export class FeatureValues {
  private current = new Map<string, number>();
  private readonly saved = new Map<string, number>();

  /** Undefined means the default. */
  get(key: string, select: number = FEATURE_SELECT.current): number | undefined {
    if (select === FEATURE_SELECT.default) return undefined;
    return (select === FEATURE_SELECT.saved ? this.saved : this.current).get(key);
  }

  set(key: string, value: number, save: boolean): void {
    this.current.set(key, value);
    if (save) this.saved.set(key, value);
  }

  /** After a reset or power cycle, each feature has its saved value, or else its default. */
  restore(): void {
    this.current = new Map(this.saved);
  }
}
