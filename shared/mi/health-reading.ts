import { fresh, UNREADABLE } from '../rules/facts.js';
import { verdictOf } from '../rules/verdict.js';
import type { Verdict } from '../rules/verdict.js';
import { statusFigures } from './health-status.js';
import type { StatusBytes, StatusFigures } from './health-status.js';
import type { Warning } from './health.js';

export { WARNING_MEANING } from '../rules/table.js';

export type HealthState = Verdict['state'];

/** What one health poll or Basic Management read says, and the verdict on it. */
export interface HealthReading extends Verdict, StatusFigures {}

/** Judges these bytes alone. `confirmedWarnings`, from the SMART log, stands in for a warning byte of 00h. */
export function interpretHealth(
  status: StatusBytes & { changed?: number | null },
  confirmedWarnings?: Warning[],
): HealthReading {
  const figures = statusFigures(status, confirmedWarnings);
  const facts = { status: fresh({ ...figures, changed: status.changed }), controllers: UNREADABLE };
  return { ...verdictOf(facts), ...figures };
}
