import type { Alert, AlertQuery } from '../../shared/api/alerts.js';
import type { DriveDetail, DriveItem, KnownDrive } from '../../shared/api/drive.js';
import type { DriveEvent, EventQuery } from '../../shared/api/events.js';
import type { History, HistoryQuery, HistorySample } from '../../shared/api/history.js';
import type { Recording } from '../../shared/api/recordings.js';
import type { Change, DriveSource } from '../../shared/api/source.js';
import type { BusHealth, Problem, ReceiverStatus } from '../../shared/api/status.js';
import type { Cancel } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import type { SlotSettings } from '../config/slots.js';
import type { Dispatcher } from '../delivery/dispatcher.js';
import type { Bus } from '../link/bus.js';
import type { Links } from '../link/links.js';
import { hostNameOf } from '../link/target.js';
import type { Log } from '../log.js';
import type { Store } from '../store/store.js';
import { Alerts, namelessIdentity } from './alerts.js';
import { BusBudget, defaultShareOf } from './bus-budget.js';
import type { FlightRecorder, Recordable } from './flight-recorder.js';
import type { Poller } from './poller.js';
import { Slot } from './slot.js';
import type { SlotContext } from './slot.js';
import { changesBetween, differsOnlyInTuning } from './slot-changes.js';
import type { SlotChanges } from './slot-changes.js';
import { busOf } from './slot-view.js';

export interface MonitorOptions {
  chassis: string;
  slots: readonly SlotSettings[];
  links: Links;
  store: Store;
  log: Log;
  /** Tells receivers of the alerts. Whoever made it starts and closes it. */
  dispatcher?: Dispatcher;
  /** Saves a snapshot of each drive that turns critical. The monitor stops it. */
  recorder?: FlightRecorder;
  /** The most of each bus's time that watching may take. */
  busShare?: number;
}

const UTILIZATION_MS = 5000;
/** The first polls are spread over at most this long, so that many drives do not all fall due together ever after. */
const SPREAD_MS = 1000;

/** Watches this machine's slots. */
export class Monitor implements DriveSource {
  readonly links: Links;
  readonly recorder: FlightRecorder | undefined;
  private readonly store: Store;
  private readonly startedMs: number;
  private readonly slots = new Map<string, Slot>();
  /** Settles when the slots that were taken out have let go of their drives. */
  private retiring: Promise<unknown> = Promise.resolve();
  private readonly budgets = new Map<Bus, BusBudget>();
  private readonly context: SlotContext;
  private readonly changes = new Emitter<Change>();
  private readonly alertBook: Alerts;
  private readonly dispatcher: Dispatcher | undefined;
  private readonly busyMarks = new Map<string, { atMs: number; busyMs: number; utilization: number | null }>();

  constructor({ chassis, slots, links, store, log, dispatcher, recorder, busShare }: MonitorOptions) {
    const { clock } = links;
    [this.links, this.store, this.startedMs] = [links, store, clock.nowMs()];
    this.dispatcher = dispatcher;
    const slotIds = slots.map(({ id }) => id);
    this.alertBook = new Alerts(store, clock, slotIds, ({ change, alert }) => {
      log[change === 'raised' || change === 'escalated' ? 'warn' : 'info']({ alert }, `Alert ${change}`);
      dispatcher?.tell(change, { chassis, alert });
      this.changes.emit({ type: 'alert', alert });
    });
    this.recorder = recorder;
    this.alertBook.recordingFor = (alert) => recorder?.record(alert, this.recordable(alert.drive_id));
    dispatcher?.resume(slotIds.flatMap((id) => this.alertBook.activeIn(id)).map((alert) => ({ chassis, alert })));
    store.clockCorrected.on((correction) => this.slots.forEach((slot) => slot.correctTimes(correction)));
    if (store.problem) log.error(store.problem.message);
    store.problemChanged.on((problem) =>
      problem ? log.error(problem.message) : log.info('History is being saved again'),
    );

    this.context = {
      ...{ chassis, clock, links, store, log, alerts: this.alertBook },
      publish: (change) => this.changes.emit(change),
      budgetOf: ({ bus, target }) => {
        const budget = this.budgets.get(bus) ?? new BusBudget(bus, busShare ?? defaultShareOf(target));
        this.budgets.set(bus, budget);
        return budget;
      },
      neighbourAnswerMs: (asker) => {
        const host = hostNameOf(asker.settings.target);
        const others = this.othersThan(asker).filter(({ settings }) => hostNameOf(settings.target) === host);
        const times = others.flatMap(({ answeredMs }) => answeredMs ?? []);
        return times.length > 0 ? Math.max(...times) : null;
      },
      holdersOf: (identity, asker) =>
        this.othersThan(asker).filter((slot) => slot.poller.occupancy.isIdentified && slot.identity === identity),
    };
    const known = store.knownDrives();
    for (const settings of slots) this.addSlot(settings, known);
  }

