import type { Time } from '../../shared/api/drive.js';
import { isoTime } from '../../shared/clock.js';
import { correctedAlert, correctedMs } from '../store/clock-watch.js';
import type { Correction } from '../store/clock-watch.js';
import type { Store } from '../store/store.js';
import type { Notice } from './notice.js';

/** The part of the store that delivery uses. */
export type DeliveryStore = Pick<Store, 'outbox' | 'values' | 'clockCorrected'>;

export interface Failure {
  since: Time;
  reason: string;
}

/** What waits for one receiver, and why. Both outlast a restart. */
export class Queue {
  private readonly ids: number[];
  private readonly bodies: Notice[];

  constructor(
    private readonly store: DeliveryStore,
    private readonly key: string,
  ) {
    const stored = store.outbox.waiting<Notice>(key);
    this.ids = stored.map(({ id }) => id);
    this.bodies = stored.map(({ body }) => body);
    if (stored.length === 0) this.failure = null;
  }

  /** Oldest first. */
  get notices(): readonly Notice[] {
    return this.bodies;
  }

  get failure(): Failure | null {
    return this.store.values.get<Failure>(`failure/${this.key}`) ?? null;
  }

  set failure(failure: Failure | null) {
    this.store.values.set(`failure/${this.key}`, failure ?? undefined);
  }

  add(notice: Notice): void {
    const { id } = this.store.outbox.add(this.key, notice);
    this.ids.push(id);
    this.bodies.push(notice);
  }

  /** Removes the oldest. */
  remove(count: number): void {
    this.store.outbox.remove(this.ids.splice(0, count));
    this.bodies.splice(0, count);
  }

  /** Only in memory, since the store calls this in the middle of a write. */
  correct(correction: Correction): void {
    this.bodies.forEach((notice, index) => {
      const at = isoTime(correctedMs(Date.parse(notice.at), correction));
      this.bodies[index] = { ...notice, at, alert: correctedAlert(notice.alert, correction) };
    });
  }

  moveTo(other: Queue): void {
    for (const notice of this.bodies) other.add(notice);
    this.remove(this.bodies.length);
    this.failure = null;
  }
}
