import type { Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';

/** When this many drives in a row find the bus stuck, it is the bus and not one of them. */
const WITNESSES = 3;
/** A time-out that is quicker than this is cheap enough for each drive to find out for itself. */
const COSTLY_MS = 100;
const REST_MS = 1000;

/** An adapter may take a second to give up on a stuck bus. Once that is known, one try a second speaks for all its drives. */
export class StuckWatch {
  private readonly witnesses = new Set<string>();
  private stuck: { error: NvmeMiError; untilMs: number } | null = null;

  constructor(private readonly clock: Clock) {}

  /** Runs one turn of a target, or fails it at once. */
  async attempt<T>(target: string, work: () => Promise<T>): Promise<T> {
    const startMs = this.clock.nowMs();
    if (this.stuck && startMs < this.stuck.untilMs) throw this.stuck.error;
    try {
      const result = await work();
      this.witnesses.clear();
      return result;
    } catch (error) {
      this.note(target, error, startMs);
      throw error;
    }
  }

  private note(target: string, error: unknown, startMs: number): void {
    const nowMs = this.clock.nowMs();
    const isStuck = error instanceof NvmeMiError && error.code === 'bus-stuck' && nowMs - startMs > COSTLY_MS;
    if (!isStuck) return this.witnesses.clear();
    this.witnesses.add(target);
    if (this.witnesses.size >= WITNESSES) this.stuck = { error, untilMs: nowMs + REST_MS };
  }
}
