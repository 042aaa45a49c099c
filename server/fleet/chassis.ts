import type { DriveItem } from '../../shared/api/drive.js';
import type { Change } from '../../shared/api/source.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import { TrendKeeper } from '../monitor/trend.js';
import { toHistorySample } from '../store/sample.js';
import type { Sample } from '../store/sample.js';
import type { Wanted } from './alerts.js';
import type { Census } from './census.js';
import { driveIdOf, serverIdOf } from './ids.js';
import { alertsOf, itemOf } from './item.js';
import type { Raised } from './item.js';
import type { Labels } from './prometheus.js';
import type { Scrape } from './scrape.js';

/** How long the drives of a server stay in the list after the store has stopped trying to scrape it. */
export const KEPT_MS = 24 * 3_600_000;
/** What sparklines take the scrape interval to be. */
const TREND_SCRAPE_MS = 30_000;
/** What a server that is missing is taken to be scraped at, until two scrapes have been seen. */
const ASSUMED_SCRAPE_MS = 60_000;
const MISSING_SCRAPES = 3;

export interface Slot {
  item: DriveItem;
  /** Those that select its series. */
  labels: Labels;
  alerts: Raised[];
  sample: Sample | null;
  sampledMs: number;
  trend: TrendKeeper;
  wasLeftOut: boolean;
}

/** One chassis's server as the store shows it: its slots, and whether it is still heard from. */
export class Chassis {
  readonly id: string;
  readonly slots = new Map<string, Slot>();
  /** Its label, which another server may have too. */
  ownName = '';
  /** Its slots hold what the latest scrape said. */
  isCurrent = false;
  /** Why it counts as down, once that is more than one lost scrape. */
  downReason: string | null = null;
  private name = '';
  private targets: string[] = [];
  private readScrapeMs: number | undefined;
  private scrapeIntervalMs = ASSUMED_SCRAPE_MS;
  private firstFailureMs: number | null = null;
  private wantedMs: number;

  constructor(
    readonly instance: string,
    private readonly clock: Clock,
    private readonly emit: (change: Change) => void,
  ) {
    this.id = serverIdOf(instance);
    this.wantedMs = clock.nowMs();
  }

  get isForgotten(): boolean {
    return this.clock.nowMs() - this.wantedMs > KEPT_MS;
  }

  /** Whether the store has a scrape of it that has not been read. */
  hasNews(census: Census): boolean {
    const scrapedMs = this.scrapedAtMs(census);
    return !this.isCurrent || scrapedMs === undefined || scrapedMs !== this.readScrapeMs;
  }

  /** The store has series of it. */
  found(ownName: string, targets: string[], hasNamesake = false): void {
    const name = hasNamesake ? `${ownName} (${this.instance})` : ownName;
    this.isCurrent &&= name === this.name;
    this.ownName = ownName;
    this.name = name;
    this.targets = targets;
    this.wantedMs = this.clock.nowMs();
    this.firstFailureMs = null;
  }

  /** `scrapes` is by slot. */
  read(scrapes: ReadonlyMap<string, Scrape>, census: Census): void {
    const scrapedMs = this.scrapedAtMs(census);
    if (this.isCurrent && scrapedMs && this.readScrapeMs) this.scrapeIntervalMs = scrapedMs - this.readScrapeMs;
    this.readScrapeMs = scrapedMs;
    this.isCurrent = true;
    this.downReason = null;
    for (const [id, slot] of this.slots) {
      if (scrapes.has(slot.labels.slot ?? '')) continue;
      // After a swap, a store may show the old drive's end one scrape before the new drive.
      if (slot.wasLeftOut) this.remove(id);
      slot.wasLeftOut = true;
    }
    this.readSome(scrapes);
  }

  readSome(scrapes: ReadonlyMap<string, Scrape>): void {
    for (const [slot, scrape] of scrapes) {
      const id = driveIdOf(this.instance, slot);
      const before = this.slots.get(id)?.item;
      const item = this.keep(slot, scrape);
      const hasChanged = item.updated_at !== before?.updated_at || JSON.stringify(item) !== JSON.stringify(before);
      if (hasChanged) this.emit({ type: 'drive', drive: item });
    }
  }

