import { decodeTemperature, warningsOfInverted } from './health.js';
import type { SubsystemHealthData, TemperatureStatus, Warning } from './health.js';

export type HealthState = 'ok' | 'warning' | 'critical' | 'not-ready';

/** What one health poll or Basic Management read says, with everything untrustworthy left out. */
export interface HealthReading {
  state: HealthState;
  /** Why the state is not `ok`. */
  reasons: string[];
  temperature_celsius: number | null;
  temperature_status: TemperatureStatus | null;
  percent_used: number | null;
  warnings: Warning[] | null;
  /** The warning byte as it was sent, in which a clear bit warns. */
  warnings_raw: number;
  functional: boolean | null;
  reset_required: boolean | null;
  port0_link_up: boolean | null;
  port1_link_up: boolean | null;
}

export const WARNING_MEANING: Readonly<Record<Warning, { state: 'warning' | 'critical'; reason: string }>> = {
  spare: { state: 'warning', reason: 'Available spare is below its threshold' },
  temperature: { state: 'warning', reason: 'Temperature is past a threshold' },
  reliability: { state: 'critical', reason: 'Reliability is degraded by media or internal errors' },
  read_only: { state: 'critical', reason: 'The media has become read-only' },
  volatile_backup: { state: 'critical', reason: 'The volatile memory backup has failed' },
  persistent_memory: { state: 'critical', reason: 'The persistent memory region is read-only or unreliable' },
};

/** What the health poll and the Basic Management Command have in common. */
type StatusBytes = Omit<SubsystemHealthData, 'changed' | 'event_transmission_failed'>;

const NO_FIGURES = { temperature_celsius: null, temperature_status: null, percent_used: null, warnings: null };

/**
 * Healthy drives have been seen to send a warning byte of 00h, which reads as every warning at once. That byte counts only
 * when `confirmedWarnings`, taken from the SMART log or the controller health poll, stands in for it.
 */
export function interpretHealth(
  status: StatusBytes & { not_ready?: boolean },
  confirmedWarnings?: Warning[],
): HealthReading {
  const warnings_raw = status.smart_warnings;
  // The other fields of a drive that is not ready, or not functional, are junk.
  if (status.not_ready) {
    const flags = { functional: null, reset_required: null, port0_link_up: null, port1_link_up: null };
    return {
      state: 'not-ready',
      reasons: ['The drive reports that it is not ready'],
      ...NO_FIGURES,
      warnings_raw,
      ...flags,
    };
  }
  const { functional, port0_link_up, port1_link_up } = status;
  const flags = { functional, reset_required: !status.reset_not_required, port0_link_up, port1_link_up };
  if (!functional) {
    return {
      state: 'critical',
      reasons: ['The drive reports that it is not functional'],
      ...NO_FIGURES,
      warnings_raw,
      ...flags,
    };
  }

  const temperature = decodeTemperature(status.temperature);
  const warnings = confirmedWarnings ?? (warnings_raw === 0 ? null : warningsOfInverted(warnings_raw));
  const findings = (warnings ?? []).map((warning) => WARNING_MEANING[warning]);
  if (flags.reset_required) findings.push({ state: 'critical', reason: 'The drive needs a reset' });
  if (temperature.status === 'sensor-failed')
    findings.push({ state: 'warning', reason: 'The temperature sensor has failed' });
  if (!warnings) {
    findings.push({
      state: 'warning',
      reason: 'The warning byte is 00h, every warning at once, which some healthy drives send; check the SMART log',
    });
  }
  return {
    state: findings.some(({ state }) => state === 'critical') ? 'critical' : findings.length > 0 ? 'warning' : 'ok',
    reasons: findings.map(({ reason }) => reason),
    temperature_celsius: temperature.celsius,
    temperature_status: temperature.status,
    percent_used: status.life_used,
    warnings,
    warnings_raw,
    ...flags,
  };
}
