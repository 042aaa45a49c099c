import type { AmplificationSource, WriteAmplification } from '../../../shared/api/life.js';
import { lifeCostOf } from '../../../shared/present/life.js';
import { Gauge, ratioOf } from './amplification.js';
import type { Counters, Written } from './amplification.js';
import { outlookOf, paceOf } from './forecast.js';
import type { Outlook } from './forecast.js';
import { entered, ledgerSchema, sleptThrough } from './ledger.js';
import type { Entry, Ledger } from './ledger.js';
import type { WearReading } from './readings.js';

/** A restart forgets at most this share of the time watched. The disk may be a BMC's flash, so saves are seldom. */
const SAVE = { share: 0.25, soonestMs: 30_000, latestMs: 3_600_000 };
/** A forecast moves slowly, and a server may have a thousand to make. */
const FORECAST_MS = 15_000;

/** Where a ledger outlasts the process. */
export interface Shelf {
  load(): unknown;
  save(ledger: Ledger): void;
}

export interface Moment {
  nowMs: number;
  powerOnHours: number | null;
}

/** The writes and wear of a drive, or of one endurance group, and what follows from them. */
export class Account {
  amplification: WriteAmplification | null = null;
  outlook: Outlook = 'early';
  hostBytesPerDay: number | null = null;
  private ledger: Ledger | null;
  private last: Moment | null = null;
  private saved = { atMs: -Infinity, percent: 0 };
  private forecast = { atMs: -Infinity, percent: 0 };
  private grainBytes = 1;
  private readonly gauges = new Map<AmplificationSource, Gauge>();

  constructor(
    private readonly shelf: Shelf,
    private readonly ratedBytes: number | null,
  ) {
    this.ledger = ledgerSchema.safeParse(shelf.load()).data ?? null;
  }

  add(reading: WearReading, moment: Moment): void {
    const { percent, host, counters, capacityBytes, enduranceBytes } = reading;
    const span = this.gauge(counters, moment.nowMs);
    this.amplification = this.amplificationBy(counters);
    if (percent === null) return;

    // What is written while the counter cannot be read counts at its next reading.
    const isCounterMissing = !host && this.ledger?.counter;
    if (!isCounterMissing) this.enter({ percent, host, span, elapsedMs: this.elapsedUntil(moment) }, moment);
    const { ledger, ratedBytes } = this;
    const isCurrent = percent === this.forecast.percent && moment.nowMs - this.forecast.atMs < FORECAST_MS;
    if (!ledger || isCurrent) return;
    this.forecast = { atMs: moment.nowMs, percent };
    this.grainBytes = host?.grainBytes ?? this.grainBytes;
    const { grainBytes } = this;
    const lifetimeRatio = this.amplification?.ratio ?? null;
    this.outlook = outlookOf({ ledger, percent, grainBytes, capacityBytes, enduranceBytes, ratedBytes, lifetimeRatio });
    this.hostBytesPerDay = paceOf(ledger)?.middle ?? null;
  }

  private enter(entry: Entry, moment: Moment): void {
    const ledger = entered(this.ledger, entry);
    this.ledger = ledger;
    this.last = moment;
    const hasWorn = ledger.now.percent !== this.saved.percent;
    const waitMs = hasWorn ? 0 : Math.min(SAVE.share * ledger.now.ms, SAVE.latestMs);
    if (moment.nowMs - this.saved.atMs < Math.max(waitMs, SAVE.soonestMs)) return;
    this.shelf.save(ledger);
    this.saved = { atMs: moment.nowMs, percent: ledger.now.percent };
  }

  private elapsedUntil({ nowMs, powerOnHours }: Moment): number | null {
    const { last } = this;
    if (!last) return null;
    const elapsedMs = nowMs - last.nowMs;
    const hours = powerOnHours === null || last.powerOnHours === null ? 0 : powerOnHours - last.powerOnHours;
    return sleptThrough(elapsedMs, hours) ? null : elapsedMs;
  }

  /** Gives the span that has just ended by the finest source that counts media bytes. */
  private gauge(all: readonly Counters[], nowMs: number): Written | null {
    const counting = all.filter(({ mediaBytes }) => mediaBytes > 0);
    const spans = counting
      .toSorted((a, b) => a.grainBytes - b.grainBytes)
      .map((counters) => {
        const gauge = this.gauges.get(counters.source) ?? new Gauge();
        this.gauges.set(counters.source, gauge);
        return gauge.add(counters, nowMs);
      });
    return spans[0] ?? null;
  }

  private amplificationBy(all: readonly Counters[]): WriteAmplification | null {
    for (const counters of all) {
      const ratio = ratioOf(counters);
      if (ratio === null) continue;
      const { source } = counters;
      const recent_ratio = this.gauges.get(source)?.recentRatio ?? null;
      return { ratio, source, recent_ratio, life_cost_ratio: lifeCostOf(ratio) };
    }
    return null;
  }
}
