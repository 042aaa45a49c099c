import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Change } from '../../shared/api/source.js';
import type { Clock } from '../../shared/clock.js';
import { takeCensus, targetOf } from './census.js';
import type { Census } from './census.js';
import { Chassis } from './chassis.js';
import { ownerOf, serverIdOf } from './ids.js';
import type { Labels, Prometheus, Series } from './prometheus.js';
import { Scrape, scrapesBy } from './scrape.js';
import { itemSeries, recalledSeries, stretchedSeries } from './series.js';

/** One answer is parsed in one turn of the event loop, so it holds about this many drives. */
const BATCH_DRIVES = 500;
const RECALL_BATCH = 20;
/** The store works on one answer while we parse another. */
const QUERIES_AT_ONCE = 2;

const driveKey = ({ instance, slot, serial }: Labels): string => `${instance}\n${slot}\n${serial}`;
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

function inBatches<Item>(items: Item[], sizeOf: (item: Item) => number, most: number): Item[][] {
  const batches: Item[][] = [];
  let size = Infinity;
  for (const item of items) {
    if (size + sizeOf(item) > most) {
      batches.push([]);
      size = 0;
    }
    batches.at(-1)?.push(item);
    size += sizeOf(item);
  }
  return batches;
}

/** The chassis of a fleet, kept in step with the store. Only those that were scraped since the last time are read. */
export class Roll {
  /** By server id. */
  readonly chassis = new Map<string, Chassis>();
  /** Failing targets whose past has been looked up. */
  private recalled = new Set<string>();
  /** Fleet servers of version 0.1, which export the drives of all others as their own. */
  private readonly echoes = new Set<string>();

  constructor(
    private readonly store: Prometheus,
    private readonly clock: Clock,
    private readonly emit: (change: Change) => void,
  ) {}

  async refresh(): Promise<void> {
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
    const batches = inBatches(due, ({ instance }) => census.live.get(instance)?.drives ?? 0, BATCH_DRIVES);
    const work = async (): Promise<void> => {
      for (let batch = batches.shift(); batch; batch = batches.shift()) await this.read(batch, census);
    };
    const outcomes = await Promise.allSettled(Array.from({ length: QUERIES_AT_ONCE }, work));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    // An echo passed for a namesake of what it repeats.
    if (this.echoes.size > echoesBefore) await this.refresh();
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

  private async read(batch: Chassis[], census: Census): Promise<void> {
    const instances = batch.map(({ instance }) => instance);
    const stretched = await this.store.instant(stretchedSeries(instances));
    const items = await this.store.instant(itemSeries(instances));
    const byInstance = slotsByInstance(items.concat(stretched));
    await nextTurn();
    for (const chassis of batch) {
      const slots = byInstance.get(chassis.instance);
      if (slots && !this.dropIfEcho(chassis, slots.keys())) chassis.read(slots, census);
    }
  }

  /** Finds the chassis that were down before this server started. */
  private async recall({ failing }: Census): Promise<void> {
    const unknown = [...failing]
      .filter(([target, { instance }]) => !this.recalled.has(target) && !this.chassis.has(serverIdOf(instance)))
      .map(([, { instance }]) => instance);
    for (const instances of inBatches(unknown, () => 1, RECALL_BATCH)) {
      const series = await this.store.instant(recalledSeries(instances));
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
    chassis.recall(slot, scrape);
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
