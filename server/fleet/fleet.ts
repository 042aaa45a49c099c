import type { Alert, AlertKind, AlertQuery, Severity } from '../../shared/api/alerts.js';
import type { DriveDetail, DriveItem, KnownDrive } from '../../shared/api/drive.js';
import type { DriveEvent } from '../../shared/api/events.js';
import type { History, HistoryQuery, HistorySample } from '../../shared/api/history.js';
import type { Change, DriveSource } from '../../shared/api/source.js';
import type { BusHealth, Problem } from '../../shared/api/status.js';
import { isoTime } from '../../shared/clock.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import { messageOf } from '../../shared/errors.js';
import { Refusal } from '../refusal.js';
import { TrendKeeper } from '../monitor/trend.js';
import { toHistorySample } from '../store/sample.js';
import type { Sample } from '../store/sample.js';
import { Prometheus, selector } from './prometheus.js';
import { ALERT_REASONS, Scrape } from './scrape.js';

const HISTORY_METRICS =
  'nvme_(last_poll_timestamp_seconds|(sensor_)?temperature_celsius|(life_used|available_spare)_ratio|(read|written|fdp_.*)_bytes_total|(media_errors|error_log_entries)_total)';
/** How long the drives of a server that has gone stay in the list. */
const KEPT_MS = 24 * 3_600_000;
/** Prometheus gives at most 11,000 points for a series. */
const EXPORT_SAMPLES = 10_000;
/** What sparklines take the scrape interval to be. */
const SCRAPE_MS = 30_000;

interface Entry {
  item: DriveItem;
  scrape: Scrape;
  sample: Sample | null;
  trend: TrendKeeper;
  seenMs: number;
}

const idOf = ({ instance = '', slot = '' }: Record<string, string>): string =>
  `${instance}.${slot}`.replace(/[^\w.-]+/g, '-');

/** Every chassis's drives, through the store that scrapes their servers. It keeps nothing of its own on disk. */
export class Fleet implements DriveSource {
  private readonly store: Prometheus;
  private readonly entries = new Map<string, Entry>();
  private readonly changes = new Emitter<Change>();
  private activeAlerts = new Map<string, Alert>();
  private lastAlertId = 0;
  private problem: Problem | null = null;
  private cancelTimer: Cancel | null = null;
  private stopped = false;

  constructor(
    address: string,
    private readonly clock: Clock,
    private readonly intervalMs: number,
  ) {
    this.store = new Prometheus(address);
  }

  /** Settles after the first query, whether or not that succeeded. */
  async start(): Promise<void> {
    try {
      await this.refresh();
      this.problem = null;
    } catch (error) {
      this.problem = {
        source: 'fleet',
        message: messageOf(error),
        since: this.problem?.since ?? isoTime(this.clock.wallMs()),
      };
      for (const id of this.entries.keys()) this.markStale(id, 'The metrics store does not answer');
    }
    if (!this.stopped) this.cancelTimer = this.clock.after(this.intervalMs, () => void this.start());
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.cancelTimer?.();
    this.store.close();
  }

  drives(): DriveItem[] {
    return Array.from(this.entries.values(), ({ item }) => item);
  }

  async drive(id: string): Promise<DriveDetail | null> {
    const entry = this.entries.get(id);
    return entry ? entry.scrape.detail(entry.item) : null;
  }

  async knownDrives(): Promise<KnownDrive[]> {
    return [];
  }

  async history(id: string, { fromMs, toMs, maxSamples }: HistoryQuery): Promise<History | null> {
    const info = this.entries.get(id)?.scrape.info;
    if (!info) return null;
    const { instance = '', slot = '', serial = '' } = info;
    const stepSeconds = Math.max(1, Math.ceil((toMs - fromMs) / 1000 / maxSamples));
    // Counted back from the end, so that the newest reading is in it.
    const startMs =
      toMs - Math.min(maxSamples - 1, Math.floor((toMs - fromMs) / 1000 / stepSeconds)) * stepSeconds * 1000;
    const moments = new Map<number, Scrape>();
    for (const { labels, points } of await this.store.range(
      selector(HISTORY_METRICS, { instance, slot, serial }),
      startMs,
      toMs,
      stepSeconds,
    )) {
      for (const [timeMs, value] of points)
        moments
          .set(timeMs, moments.get(timeMs) ?? new Scrape())
          .get(timeMs)
          ?.add(labels, value);
    }
    const samples: Sample[] = [];
    let lastReadMs = -Infinity;
    for (const [timeMs, scrape] of [...moments].sort(([a], [b]) => a - b)) {
      const sample = scrape.sample(samples.at(-1));
      if (!sample) continue;
      // A step shorter than the scrape interval sees one reading several times.
      if (sample.at_ms !== samples.at(-1)?.at_ms)
        samples.push({ ...sample, gap_before: timeMs - lastReadMs > 1500 * stepSeconds });
      lastReadMs = timeMs;
    }
    return {
      from: isoTime(fromMs),
      to: isoTime(toMs),
      step_seconds: stepSeconds,
      samples: samples.map(toHistorySample),
    };
  }

