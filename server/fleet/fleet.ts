import type { Alert, AlertQuery } from '../../shared/api/alerts.js';
import type { DriveDetail, DriveItem, KnownDrive } from '../../shared/api/drive.js';
import type { DriveEvent } from '../../shared/api/events.js';
import type { History, HistoryQuery, HistorySample } from '../../shared/api/history.js';
import type { Change, DriveSource, FleetFacts } from '../../shared/api/source.js';
import type { BusHealth, Problem, ReceiverStatus } from '../../shared/api/status.js';
import { isoTime } from '../../shared/clock.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import { messageOf } from '../../shared/errors.js';
import type { Dispatcher } from '../delivery/dispatcher.js';
import { Refusal } from '../refusal.js';
import type { Store } from '../store/store.js';
import { FleetAlerts } from './alerts.js';
import type { Wanted } from './alerts.js';
import { KEPT_MS } from './chassis.js';
import type { Slot } from './chassis.js';
import { readHistory, readHistoryPages } from './history.js';
import { ownerOf } from './ids.js';
import { detailOf } from './item.js';
import { equalTo } from './prometheus.js';
import type { Prometheus } from './prometheus.js';
import { Roll } from './roll.js';
import { Scrape, scrapesBy } from './scrape.js';
import { detailSeries } from './series.js';

/** A store takes about this long to restart, which is not worth an alert. */
const STORE_PATIENCE_MS = 120_000;

export interface FleetOptions {
  metrics: Prometheus;
  /** For the alerts that receivers have been told of, or have yet to be. */
  store: Store;
  dispatcher: Dispatcher;
  clock: Clock;
  intervalMs: number;
}

/** Every chassis's drives, through the metrics store that scrapes their servers. */
export class Fleet implements DriveSource {
  readonly fleet: FleetFacts;
  private readonly changes = new Emitter<Change>();
  private readonly roll: Roll;
  private readonly activeAlerts: FleetAlerts;
  private readonly startedMs: number;
  private failure: { problem: Problem; sinceMs: number } | null = null;
  private isStarting = true;
  private settleOutlined = (): void => {};
  private settleFirstRead = (): void => {};
  private cancelTimer: Cancel | null = null;
  private stopped = false;

  constructor(private readonly options: FleetOptions) {
    const { metrics, store, dispatcher, clock } = options;
    this.startedMs = clock.nowMs();
    this.roll = new Roll(metrics, clock, (change) => this.changes.emit(change));
    this.activeAlerts = new FleetAlerts(store, dispatcher, clock, (alert) =>
      this.changes.emit({ type: 'alert', alert }),
    );
    this.fleet = {
      outlined: new Promise((resolve) => (this.settleOutlined = resolve)),
      isStarting: () => this.isStarting,
      readAhead: (ids) => (this.isStarting ? this.roll.readAhead(ids) : Promise.resolve()),
      firstRead: new Promise((resolve) => (this.settleFirstRead = resolve)),
      details: () => this.fleet.firstRead.then(() => this.roll.details()),
      activeAlerts: () => (this.isStarting ? this.wantedAlerts().length : this.activeAlerts.count),
      chassis: () => {
        const up = [...this.roll.chassis.values()].filter(({ isCurrent }) => isCurrent).length;
        return { up, down: this.roll.chassis.size - up };
      },
    };
  }

  /** Settles when there is a list to show, or the store has failed. */
  start(): Promise<void> {
    void this.keepReading();
    return this.fleet.outlined;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.cancelTimer?.();
    this.options.metrics.close();
  }

  drives(): DriveItem[] {
    const items: DriveItem[] = [];
    for (const { slots } of this.roll.chassis.values()) for (const { item } of slots.values()) items.push(item);
    return items;
  }

