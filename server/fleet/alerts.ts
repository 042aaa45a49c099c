import type { Alert, AlertQuery } from '../../shared/api/alerts.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import type { Dispatcher } from '../delivery/dispatcher.js';
import { AlertMirror } from '../delivery/mirror.js';
import type { PlacedAlert } from '../delivery/notice.js';
import type { DeliveryStore } from '../delivery/queue.js';

const LAST_ID = 'fleet.last-alert';

/** An alert that holds, before it has a number. Without `raised_at` it dates from when it is first seen. */
export interface Wanted extends Omit<PlacedAlert, 'alert'> {
  alert: Omit<Alert, 'id' | 'raised_at' | 'cleared_at' | 'acknowledged_at'> & { raised_at?: string };
}

const keyOf = ({ drive_id, kind }: Wanted['alert']): string => `${drive_id} ${kind}`;

/** A fleet's active alerts. They are stored, so a restart tells receivers only what changed meanwhile. */
export class FleetAlerts {
  private readonly active: Map<string, PlacedAlert>;
  private readonly mirror: AlertMirror;
  private lastId: number;

  constructor(
    private readonly store: DeliveryStore,
    dispatcher: Dispatcher,
    private readonly clock: Clock,
    private readonly emit: (alert: Alert) => void,
  ) {
    this.mirror = new AlertMirror(store, dispatcher, clock);
    this.active = new Map(this.mirror.active().map((placed) => [keyOf(placed.alert), placed]));
    this.lastId = store.values.get<number>(LAST_ID) ?? 0;
  }

  get count(): number {
    return this.active.size;
  }

  list({ active, driveId, beforeId = Infinity, limit }: AlertQuery): Alert[] {
    if (active === false) return [];
    return Array.from(this.active.values(), ({ alert }) => alert)
      .filter((alert) => alert.id < beforeId && (driveId ?? alert.drive_id) === alert.drive_id)
      .sort((a, b) => b.id - a.id)
      .slice(0, limit);
  }

  /** Unknown is not healthy: an alert that is missing from `wanted` ends only if `isKnown` says that it would be there. */
  update(wanted: readonly Wanted[], isKnown: (alert: Alert) => boolean): void {
    const holding = new Map(wanted.map((each) => [keyOf(each.alert), each]));
    const changes: Alert[] = [];
    const now = isoTime(this.clock.wallMs());
    for (const [key, { alert }] of this.active) {
      const successor = holding.get(key);
      const hasEnded = successor ? successor.alert.serial !== alert.serial : isKnown(alert);
      if (!hasEnded) continue;
      this.active.delete(key);
      changes.push({ ...alert, cleared_at: now });
    }
    const ended = changes.length;
    // The mirror must see the end, in case the successor has the same time.
    if (ended > 0) this.mirror.update([...this.active.values()]);

    for (const [key, each] of holding) {
      const before = this.active.get(key);
      const placed = before ? graver(before, each) : this.raise(each, now);
      if (placed === before) continue;
      this.active.set(key, placed);
      changes.push(placed.alert);
    }
    if (changes.length > ended) {
      this.store.values.set(LAST_ID, this.lastId);
      this.mirror.update([...this.active.values()]);
    }
    for (const alert of changes) this.emit(alert);
  }

  private raise(wanted: Wanted, now: string): PlacedAlert {
    const alert = { id: ++this.lastId, raised_at: now, ...wanted.alert, cleared_at: null, acknowledged_at: null };
    return { ...wanted, alert };
  }
}

/** An alert keeps its time and its gravest severity, also when its chassis restarts and raises it anew. */
function graver(before: PlacedAlert, { alert: { severity, reason } }: Wanted): PlacedAlert {
  const isGraver = severity === 'critical' && before.alert.severity === 'warning';
  return isGraver ? { ...before, alert: { ...before.alert, severity, reason } } : before;
}