  async *historyPages(id: string, fromMs: number, toMs: number): AsyncIterable<HistorySample[]> {
    yield (await this.history(id, { fromMs, toMs, maxSamples: EXPORT_SAMPLES }))?.samples ?? [];
  }

  async events(id: string): Promise<DriveEvent[] | null> {
    return this.entries.has(id) ? [] : null;
  }

  async alerts({ active, driveId, beforeId = Infinity, limit }: AlertQuery): Promise<Alert[]> {
    const matches = (alert: Alert): boolean =>
      active !== false && alert.id < beforeId && (driveId ?? alert.drive_id) === alert.drive_id;
    return [...this.activeAlerts.values()]
      .filter(matches)
      .sort((a, b) => b.id - a.id)
      .slice(0, limit);
  }

  acknowledge(): Promise<never> {
    return Promise.reject(new Refusal('fleet', "An alert is acknowledged on its chassis's own server"));
  }

  buses(): BusHealth[] {
    return [];
  }

  problems(): Problem[] {
    return this.problem ? [this.problem] : [];
  }

  subscribe(listener: (change: Change) => void): Cancel {
    return this.changes.on(listener);
  }

  private async refresh(): Promise<void> {
    const scrapes = new Map<string, Scrape>();
    for (const { labels, points } of await this.store.now(`{__name__=~"nvme_.+",chassis!="",slot!=""}`)) {
      const id = idOf(labels);
      for (const [, value] of points)
        scrapes
          .set(id, scrapes.get(id) ?? new Scrape())
          .get(id)
          ?.add(labels, value);
    }
    const servers = new Map<string, Set<string>>();
    for (const { info: { chassis = '', instance = '' } = {} } of scrapes.values())
      servers.set(chassis, (servers.get(chassis) ?? new Set<string>()).add(instance));
    for (const [id, scrape] of scrapes) {
      const { chassis = '', instance } = scrape.info ?? {};
      if (scrape.info)
        this.update(id, scrape, (servers.get(chassis)?.size ?? 0) > 1 ? `${chassis} (${instance})` : chassis);
    }
    for (const id of this.entries.keys())
      if (!scrapes.get(id)?.info) this.markStale(id, "The chassis's server is not being scraped");
    this.updateAlerts();
  }

  private update(id: string, scrape: Scrape, chassis: string): void {
    const nowMs = this.clock.nowMs();
    const known = this.entries.get(id);
    const before = known?.item.serial === (scrape.info?.serial ?? null) ? known : undefined;
    const trend = before?.trend ?? new TrendKeeper(SCRAPE_MS);
    const isRepeat = before?.sample?.at_ms === Math.round(1000 * (scrape.value('last_poll_timestamp_seconds') ?? 0));
    const sample = isRepeat ? before.sample : scrape.sample(before?.sample ?? undefined);
    if (sample && !isRepeat) {
      trend.add(sample, nowMs);
      this.changes.emit({ type: 'sample', drive_id: id, sample: toHistorySample(sample) });
    }
    this.publish({ item: scrape.item(id, chassis, trend.at(nowMs), sample), scrape, sample, trend, seenMs: nowMs });
  }

  private markStale(id: string, reason: string): void {
    const entry = this.entries.get(id);
    if (!entry) return;
    if (this.clock.nowMs() - entry.seenMs > KEPT_MS && !this.problem) {
      this.entries.delete(id);
      this.changes.emit({ type: 'drive-removed', id });
    } else if (entry.item.reasons[0] !== reason) {
      this.publish({
        ...entry,
        item: { ...entry.item, state: 'stale', reasons: [reason], state_since: isoTime(this.clock.wallMs()) },
      });
    }
  }

  private publish(entry: Entry): void {
    const isSame = JSON.stringify(this.entries.get(entry.item.id)?.item) === JSON.stringify(entry.item);
    this.entries.set(entry.item.id, entry);
    if (!isSame) this.changes.emit({ type: 'drive', drive: entry.item });
  }

  private updateAlerts(): void {
    const before = this.activeAlerts;
    this.activeAlerts = new Map();
    for (const { item, scrape } of this.entries.values()) {
      for (const { labels, value } of scrape.all('alert_raised_timestamp_seconds')) {
        const [kind, severity] = [labels.kind as AlertKind, labels.severity as Severity];
        const key = `${item.id} ${kind} ${severity} ${value}`;
        const subject = { drive_id: item.id, identity: item.id, serial: item.serial, model: item.model };
        const alert = before.get(key) ?? {
          id: ++this.lastAlertId,
          ...subject,
          kind,
          severity,
          reason: ALERT_REASONS[kind] ?? kind,
          raised_at: isoTime(value * 1000),
          cleared_at: null,
          acknowledged_at: null,
        };
        this.activeAlerts.set(key, alert);
        if (!before.delete(key)) this.changes.emit({ type: 'alert', alert });
      }
    }
    for (const alert of before.values())
      this.changes.emit({ type: 'alert', alert: { ...alert, cleared_at: isoTime(this.clock.wallMs()) } });
  }
}