  start(): void {
    this.startSpread([...this.slots.values()]);
  }

  /** Watches these slots from now on. One that is reached and paced as before keeps all that is known of its drive. */
  setSlots(wanted: readonly SlotSettings[]): SlotChanges {
    const before = new Map(this.slots);
    const changes = changesBetween(
      Array.from(before.values(), ({ settings }) => settings),
      wanted,
    );
    const known = this.store.knownDrives();
    const newcomers: Slot[] = [];
    this.slots.clear();
    for (const id of changes.added) this.alertBook.addSlot(id);
    for (const settings of wanted) {
      const slot = before.get(settings.id);
      if (slot && differsOnlyInTuning(slot.settings, settings)) {
        slot.tune(settings);
        this.slots.set(settings.id, slot);
        before.delete(settings.id);
      } else newcomers.push(this.addSlot(settings, known));
    }

    // A newcomer may lead to the drive of a slot that goes, and two must not talk to it at once.
    const stops = Array.from(before.values(), ({ poller }) => poller.stop());
    this.retiring = Promise.allSettled([this.retiring, ...stops]);
    void this.retiring.then(() => this.startSpread(newcomers));
    for (const id of changes.removed) {
      this.alertBook.removeSlot(id);
      this.changes.emit({ type: 'drive-removed', id });
    }
    return changes;
  }

  /** Settles when every slot has had a verdict, and each drive that is well has had a refresh or cannot say who it is. */
  firstPolls(): Promise<void> {
    const waiting = new Set(this.slots.values());
    return new Promise((resolve) => {
      const stop = this.subscribe((change) => {
        const slot = change.type === 'drive' && this.slots.get(change.drive.id);
        if (slot && !slot.awaitsFirstRefresh) waiting.delete(slot);
        if (waiting.size === 0) resolve(stop());
      });
      if (waiting.size === 0) resolve(stop());
    });
  }

  async stop(): Promise<void> {
    const recorded = this.recorder?.stop();
    await Promise.all([...this.slots.values()].map(({ poller }) => poller.stop()));
    await this.retiring;
    await recorded;
  }

  /** For the inspector, which shares the monitor's link to a drive. */
  pollerOf(id: string): Poller | undefined {
    return this.slots.get(id)?.poller;
  }

  drives(): DriveItem[] {
    return Array.from(this.slots.values(), ({ item }) => item);
  }

  async drive(id: string): Promise<DriveDetail | null> {
    return this.slots.get(id)?.detail() ?? null;
  }

  async knownDrives(): Promise<KnownDrive[]> {
    return this.store.knownDrives();
  }

  async history(id: string, query: HistoryQuery): Promise<History | null> {
    const identity = this.identityOf(id);
    return identity === undefined ? null : this.store.history(identity, query);
  }

  historyPages(id: string, fromMs: number, toMs: number): AsyncIterable<HistorySample[]> {
    return this.store.historyPages(this.identityOf(id) ?? '', fromMs, toMs);
  }

