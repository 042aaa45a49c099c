import type { Alert, AlertKind, AlertQuery } from '../../shared/api/alerts.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import type { Store } from '../store/store.js';
import type { Conditions } from './conditions.js';

export type AlertChange = 'raised' | 'escalated' | 'cleared' | 'acknowledged';
export type AlertSubject = Pick<Alert, 'drive_id' | 'identity' | 'serial' | 'model'>;

/** The alerts that are active. They live in memory as well as in the store, so they outlast a restart and a full disk. */
export class Alerts {
  readonly changed = new Emitter<{ change: AlertChange; alert: Alert }>();
  private readonly bySlot = new Map<string, Map<AlertKind, Alert>>();

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    slotIds: readonly string[],
  ) {
    for (const id of slotIds) this.bySlot.set(id, new Map());
    for (const alert of store.alerts({ active: true, limit: Number.MAX_SAFE_INTEGER })) {
      const slot = this.bySlot.get(alert.drive_id);
      if (slot && !slot.has(alert.kind)) slot.set(alert.kind, alert);
      else this.save('cleared', { ...alert, cleared_at: this.now() });
    }
  }

  activeIn(slotId: string): Alert[] {
    return [...(this.bySlot.get(slotId)?.values() ?? [])];
  }

  update(subject: AlertSubject, conditions: Conditions): void {
    for (const alert of this.activeIn(subject.drive_id)) {
      if (alert.identity !== subject.identity || conditions[alert.kind] === null)
        this.save('cleared', { ...alert, cleared_at: this.now() });
    }
    for (const kind of Object.keys(conditions) as AlertKind[]) {
      const condition = conditions[kind];
      const active = this.bySlot.get(subject.drive_id)?.get(kind);
      if (condition && !active) {
        this.save('raised', {
          id: this.store.nextAlertId(),
          ...subject,
          kind,
          ...condition,
          raised_at: this.now(),
          cleared_at: null,
          acknowledged_at: null,
        });
      } else if (condition?.severity === 'critical' && active?.severity === 'warning') {
        this.save('escalated', { ...active, ...condition, acknowledged_at: null });
      }
    }
  }

  list(query: AlertQuery): Alert[] {
    const { active, driveId, beforeId = Infinity, limit } = query;
    const live =
      active === false ? [] : (driveId ? [driveId] : [...this.bySlot.keys()]).flatMap((id) => this.activeIn(id));
    const past = active ? [] : this.store.alerts({ ...query, active: false });
    return [...live.filter(({ id }) => id < beforeId), ...past].sort((a, b) => b.id - a.id).slice(0, limit);
  }

  acknowledge(id: number): Alert | null {
    const [alert] = this.list({ beforeId: id + 1, limit: 1 });
    if (alert?.id !== id) return null;
    return alert.acknowledged_at ? alert : this.save('acknowledged', { ...alert, acknowledged_at: this.now() });
  }

  private save(change: AlertChange, alert: Alert): Alert {
    const slot = this.bySlot.get(alert.drive_id);
    if (!alert.cleared_at) slot?.set(alert.kind, alert);
    else if (slot?.get(alert.kind)?.id === alert.id) slot.delete(alert.kind);
    this.store.saveAlert(alert);
    this.changed.emit({ change, alert });
    return alert;
  }

  private now(): string {
    return isoTime(this.clock.wallMs());
  }
}
