import { setImmediate } from 'node:timers/promises';
import type { Alert, AlertQuery } from '../../shared/api/alerts.js';
import type { DriveDetail, DriveItem, KnownDrive } from '../../shared/api/drive.js';
import type { DriveEvent, EventQuery } from '../../shared/api/events.js';
import type { History, HistoryQuery, HistorySample } from '../../shared/api/history.js';
import type { Change, DriveSource } from '../../shared/api/source.js';
import type { BusHealth, Problem } from '../../shared/api/status.js';
import type { Cancel } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import type { Config } from '../config/config.js';
import type { SlotSettings } from '../config/slots.js';
import type { Links } from '../link/links.js';
import type { Log } from '../log.js';
import type { Store } from '../store/store.js';
import { Alerts } from './alerts.js';
import { Poller } from './poller.js';
import { Slot } from './slot.js';
import type { SlotContext } from './slot.js';
import { Webhook } from './webhook.js';

export interface MonitorOptions {
  chassis: string;
  slots: readonly SlotSettings[];
  links: Links;
  store: Store;
  log: Log;
  webhook?: Config['webhook'];
}

const UTILIZATION_MS = 5000;
/** The first polls are spread over at most this long, so that many drives do not all fall due together ever after. */
const SPREAD_MS = 1000;

/** Watches this machine's slots. */
export class Monitor implements DriveSource {
  readonly links: Links;
  private readonly store: Store;
  private readonly startedMs: number;
  private readonly slots = new Map<string, { slot: Slot; poller: Poller }>();
  private readonly changes = new Emitter<Change>();
  private readonly alertBook: Alerts;
  private readonly webhook: Webhook | undefined;
  private readonly busyMarks = new Map<string, { atMs: number; busyMs: number; utilization: number | null }>();

  constructor({ chassis, slots, links, store, log, webhook }: MonitorOptions) {
    const { clock } = links;
    [this.links, this.store, this.startedMs] = [links, store, clock.nowMs()];
    this.webhook = webhook && new Webhook(webhook, clock, log);
    this.alertBook = new Alerts(
      store,
      clock,
      slots.map(({ id }) => id),
    );
    this.alertBook.changed.on(({ change, alert }) => {
      log[change === 'raised' || change === 'escalated' ? 'warn' : 'info']({ alert }, `Alert ${change}`);
      this.webhook?.send({ event: change, chassis, alert });
      this.changes.emit({ type: 'alert', alert });
    });
    store.problemChanged.on((problem) =>
      problem ? log.error(problem.message) : log.info('History is being saved again'),
    );

    const context: SlotContext = {
      ...{ chassis, clock, store, log, alerts: this.alertBook },
      publish: (change) => this.changes.emit(change),
      neighbourAnswerMs: (asker) => {
        const others = [...this.slots.values()].filter(
          ({ slot }) => slot !== asker && slot.item.simulated === asker.item.simulated,
        );
        const times = others.flatMap(({ slot }) => slot.answeredMs ?? []);
        return times.length > 0 ? Math.max(...times) : null;
      },
      isTaken: (identity, asker) =>
        [...this.slots.values()].some(
          ({ slot }) => slot !== asker && !slot.failure && slot.occupant?.identity === identity,
        ),
    };
    const known = store.knownDrives();
    for (const settings of slots) {
      const slot = new Slot(
        settings,
        context,
        known.find(({ last_slot }) => last_slot === settings.id),
      );
      this.slots.set(settings.id, { slot, poller: new Poller(settings, links, slot, log) });
    }
  }

  start(): void {
    [...this.slots.values()].forEach(({ slot, poller }, index) =>
      poller.start(index * Math.min(10, Math.min(SPREAD_MS, slot.settings.intervalMs) / this.slots.size)),
    );
  }

  /** Settles when every slot has had a verdict. */
  firstPolls(): Promise<void> {
    const waiting = new Set(this.slots.keys());
    return new Promise((resolve) => {
      const stop = this.subscribe((change) => {
        if (change.type === 'drive') waiting.delete(change.drive.id);
        if (waiting.size === 0) resolve(stop());
      });
    });
  }

  async stop(): Promise<void> {
    this.webhook?.close();
    await Promise.all([...this.slots.values()].map(({ poller }) => poller.stop()));
  }

  /** For the inspector, which shares the monitor's link to a drive. */
  pollerOf(id: string): Poller | undefined {
    return this.slots.get(id)?.poller;
  }

  drives(): DriveItem[] {
    return Array.from(this.slots.values(), ({ slot }) => slot.item);
  }

  async drive(id: string): Promise<DriveDetail | null> {
    return this.slots.get(id)?.slot.detail() ?? null;
  }

  async knownDrives(): Promise<KnownDrive[]> {
    return this.store.knownDrives();
  }

  async history(id: string, query: HistoryQuery): Promise<History | null> {
    const identity = this.identityOf(id);
    return identity === undefined ? null : this.store.history(identity, query);
  }

  async *historyPages(id: string, fromMs: number, toMs: number): AsyncIterable<HistorySample[]> {
    for (const page of this.store.historyPages(this.identityOf(id) ?? '', fromMs, toMs)) {
      yield page;
      await setImmediate();
    }
  }

  async events(id: string, query: EventQuery): Promise<DriveEvent[] | null> {
    const identity = this.identityOf(id);
    return identity === undefined ? null : this.store.events(identity ?? '', query);
  }

  async alerts(query: AlertQuery): Promise<Alert[]> {
    return this.alertBook.list(query);
  }

  async acknowledge(alertId: number): Promise<Alert | null> {
    return this.alertBook.acknowledge(alertId);
  }

  buses(): BusHealth[] {
    const nowMs = this.links.clock.nowMs();
    const byBus = new Map<string, { slot: Slot; poller: Poller }[]>();
    for (const entry of this.slots.values())
      byBus.set(entry.slot.item.bus, [...(byBus.get(entry.slot.item.bus) ?? []), entry]);
    return this.links.buses.flatMap(({ name, statistics: { busyMs, ...counts } }) => {
      const entries = byBus.get(name) ?? [];
      let mark = this.busyMarks.get(name) ?? { atMs: this.startedMs, busyMs: 0, utilization: null };
      if (nowMs - mark.atMs >= UTILIZATION_MS)
        mark = { atMs: nowMs, busyMs, utilization: Math.min(1, (busyMs - mark.busyMs) / (nowMs - mark.atMs)) };
      this.busyMarks.set(name, mark);
      const item = entries[0]?.slot.item;
      const skipped_polls = entries.reduce((sum, { poller }) => sum + poller.skippedPolls, 0);
      const own = { ...counts, busy_seconds: busyMs / 1000, utilization: mark.utilization, skipped_polls };
      return item
        ? [{ bus: name, chassis: item.chassis, simulated: item.simulated, drives: entries.length, ...own }]
        : [];
    });
  }

  problems(): Problem[] {
    return [this.store.problem, this.webhook?.problem].filter((problem) => problem != null);
  }

  subscribe(listener: (change: Change) => void): Cancel {
    return this.changes.on(listener);
  }

  /** Null for a slot that has never held a drive, and undefined for an unknown name. */
  private identityOf(id: string): string | null | undefined {
    const entry = this.slots.get(id);
    return entry ? entry.slot.identity : this.store.knows(id) ? id : undefined;
  }
}
