import type { Alert } from '../../shared/api/alerts.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import type { Dispatcher } from './dispatcher.js';
import { placeOf } from './notice.js';
import type { PlacedAlert } from './notice.js';
import type { DeliveryStore } from './queue.js';

/** A list in the outbox that goes to nobody. Unlike a single value, it is not written whole at each change. */
const TOLD = 'told';

const isSame = (a: Alert, b: Alert): boolean => a.identity === b.identity && a.raised_at === b.raised_at;

/** For a source that only sees which alerts are active, as a fleet does: finds the changes, also across a restart. */
export class AlertMirror {
  private readonly told = new Map<string, { id: number; body: PlacedAlert }>();

  constructor(
    private readonly store: DeliveryStore,
    private readonly dispatcher: Dispatcher,
    private readonly clock: Clock,
  ) {
    for (const entry of store.outbox.waiting<PlacedAlert>(TOLD)) this.told.set(placeOf(entry.body), entry);
    dispatcher.resume(this.active());
  }

  /** As they were last told. */
  active(): PlacedAlert[] {
    return Array.from(this.told.values(), ({ body }) => body);
  }

  /** `alerts` is all that is active. */
  update(alerts: readonly PlacedAlert[]): void {
    const present = new Map(alerts.map((placed) => [placeOf(placed), placed]));
    const cleared_at = isoTime(this.clock.wallMs());
    for (const [place, { id, body }] of this.told) {
      const successor = present.get(place);
      if (successor && isSame(successor.alert, body.alert)) continue;
      this.store.outbox.remove([id]);
      this.told.delete(place);
      this.dispatcher.tell('cleared', { ...body, alert: { ...body.alert, cleared_at } });
    }
    for (const [place, placed] of present) {
      const before = this.told.get(place);
      const isGraver = placed.alert.severity === 'critical' && before?.body.alert.severity === 'warning';
      if (before && !isGraver) continue;
      if (before) this.store.outbox.remove([before.id]);
      this.told.set(place, { id: this.store.outbox.add(TOLD, placed).id, body: placed });
      this.dispatcher.tell(before ? 'escalated' : 'raised', placed);
    }
  }
}
