import { decodeTemperature, TEMPERATURE_CODE, warningsOfInverted } from './health.js';
import type { ControllerHealthData, SubsystemHealthData, TemperatureStatus, Warning } from './health.js';

/** What the health poll and the Basic Management Command have in common. */
export type StatusBytes = Omit<
  SubsystemHealthData,
  'changed' | 'event_transmission_failed' | 'sanitize_failure_mode'
> & { not_ready?: boolean; sanitize_failure_mode?: boolean };

/** What those bytes say, with everything untrustworthy left out. */
export interface StatusFigures {
  temperature_celsius: number | null;
  temperature_status: TemperatureStatus | null;
  percent_used: number | null;
  warnings: Warning[] | null;
  /** The warning byte as it was sent, in which a clear bit warns. */
  warnings_raw: number;
  /** Null while the drive is not ready. */
  functional: boolean | null;
  reset_required: boolean | null;
  port0_link_up: boolean | null;
  port1_link_up: boolean | null;
  /** Only the health poll tells, from NVMe-MI 2.0 on. */
  sanitize_failed?: boolean;
}

const NO_FIGURES = { temperature_celsius: null, temperature_status: null, percent_used: null, warnings: null };
const NO_FLAGS = { functional: null, reset_required: null, port0_link_up: null, port1_link_up: null };

/**
 * Healthy drives have been seen to send a warning byte of 00h, which reads as every warning at once. That byte counts only
 * when `confirmedWarnings`, taken from the SMART log or the controller health poll, stands in for it.
 */
export function statusFigures(status: StatusBytes, confirmedWarnings?: Warning[]): StatusFigures {
  const {
    functional,
    port0_link_up,
    port1_link_up,
    smart_warnings: warnings_raw,
    sanitize_failure_mode: sanitize_failed,
  } = status;
  // The other fields of a drive that is not ready, or not functional, are junk.
  if (status.not_ready) return { ...NO_FIGURES, warnings_raw, ...NO_FLAGS };
  const flags = { functional, reset_required: !status.reset_not_required, port0_link_up, port1_link_up };
  if (!functional) return { ...NO_FIGURES, warnings_raw, ...flags };

  const temperature = decodeTemperature(status.temperature);
  return {
    temperature_celsius: temperature.celsius,
    temperature_status: temperature.status,
    percent_used: status.life_used,
    warnings: confirmedWarnings ?? (warnings_raw === 0 ? null : warningsOfInverted(warnings_raw)),
    warnings_raw,
    ...flags,
    ...(sanitize_failed !== undefined && { sanitize_failed }),
  };
}

/** The poll has no flag for a drive that is still starting: that shows as no temperature, and no controller ready or failed. */
export function isStillStarting(
  poll: StatusBytes,
  controllers: readonly ControllerHealthData[] | null | undefined,
): boolean {
  if (!poll.functional || poll.temperature !== TEMPERATURE_CODE.noData || !controllers?.length) return false;
  return !controllers.some(({ ready, fatal }) => ready || fatal);
}
