import type { Rating } from './facts.js';

/** What an operator has set, by the keys of the configuration. */
export interface Thresholds {
  temperature_warning_celsius?: number;
  temperature_critical_celsius?: number;
  spare_percent?: number;
  wear_percent?: number;
  waf?: number;
}

export interface Limits {
  celsius: { warning: number; critical: number };
  /** Null leaves it to each answer's own threshold. */
  sparePercent: number | null;
  wearPercent: number;
  waf: number;
}

const DEFAULTS = { warningCelsius: 70, criticalCelsius: 85, wearPercent: 90, waf: 2.5 };

/** The operator's come first, then the drive's own, then the defaults. */
export function limitsOf(rating?: Rating | null, thresholds: Thresholds = {}): Limits {
  return {
    celsius: {
      warning: thresholds.temperature_warning_celsius ?? rating?.warningCelsius ?? DEFAULTS.warningCelsius,
      critical: thresholds.temperature_critical_celsius ?? rating?.criticalCelsius ?? DEFAULTS.criticalCelsius,
    },
    sparePercent: thresholds.spare_percent ?? null,
    wearPercent: thresholds.wear_percent ?? DEFAULTS.wearPercent,
    waf: thresholds.waf ?? DEFAULTS.waf,
  };
}
