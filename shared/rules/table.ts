import type { AlertKind, Severity } from '../api/alerts.js';
import type { Warning } from '../mi/health.js';
import type { Limits } from './limits.js';
import type { Statement } from './statements.js';

/** `unknown` leaves an alert as it is: only a good reading raises or clears one. */
export type Outcome = { outcome: 'raise'; severity: Severity; reason: string } | { outcome: 'clear' | 'unknown' };

export interface Rule {
  /** Stored with an alert, so it never changes. */
  id: string;
  kind: AlertKind;
  /** `held` is the severity at which the rule holds so far. */
  judge(said: Statement, limits: Limits, held: Severity | null): Outcome;
}

export const WARNING_MEANING: Readonly<Record<Warning, { state: Severity; reason: string }>> = {
  spare: { state: 'warning', reason: 'Available spare is below its threshold' },
  temperature: { state: 'warning', reason: 'Temperature is past a threshold' },
  reliability: { state: 'critical', reason: 'Reliability is degraded by media or internal errors' },
  read_only: { state: 'critical', reason: 'The media has become read-only' },
  volatile_backup: { state: 'critical', reason: 'The volatile memory backup has failed' },
  persistent_memory: { state: 'critical', reason: 'The persistent memory region is read-only or unreliable' },
};

/** How far back a figure must go before its alert clears. */
const MARGIN = { celsius: 3, sparePercent: 2, wafShare: 0.1 };

const CLEAR: Outcome = { outcome: 'clear' };
const UNKNOWN: Outcome = { outcome: 'unknown' };
const raise = (severity: Severity, reason: string): Outcome => ({ outcome: 'raise', severity, reason });

function raiseIf(holds: boolean | null | undefined, severity: Severity, reason: string): Outcome {
  if (holds == null) return UNKNOWN;
  return holds ? raise(severity, reason) : CLEAR;
}

function warned({ warnings }: Statement, warning: Warning): Outcome {
  const { state, reason } = WARNING_MEANING[warning];
  return raiseIf(warnings?.includes(warning), state, reason);
}

function temperature(said: Statement, limits: Limits, held: Severity | null): Outcome {
  const { celsius } = said;
  const flag = warned(said, 'temperature');
  // A clear flag says nothing of a limit that is lower than the drive's own.
  if (celsius == null) return flag.outcome === 'raise' ? flag : UNKNOWN;
  for (const severity of ['critical', 'warning'] as const) {
    const limit = limits.celsius[severity];
    if (celsius >= limit)
      return raise(severity, `Temperature is ${celsius} °C; the ${severity} threshold is ${limit} °C`);
    const wasPast = held === 'critical' || held === severity;
    if (wasPast && celsius > limit - MARGIN.celsius)
      return raise(severity, `Temperature is ${celsius} °C, still near the ${severity} threshold of ${limit} °C`);
  }
  return flag.outcome === 'raise' ? raise('warning', `The drive warns of its temperature, at ${celsius} °C`) : CLEAR;
}

function spare(said: Statement, limits: Limits, held: Severity | null): Outcome {
  const { sparePercent } = said;
  const limit = limits.sparePercent ?? said.spareThreshold;
  const flag = warned(said, 'spare');
  if (sparePercent == null || limit == null) return flag;
  const enough = Math.min(100, held ? limit + MARGIN.sparePercent : limit);
  if (sparePercent < enough)
    return raise('warning', `Available spare is ${sparePercent} %; the threshold is ${limit} %`);
  return flag.outcome === 'raise' ? flag : CLEAR;
}

function wear({ usedPercent }: Statement, limits: Limits): Outcome {
  if (usedPercent == null) return UNKNOWN;
  return raiseIf(usedPercent >= limits.wearPercent, 'warning', `${usedPercent} % of the rated life is used`);
}

/** Only new errors count: a count from years ago says nothing of today. */
function mediaErrors({ mediaErrors: all, newMediaErrors: recent }: Statement): Outcome {
  if (recent == null) return UNKNOWN;
  const errors = recent === 1n ? 'error' : 'errors';
  return raiseIf(recent > 0n, 'warning', `${recent} new media or data integrity ${errors}, ${all} in all`);
}

function writeAmplification({ writeAmplification: ratio }: Statement, limits: Limits, held: Severity | null): Outcome {
  if (ratio == null) return UNKNOWN;
  if (ratio === 'off') return CLEAR;
  const limit = held ? limits.waf * (1 - MARGIN.wafShare) : limits.waf;
  const reason = `Write amplification is ${ratio.toFixed(2)} over the last minute; the threshold is ${limits.waf}`;
  return raiseIf(ratio >= limit, 'warning', reason);
}

function notFunctional({ functional }: Statement): Outcome {
  if (functional == null) return UNKNOWN;
  return raiseIf(!functional, 'critical', 'The drive reports that it is not functional');
}

const flag =
  (
    key: 'fatal' | 'resetRequired' | 'sanitizeFailed' | 'sensorFailed' | 'unconfirmedFatal' | 'unconfirmedWarnings',
    severity: Severity,
    reason: string,
  ): Rule['judge'] =>
  (said) =>
    raiseIf(said[key], severity, reason);

const SANITIZE_FAILED = 'A sanitize has failed, so the drive refuses reads and writes';
const UNCONFIRMED_FATAL =
  'A controller has had fatal status, and only a controller health poll can say whether it still has';
const UNCONFIRMED_WARNINGS =
  'The warning byte is 00h, every warning at once, which some healthy drives send; check the SMART log';

/** Of two that are as grave, the earlier is told first. */
export const RULES: readonly Rule[] = [
  { id: 'not-functional', kind: 'warning', judge: notFunctional },
  { id: 'fatal', kind: 'warning', judge: flag('fatal', 'critical', 'Fatal status is set, so it needs a reset') },
  { id: 'spare', kind: 'spare', judge: spare },
  { id: 'temperature', kind: 'temperature', judge: temperature },
  { id: 'reliability', kind: 'warning', judge: (said) => warned(said, 'reliability') },
  { id: 'read-only', kind: 'warning', judge: (said) => warned(said, 'read_only') },
  { id: 'volatile-backup', kind: 'warning', judge: (said) => warned(said, 'volatile_backup') },
  { id: 'persistent-memory', kind: 'warning', judge: (said) => warned(said, 'persistent_memory') },
  { id: 'reset-required', kind: 'warning', judge: flag('resetRequired', 'critical', 'The drive needs a reset') },
  { id: 'sanitize-failed', kind: 'warning', judge: flag('sanitizeFailed', 'critical', SANITIZE_FAILED) },
  { id: 'sensor-failed', kind: 'warning', judge: flag('sensorFailed', 'warning', 'The temperature sensor has failed') },
  { id: 'unconfirmed-fatal', kind: 'warning', judge: flag('unconfirmedFatal', 'warning', UNCONFIRMED_FATAL) },
  { id: 'unconfirmed-warnings', kind: 'warning', judge: flag('unconfirmedWarnings', 'warning', UNCONFIRMED_WARNINGS) },
  { id: 'wear', kind: 'wear', judge: wear },
  { id: 'media-errors', kind: 'media-errors', judge: mediaErrors },
  { id: 'waf', kind: 'waf', judge: writeAmplification },
];