  async events(id: string, query: EventQuery): Promise<DriveEvent[] | null> {
    const identity = this.identityOf(id);
    return identity === undefined ? null : this.store.events(identity ?? '', query);
  }

  /** `id` may also be a drive's identity. A slot's list has those of a drive in it that never said who it is. */
  async recordings(id: string): Promise<Recording[] | null> {
    const identity = this.identityOf(id);
    if (identity === undefined) return null;
    return (await this.recorder?.list([...(identity ? [identity] : []), namelessIdentity(id)])) ?? [];
  }

  async alerts(query: AlertQuery): Promise<Alert[]> {
    return this.alertBook.list(query);
  }

  async acknowledge(alertId: number): Promise<Alert | null> {
    return this.alertBook.acknowledge(alertId);
  }

  buses(): BusHealth[] {
    const byBus = new Map<string, Slot[]>();
    for (const slot of this.slots.values()) {
      const name = busOf(slot.settings);
      byBus.set(name, [...(byBus.get(name) ?? []), slot]);
    }
    return this.links.buses.flatMap((bus) => {
      const slots = byBus.get(bus.name) ?? [];
      const { busyMs, ...counts } = bus.statistics;
      if (!slots[0]) return [];
      return {
        bus: bus.name,
        chassis: this.context.chassis,
        simulated: slots[0].settings.target.kind === 'sim',
        drives: slots.length,
        ...counts,
        busy_seconds: busyMs / 1000,
        utilization: this.utilizationOf(bus),
        share: this.context.budgetOf({ bus, target: slots[0].settings.target }).share,
        skipped_polls: slots.reduce((sum, { poller }) => sum + poller.occupancy.skippedRefreshes, 0),
      };
    });
  }

  problems(): Problem[] {
    return [this.store.problem, this.recorder?.problem, ...(this.dispatcher?.problems() ?? [])].filter(
      (problem) => problem != null,
    );
  }

  receivers(): ReceiverStatus[] {
    return this.dispatcher?.receivers() ?? [];
  }

  subscribe(listener: (change: Change) => void): Cancel {
    return this.changes.on(listener);
  }

  /** Null for a slot that has never held a drive, and undefined for an unknown name. */
  private identityOf(id: string): string | null | undefined {
    const slot = this.slots.get(id);
    if (slot) return slot.identity;
    return this.store.knows(id) ? id : undefined;
  }

  private addSlot(settings: SlotSettings, known: readonly KnownDrive[]): Slot {
    const lastKnown = known.find(({ last_slot }) => last_slot === settings.id);
    const slot = new Slot(settings, this.context, lastKnown);
    this.slots.set(settings.id, slot);
    return slot;
  }

  private startSpread(slots: readonly Slot[]): void {
    slots.forEach(({ settings, poller }, index) => {
      const spreadMs = Math.min(SPREAD_MS, settings.healthIntervalMs);
      poller.start(index * Math.min(10, spreadMs / slots.length));
    });
  }

  /** Null for a slot whose drive does not answer, or is a snapshot already. */
  private recordable(id: string): Recordable | null {
    const slot = this.slots.get(id);
    if (slot?.answeredMs == null || slot.settings.target.kind === 'snapshot') return null;
    return {
      holds: (identity) => (slot.identity ?? namelessIdentity(id)) === identity,
      inBackground: (work) => slot.poller.inBackground(work),
    };
  }

  private othersThan(asker: Slot): Slot[] {
    return [...this.slots.values()].filter((slot) => slot !== asker);
  }

  private utilizationOf({ name, statistics: { busyMs } }: Bus): number | null {
    const nowMs = this.links.clock.nowMs();
    const mark = this.busyMarks.get(name) ?? { atMs: this.startedMs, busyMs: 0, utilization: null };
    if (nowMs - mark.atMs < UTILIZATION_MS) return mark.utilization;
    const utilization = Math.min(1, (busyMs - mark.busyMs) / (nowMs - mark.atMs));
    this.busyMarks.set(name, { atMs: nowMs, busyMs, utilization });
    return utilization;
  }
}
