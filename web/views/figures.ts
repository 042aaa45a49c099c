import type { DriveItem } from '../../shared/api/drive.js';
import type { TemperatureStatus } from '../../shared/mi/health.js';
import { AMPLIFICATION_SOURCE_NAMES } from '../../shared/present/life.js';
import { celsius, percent } from '../format.js';

// A drive's figures in words, with the meaning of each code that stands in for one.

const WITHOUT_DEGREES: Readonly<Partial<Record<TemperatureStatus, string>>> = {
  'no-data': 'no reading',
  'sensor-failed': 'sensor failed',
  reserved: 'invalid',
};
const BOUNDS: Readonly<Partial<Record<TemperatureStatus, string>>> = { 'at-least': '≥ ', 'at-most': '≤ ' };

/** An absent or failed drive has none. */
export const hasFigures = ({ temperature_status, percent_used }: DriveItem): boolean =>
  temperature_status !== null || percent_used !== null;

export function temperatureText({ temperature_celsius: degrees, temperature_status: status }: DriveItem): string {
  if (status === null) return celsius(degrees);
  return WITHOUT_DEGREES[status] ?? `${BOUNDS[status] ?? ''}${celsius(degrees)}`;
}

/** The count stops at 255. */
export const lifeUsedText = (used: number | null | undefined): string => `${used === 255 ? '≥ ' : ''}${percent(used)}`;

/** Where the write amplification comes from, or why there is none. Empty for a drive that gives no figures at all. */
export function amplificationNote({ write_amplification, fdp, fdp_state, protocol, avail_spare }: DriveItem): string {
  const source = write_amplification?.source ?? (fdp?.waf == null ? null : 'fdp');
  if (source) return AMPLIFICATION_SOURCE_NAMES[source];
  if (fdp) return 'nothing written yet';
  if (avail_spare === null) return protocol === 'basic' ? 'not in basic data' : '';
  return fdp_state === 'on' ? 'FDP log not read' : 'not counted so far';
}

/** Those that the state and its reasons do not already tell of. */
export function alertsBesideState({ state, alerts }: DriveItem): DriveItem['alerts'] {
  return alerts.filter(({ kind }) => state === 'ok' || kind === 'waf');
}
