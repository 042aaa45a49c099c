import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DriveDetail } from '../../shared/api/drive.js';
import type { Change } from '../../shared/api/source.js';
import type { Clock } from '../../shared/clock.js';
import { inBatches, inTurns, matchersOf } from './batches.js';
import { takeCensus, targetOf } from './census.js';
import type { Census } from './census.js';
import { Chassis } from './chassis.js';
import { ownerOf, serverIdOf } from './ids.js';
import { detailOf } from './item.js';
import { oneOf } from './prometheus.js';
import type { Labels, Prometheus, Series } from './prometheus.js';
import { Scrape, scrapesBy } from './scrape.js';
import { detailSeries, itemSeries, outlineSeries, recalledSeries, stretchedSeries } from './series.js';

/** One answer is parsed in one turn of the event loop, so it holds about this many drives. */
const BATCH_DRIVES = 500;
const OUTLINE_BATCH_DRIVES = 2500;
const RECALL_BATCH = 20;

const driveKey = ({ instance, slot, serial = '' }: Labels): string => `${instance}\n${slot}\n${serial}`;
const enteredState = (scrape: Scrape | undefined): number =>
  scrape ? (scrape.value('drive_state_timestamp_seconds') ?? 0) : -Infinity;

/** By instance, then by slot. Where the store still shows the drive that was there before, the newer one counts. */
function slotsByInstance(series: Series[]): Map<string, Map<string, Scrape>> {
  const byInstance = new Map<string, Map<string, Scrape>>();
  for (const scrape of scrapesBy(series, driveKey).values()) {
    const { instance = '', slot } = scrape.info ?? {};
    if (!slot) continue;
    const slots = byInstance.get(instance) ?? new Map<string, Scrape>();
    byInstance.set(instance, slots);
    if (enteredState(scrape) > enteredState(slots.get(slot))) slots.set(slot, scrape);
  }
  return byInstance;
}

const instancesOf = (batch: Chassis[]): string =>
  oneOf(
    'instance',
    batch.map(({ instance }) => instance),
  );

/** The chassis of a fleet, kept in step with the store. Only those that were scraped since the last time are read. */
export class Roll {
  /** By server id. */
  readonly chassis = new Map<string, Chassis>();
  /** Failing targets whose past has been looked up. */
  private recalled = new Set<string>();
  /** Fleet servers of version 0.1, which repeat the drives of all others and do not say so. */
  private readonly echoes = new Set<string>();
  private readingAhead = Promise.resolve();

  constructor(
    private readonly store: Prometheus,
    private readonly clock: Clock,
    private readonly emit: (change: Change) => void,
  ) {}

  /** With `whenOutlined`, a large fleet is first listed without figures, which takes a fraction of the time. */
  async refresh(whenOutlined?: () => void): Promise<void> {
    const census = await takeCensus(this.store);
    for (const instance of this.echoes) census.live.delete(instance);
    const echoesBefore = this.echoes.size;
    const live = this.enrol(census);
    await this.recall(census);
    for (const chassis of this.chassis.values()) {
      if (census.live.has(chassis.instance)) continue;
      chassis.missed(census);
      if (chassis.isForgotten) this.drop(chassis);
    }

    const due = live.filter((chassis) => chassis.hasNews(census));
    const sizeOf = ({ instance }: Chassis): number => census.live.get(instance)?.drives ?? 0;
    const batches = inBatches(due, sizeOf, BATCH_DRIVES);
    if (whenOutlined && batches.length > 1) {
      await inTurns(inBatches(due, sizeOf, OUTLINE_BATCH_DRIVES), (batch) => this.outline(batch));
      whenOutlined();
    }
    await inTurns(batches, (batch) => this.read(batch, census));
    // An echo passed for a namesake of what it repeats.
    if (this.echoes.size > echoesBefore) await this.refresh();
  }

  /** Reads these drives before any further batch, unless their chassis has been read. */
  readAhead(ids: readonly string[]): Promise<void> {
    const wanted = new Set(ids);
    const unread = [...this.chassis.values()].filter(({ isCurrent }) => !isCurrent);
    const slots = unread.flatMap(({ slots: own }) => [...own.values()].filter(({ item }) => wanted.has(item.id)));
    const matchers = matchersOf(slots.map(({ labels }) => labels));
    // A store that fails here fails the batches too, and they report it.
    this.readingAhead = inTurns(matchers, (each) => this.readSlots(each)).catch(() => {});
    return this.readingAhead;
  }

