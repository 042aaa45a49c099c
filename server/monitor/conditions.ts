import type { AlertKind, Severity } from '../../shared/api/alerts.js';
import { WARNING_MEANING } from '../../shared/mi/health-reading.js';
import type { Thresholds } from '../config/slots.js';
import type { Nameplate, Reading } from './connection.js';

export interface Condition {
  severity: Severity;
  reason: string;
}

/** A kind that is absent could not be judged, and keeps whatever it was. Null is all clear. */
export type Conditions = Partial<Record<AlertKind, Condition | null>>;

/** For a drive that states no limits of its own, as over Basic Management. */
const DEFAULTS = { warningCelsius: 70, criticalCelsius: 85, wearPercent: 90, waf: 2.5 };
/** How far back a figure must go before its alert clears. */
const MARGIN = { celsius: 3, sparePercent: 2, wafShare: 0.1 };
const CLEAN_POLLS = 3;
const MEDIA_ERROR_MS = 3_600_000;

export function temperatureLimits(
  nameplate: Nameplate | null,
  thresholds: Thresholds,
): { warning: number; critical: number } {
  return {
    warning: thresholds.temperature_warning_celsius ?? nameplate?.warningCelsius ?? DEFAULTS.warningCelsius,
    critical: thresholds.temperature_critical_celsius ?? nameplate?.criticalCelsius ?? DEFAULTS.criticalCelsius,
  };
}

const warning = (reason: string): Condition => ({ severity: 'warning', reason });
const critical = (reason: string): Condition => ({ severity: 'critical', reason });

/** Judges one drive's readings. Each condition begins at a threshold and ends only some way back from it. */
export class Judge {
  private mediaErrors: { count: bigint; grewBy: bigint; atMs: number } | null = null;
  private cleanPolls = 0;

  constructor(private readonly thresholds: Thresholds) {}

  /** `held` gives the conditions that hold so far. */
  judge(
    reading: Reading,
    nameplate: Nameplate,
    sustainedWaf: number | null,
    nowMs: number,
    held: (kind: AlertKind) => Condition | undefined,
  ): Conditions {
    const { health } = reading;
    if (health.state === 'not-ready') return { lost: null };
    const own = { lost: null, warning: this.flags(reading, held('warning')) };
    if (!health.functional) return own;
    return {
      ...own,
      temperature: this.temperature(reading, nameplate, held('temperature')),
      spare: this.spare(reading, held('spare')),
      wear: this.wear(reading),
      'media-errors': this.media(reading, nowMs),
      waf: this.waf(reading, sustainedWaf, held('waf')),
    };
  }

  /** What the drive itself reports, but for temperature and spare, which have alerts of their own. */
  private flags({ health }: Reading, held: Condition | undefined): Condition | null {
    const reasons = health.reasons.filter(
      (reason) => reason !== WARNING_MEANING.temperature.reason && reason !== WARNING_MEANING.spare.reason,
    );
    this.cleanPolls = reasons.length > 0 ? 0 : this.cleanPolls + 1;
    if (reasons.length > 0) return (health.state === 'critical' ? critical : warning)(reasons.join('. '));
    return this.cleanPolls < CLEAN_POLLS ? (held ?? null) : null;
  }

  private temperature(
    { health }: Reading,
    nameplate: Nameplate,
    held: Condition | undefined,
  ): Condition | null | undefined {
    const celsius = health.temperature_celsius;
    const flagged = health.warnings?.includes('temperature')
      ? warning(`The drive warns of its temperature${celsius === null ? '' : `, at ${celsius} °C`}`)
      : null;
    if (celsius === null) return flagged ?? undefined;
    const limits = temperatureLimits(nameplate, this.thresholds);
    for (const severity of ['critical', 'warning'] as const) {
      const limit = limits[severity];
      if (celsius >= limit)
        return { severity, reason: `Temperature is ${celsius} °C; the ${severity} threshold is ${limit} °C` };
      const wasPast = held && (severity === 'warning' || held.severity === severity);
      if (wasPast && celsius > limit - MARGIN.celsius)
        return {
          severity,
          reason: `Temperature is ${celsius} °C, still near the ${severity} threshold of ${limit} °C`,
        };
    }
    return flagged;
  }

  private spare({ health, smart }: Reading, held: Condition | undefined): Condition | null | undefined {
    const flagged = health.warnings?.includes('spare') ? warning(WARNING_MEANING.spare.reason) : null;
    if (!smart) return flagged ?? (health.warnings ? null : undefined);
    const limit = this.thresholds.spare_percent ?? smart.spare_thresh;
    const isLow = smart.avail_spare < Math.min(100, limit + (held ? MARGIN.sparePercent : 0));
    return isLow ? warning(`Available spare is ${smart.avail_spare} %; the threshold is ${limit} %`) : flagged;
  }

  private wear({ health: { percent_used: used } }: Reading): Condition | null {
    return used !== null && used >= (this.thresholds.wear_percent ?? DEFAULTS.wearPercent)
      ? warning(`${used} % of the rated life is used`)
      : null;
  }

  /** Only new errors count: a count from years ago says nothing of today. */
  private media({ smart }: Reading, nowMs: number): Condition | null | undefined {
    if (!smart) return undefined;
    const last = (this.mediaErrors ??= { count: smart.media_errors, grewBy: 0n, atMs: nowMs });
    if (smart.media_errors > last.count)
      [last.grewBy, last.atMs] = [last.grewBy + smart.media_errors - last.count, nowMs];
    last.count = smart.media_errors;
    if (nowMs - last.atMs >= MEDIA_ERROR_MS) return ((last.grewBy = 0n), null);
    return last.grewBy > 0n
      ? warning(
          `${last.grewBy} new media or data integrity ${last.grewBy === 1n ? 'error' : 'errors'}, ${last.count} in all`,
        )
      : undefined;
  }

  private waf({ statistics }: Reading, waf: number | null, held: Condition | undefined): Condition | null | undefined {
    if (!statistics) return null;
    if (waf === null) return undefined;
    const limit = this.thresholds.waf ?? DEFAULTS.waf;
    const isHigh = waf >= limit * (held ? 1 - MARGIN.wafShare : 1);
    return isHigh
      ? warning(`Write amplification is ${waf.toFixed(2)} over the last minute; the threshold is ${limit}`)
      : null;
  }
}
