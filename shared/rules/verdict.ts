import type { Cause, Severity } from '../api/alerts.js';
import type { HealthFacts } from './facts.js';
import { findingsOf, worthTelling } from './findings.js';
import { limitsOf } from './limits.js';
import { isStarting, statementsOf } from './statements.js';

export interface Verdict {
  state: 'ok' | Severity | 'not-ready';
  /** Why the state is not `ok`, the gravest first. */
  reasons: string[];
}

export const NOT_READY_REASON = 'The drive reports that it is not ready';

/** High write amplification is the host's doing, and no fault of the drive. */
export const isFault = ({ kind }: Pick<Cause, 'kind'>): boolean => kind !== 'waf';

/** The causes that decide a drive's state. */
export function faultsAmong(causes: readonly Cause[]): Cause[] {
  return worthTelling(causes.filter(isFault));
}

/** The verdict of one look at a drive, with nothing remembered and the default thresholds. */
export function verdictOf(facts: HealthFacts): Verdict {
  if (isStarting(facts)) return { state: 'not-ready', reasons: [NOT_READY_REASON] };
  const findings = findingsOf(statementsOf(facts), limitsOf(facts.rating));
  const faults = faultsAmong(findings.filter((finding) => finding.outcome === 'raise'));
  return { state: faults[0]?.severity ?? 'ok', reasons: faults.map(({ reason }) => reason) };
}
