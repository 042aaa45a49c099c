import type { Alert, AlertChange, AlertKind, AlertQuery, Cause } from '../../shared/api/alerts.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import { isNews, worthTelling } from '../../shared/rules/findings.js';
import { correctedAlert } from '../store/clock-watch.js';
import type { Store } from '../store/store.js';
import { isNamed } from './conditions.js';

export type AlertSubject = Pick<Alert, 'drive_id' | 'identity' | 'serial' | 'model'>;

/** What the alerts of a drive go by while it has not said who it is. */
export const namelessIdentity = (slotId: string): string => `unknown.${slotId}`;

/** All of a cause but its reason, whose figures change with each poll. */
const outlineOf = (causes: readonly Cause[] = []): string =>
  JSON.stringify(causes.map(({ reason: _reason, ...outline }) => outline));

/** The alerts that are active. They live in memory as well as in the store, so they outlast a restart and a full disk. */
export class Alerts {
  readonly changed = new Emitter<{ change: AlertChange; alert: Alert }>();
  /** Gives the path of a recording for an alert that is about to be raised or escalated, if it gets one. */
  recordingFor: (alert: Alert) => string | undefined = () => undefined;
  private readonly bySlot = new Map<string, Map<AlertKind, Alert>>();

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    slotIds: readonly string[],
    /** Hears of every change, also of the alerts that end here because their slot is not watched. */
    listener?: (told: { change: AlertChange; alert: Alert }) => void,
  ) {
    if (listener) this.changed.on(listener);
    for (const id of slotIds) this.bySlot.set(id, new Map());
    for (const alert of store.activeAlerts()) {
      const slot = this.bySlot.get(alert.drive_id);
      const newer = slot?.get(alert.kind);
      if (slot && !newer) slot.set(alert.kind, alert);
      // A run that could not read the history raised it again. It still holds, so nobody is told of an end.
      else if (newer?.identity === alert.identity) this.keep({ ...alert, cleared_at: newer.raised_at });
      else this.save('cleared', { ...alert, cleared_at: this.now() });
    }
    store.clockCorrected.on((correction) => {
      for (const slot of this.bySlot.values()) {
        for (const [kind, alert] of slot) slot.set(kind, correctedAlert(alert, correction));
      }
    });
  }

  addSlot(id: string): void {
    this.bySlot.set(id, new Map());
  }

  /** Its alerts end, and whoever heard of them hears of that. */
  removeSlot(id: string): void {
    for (const alert of this.activeIn(id)) this.save('cleared', { ...alert, cleared_at: this.now() });
    this.bySlot.delete(id);
  }

  activeIn(slotId: string): Alert[] {
    return [...(this.bySlot.get(slotId)?.values() ?? [])];
  }

  /** `causes` is all that holds for the drive. There is one alert for each kind among them. */
  update(subject: AlertSubject, causes: readonly Cause[]): void {
    const kinds = new Set(causes.map(({ kind }) => kind));
    for (const alert of this.activeIn(subject.drive_id)) {
      if (alert.identity !== subject.identity || !kinds.has(alert.kind))
        this.save('cleared', { ...alert, cleared_at: this.now() });
    }
    for (const kind of kinds)
      this.hold(
        subject,
        kind,
        causes.filter((cause) => cause.kind === kind),
      );
  }

  async list(query: AlertQuery): Promise<Alert[]> {
    const { active, driveId, beforeId = Infinity, limit } = query;
    const live =
      active === false ? [] : (driveId ? [driveId] : [...this.bySlot.keys()]).flatMap((id) => this.activeIn(id));
    const past = active ? [] : await this.store.alerts({ ...query, active: false });
    return [...live.filter(({ id }) => id < beforeId), ...past].sort((a, b) => b.id - a.id).slice(0, limit);
  }

  async acknowledge(id: number): Promise<Alert | null> {
    // An active one is taken without a wait, in which it could end or grow.
    const active = [...this.bySlot.keys()].flatMap((slot) => this.activeIn(slot)).find((alert) => alert.id === id);
    const alert = active ?? (await this.store.alerts({ beforeId: id + 1, limit: 1 }))[0];
    if (alert?.id !== id) return null;
    return alert.acknowledged_at ? alert : this.save('acknowledged', { ...alert, acknowledged_at: this.now() });
  }

  private hold(subject: AlertSubject, kind: AlertKind, causes: Cause[]): void {
    const told = worthTelling(causes);
    const severity = told[0]?.severity ?? 'warning';
    const reason = told.map((cause) => cause.reason).join('. ');
    const active = this.bySlot.get(subject.drive_id)?.get(kind);
    if (!active) {
      const times = { raised_at: this.now(), cleared_at: null, acknowledged_at: null };
      this.save('raised', { id: this.store.nextAlertId(), ...subject, kind, severity, reason, causes, ...times });
      return;
    }
    const isGraver = severity === 'critical' && active.severity === 'warning';
    const toldBefore = active.causes && worthTelling(active.causes);
    const hasNewFault = toldBefore && told.some((cause) => isNews(cause, toldBefore));
    if (isGraver || hasNewFault) {
      const gravest = isGraver ? severity : active.severity;
      this.save('escalated', { ...active, severity: gravest, reason, causes, acknowledged_at: null });
    } else if (outlineOf(causes) !== outlineOf(active.causes) && causes.every(isNamed))
      this.keep({ ...active, causes });
  }

  private save(change: AlertChange, given: Alert): Alert {
    const recording = change === 'raised' || change === 'escalated' ? this.recordingFor(given) : undefined;
    const alert = recording ? { ...given, recording } : given;
    this.keep(alert);
    this.changed.emit({ change, alert });
    return alert;
  }

  private keep(alert: Alert): void {
    const slot = this.bySlot.get(alert.drive_id);
    if (!alert.cleared_at) slot?.set(alert.kind, alert);
    else if (slot?.get(alert.kind)?.id === alert.id) slot.delete(alert.kind);
    this.store.saveAlert(alert);
  }

  private now(): string {
    return isoTime(this.clock.wallMs());
  }
}