  async drive(id: string): Promise<DriveDetail | null> {
    const slot = await this.slotOf(id);
    if (!slot) return null;
    // Without the store, the page still shows what the list knows.
    const query = detailSeries(equalTo(slot.labels));
    const series = this.failure ? [] : await this.options.metrics.instant(query).catch(() => []);
    const scrape = scrapesBy(series, () => id).get(id) ?? new Scrape();
    return detailOf(slot.item, scrape, slot.labels.instance ?? '');
  }

  async knownDrives(): Promise<KnownDrive[]> {
    return [];
  }

  async history(id: string, query: HistoryQuery): Promise<History | null> {
    const slot = await this.slotOf(id);
    return slot ? readHistory(this.options.metrics, slot.labels, query) : null;
  }

  async *historyPages(id: string, fromMs: number, toMs: number): AsyncIterable<HistorySample[]> {
    const slot = await this.slotOf(id);
    if (slot) yield* readHistoryPages(this.options.metrics, slot.labels, fromMs, toMs);
  }

  async events(id: string): Promise<DriveEvent[] | null> {
    return (await this.slotOf(id)) ? [] : null;
  }

  async alerts(query: AlertQuery): Promise<Alert[]> {
    await this.fleet.firstRead;
    return this.activeAlerts.list(query);
  }

  acknowledge(): Promise<never> {
    return Promise.reject(new Refusal('fleet', "An alert is acknowledged on its chassis's own server"));
  }

  buses(): BusHealth[] {
    return [];
  }

  problems(): Problem[] {
    const { store, dispatcher } = this.options;
    return [this.failure?.problem, store.problem, ...dispatcher.problems()].filter((problem) => problem != null);
  }

  receivers(): ReceiverStatus[] {
    return this.options.dispatcher.receivers();
  }

  subscribe(listener: (change: Change) => void): Cancel {
    return this.changes.on(listener);
  }

  private async keepReading(): Promise<void> {
    try {
      await this.roll.refresh(this.isStarting ? this.settleOutlined : undefined);
      this.failure = null;
    } catch (error) {
      this.noteFailure(error);
    }
    this.isStarting = false;
    this.settleOutlined();
    this.settleFirstRead();
    if (this.stopped) return;
    this.activeAlerts.update(this.wantedAlerts(), (alert) => this.isKnown(alert));
    this.cancelTimer = this.options.clock.after(this.options.intervalMs, () => void this.keepReading());
  }

  private async slotOf(id: string): Promise<Slot | undefined> {
    await this.fleet.outlined;
    await this.fleet.readAhead([id]);
    for (const { slots } of this.roll.chassis.values()) if (slots.has(id)) return slots.get(id);
    return undefined;
  }

  private noteFailure(error: unknown): void {
    const { clock } = this.options;
    const since = this.failure?.problem.since ?? isoTime(clock.wallMs());
    const sinceMs = this.failure?.sinceMs ?? clock.nowMs();
    this.failure = { problem: { source: 'fleet', message: messageOf(error), since }, sinceMs };
    for (const chassis of this.roll.chassis.values()) chassis.storeFailed();
  }

  private wantedAlerts(): Wanted[] {
    const ofChassis = [...this.roll.chassis.values()].flatMap((chassis) => [...chassis.alerts()]);
    return [...ofChassis, ...this.storeAlerts()];
  }

  private storeAlerts(): Wanted[] {
    if (!this.failure || this.options.clock.nowMs() - this.failure.sinceMs < STORE_PATIENCE_MS) return [];
    const subject = { drive_id: 'metrics-store', identity: 'metrics-store', serial: null, model: null };
    const reason = `No drive is being watched. ${this.failure.problem.message}`;
    return [{ chassis: 'fleet', slot: null, alert: { ...subject, kind: 'store-down', severity: 'critical', reason } }];
  }

  /** Whether the store would show this alert if it still held. */
  private isKnown({ kind, drive_id }: Alert): boolean {
    if (this.failure) return false;
    if (kind === 'store-down') return true;
    const chassis = ownerOf(drive_id, this.roll.chassis);
    return chassis ? chassis.isCurrent : this.options.clock.nowMs() - this.startedMs > KEPT_MS;
  }
}