  /** Lists a slot of which only some series are known. Nobody is told until it is read or found stale. */
  sketch(slot: string, scrape: Scrape): void {
    this.keep(slot, scrape);
  }

  /** The store has no series of it. */
  missed({ failing }: Census): void {
    const nowMs = this.clock.nowMs();
    const failure = this.targets.map((target) => failing.get(target)).find(Boolean);
    if (failure) {
      this.wantedMs = nowMs;
      this.firstFailureMs ??= failure.atMs;
      if (failure.atMs !== this.firstFailureMs) this.downReason ??= 'does not answer';
    } else if (nowMs - this.wantedMs > MISSING_SCRAPES * this.scrapeIntervalMs) {
      this.downReason ??= 'is not being scraped';
    }
    this.markStale("The chassis's server is not being scraped");
  }

  /** Nothing can be known of it, so the time does not count against it. */
  storeFailed(): void {
    this.wantedMs = this.clock.nowMs();
    this.scrapeIntervalMs = Math.max(this.scrapeIntervalMs, ASSUMED_SCRAPE_MS);
    this.markStale('The metrics store does not answer');
  }

  removeAll(): void {
    for (const id of this.slots.keys()) this.remove(id);
  }

  /** The alerts that are known to hold. */
  *alerts(): Iterable<Wanted> {
    const chassis = this.name;
    if (this.downReason) {
      const reason = `The server of chassis ${chassis}, ${this.instance}, ${this.downReason}`;
      const subject = { drive_id: this.id, identity: this.id, serial: null, model: null };
      yield { chassis, slot: null, alert: { ...subject, kind: 'chassis-down', severity: 'critical', reason } };
    }
    for (const { item, labels, alerts } of this.slots.values()) {
      const { id, serial, model } = item;
      for (const raised of alerts)
        yield { chassis, slot: labels.slot, alert: { drive_id: id, identity: id, serial, model, ...raised } };
    }
  }

  private scrapedAtMs({ scrapedAtMs }: Census): number | undefined {
    return scrapedAtMs.get(this.targets[0] ?? '');
  }

  private keep(slot: string, scrape: Scrape): DriveItem {
    const id = driveIdOf(this.instance, slot);
    const nowMs = this.clock.nowMs();
    const serial = scrape.info?.serial ?? '';
    const known = this.slots.get(id);
    const before = known?.labels.serial === serial ? known : undefined;
    const trend = before?.trend ?? new TrendKeeper(TREND_SCRAPE_MS);

    const read = scrape.sample(before?.sample ?? undefined);
    const isRepeat = read !== null && read.at_ms === before?.sample?.at_ms;
    const sample = isRepeat ? before.sample : read;
    if (read && !isRepeat) {
      const followsOn = before?.sample && before.item.state !== 'stale';
      trend.add(read, nowMs, followsOn ? before.sampledMs : nowMs);
      this.emit({ type: 'sample', drive_id: id, sample: toHistorySample(read) });
    }

    const item = itemOf(scrape, { id, chassis: this.name, trend: trend.at(nowMs), sample });
    const labels = before?.labels ?? { instance: this.instance, slot, serial };
    const sampledMs = isRepeat ? before.sampledMs : nowMs;
    this.slots.set(id, { item, labels, alerts: alertsOf(scrape), sample, sampledMs, trend, wasLeftOut: false });
    return item;
  }

  private markStale(reason: string): void {
    this.isCurrent = false;
    const state_since = isoTime(this.clock.wallMs());
    for (const slot of this.slots.values()) {
      if (slot.item.reasons[0] === reason) continue;
      slot.item = { ...slot.item, state: 'stale', reasons: [reason], state_since };
      this.emit({ type: 'drive', drive: slot.item });
    }
  }

  private remove(id: string): void {
    this.slots.delete(id);
    this.emit({ type: 'drive-removed', id });
  }
}