  /** Every drive with its sensors and thresholds. After a query has failed, the rest go without those. */
  async details(): Promise<DriveDetail[]> {
    const details: DriveDetail[] = [];
    let hasFailed = false;
    for (const batch of inBatches([...this.chassis.values()], ({ slots }) => slots.size, BATCH_DRIVES)) {
      const current = batch.filter(({ isCurrent }) => isCurrent);
      const query = detailSeries(instancesOf(current));
      const isWorthAsking: boolean = current.length > 0 && !hasFailed;
      const series: Series[] | null = isWorthAsking ? await this.store.instant(query).catch(() => null) : [];
      hasFailed ||= series === null;
      const scrapes = scrapesBy(series ?? [], driveKey);
      for (const { instance, slots } of batch) {
        for (const { item, labels } of slots.values())
          details.push(detailOf(item, scrapes.get(driveKey(labels)) ?? new Scrape(), instance));
      }
      await nextTurn();
    }
    return details;
  }

  private chassisAt(instance: string): Chassis {
    const chassis = this.chassis.get(serverIdOf(instance)) ?? new Chassis(instance, this.clock, this.emit);
    this.chassis.set(chassis.id, chassis);
    return chassis;
  }

  private enrol({ live }: Census): Chassis[] {
    const namesakes = new Map<string, number>();
    const silent = [...this.chassis.values()].filter(({ instance }) => !live.has(instance));
    const names = [...Array.from(live.values(), ({ chassis }) => chassis), ...silent.map(({ ownName }) => ownName)];
    for (const name of names) namesakes.set(name, (namesakes.get(name) ?? 0) + 1);
    return Array.from(live, ([instance, { chassis: name, targets }]) => {
      const chassis = this.chassisAt(instance);
      chassis.found(name, targets, namesakes.get(name) !== 1);
      return chassis;
    });
  }

  private async outline(batch: Chassis[]): Promise<void> {
    const byInstance = slotsByInstance(await this.store.instant(outlineSeries(instancesOf(batch))));
    for (const chassis of batch) {
      const slots = byInstance.get(chassis.instance);
      if (!slots || this.dropIfEcho(chassis, slots.keys())) continue;
      for (const [slot, scrape] of slots) chassis.sketch(slot, scrape);
    }
  }

  private async read(batch: Chassis[], census: Census): Promise<void> {
    await this.readingAhead;
    const byInstance = await this.scrapes(instancesOf(batch));
    for (const chassis of batch) {
      const slots = byInstance.get(chassis.instance);
      if (slots && !this.dropIfEcho(chassis, slots.keys())) chassis.read(slots, census);
    }
  }

  private async readSlots(matchers: string): Promise<void> {
    for (const [instance, slots] of await this.scrapes(matchers)) {
      const chassis = this.chassis.get(serverIdOf(instance));
      if (chassis?.isCurrent === false) chassis.readSome(slots);
    }
  }

  private async scrapes(matchers: string): Promise<Map<string, Map<string, Scrape>>> {
    const stretched = await this.store.instant(stretchedSeries(matchers));
    const items = await this.store.instant(itemSeries(matchers));
    await nextTurn();
    return slotsByInstance(items.concat(stretched));
  }

  /** Finds the chassis that were down before this server started. */
  private async recall({ failing }: Census): Promise<void> {
    const unknown = [...failing]
      .filter(([target, { instance }]) => !this.recalled.has(target) && !this.chassis.has(serverIdOf(instance)))
      .map(([, { instance }]) => instance);
    for (const instances of inBatches(unknown, () => 1, RECALL_BATCH)) {
      const series = await this.store.instant(recalledSeries(oneOf('instance', instances)));
      for (const { labels } of series) if (failing.has(targetOf(labels))) this.recallSlot(labels);
    }
    this.recalled = new Set(failing.keys());
  }

  private recallSlot(labels: Labels): void {
    const { instance = '', chassis: name = '', slot = '' } = labels;
    if (this.echoes.has(instance)) return;
    const chassis = this.chassisAt(instance);
    if (this.dropIfEcho(chassis, [slot])) return;
    chassis.found(name, [targetOf(labels)]);
    const scrape = new Scrape();
    scrape.add({ ...labels, __name__: 'nvme_drive_info' }, 1);
    chassis.sketch(slot, scrape);
  }

  private dropIfEcho(chassis: Chassis, slots: Iterable<string>): boolean {
    const isAnothers = (slot: string): boolean => {
      const owner = ownerOf(slot, this.chassis);
      return owner !== undefined && owner !== chassis && owner.id !== slot;
    };
    if (![...slots].some(isAnothers)) return false;
    this.echoes.add(chassis.instance);
    this.drop(chassis);
    return true;
  }

  private drop(chassis: Chassis): void {
    chassis.removeAll();
    this.chassis.delete(chassis.id);
  }
}
