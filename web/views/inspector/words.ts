import type { DriveState } from '../../../shared/api/drive.js';
import type { BusExchange, ExchangeOutcome, Purpose } from '../../../shared/api/inspector.js';
import { percent, text } from '../../format.js';
import { drives } from '../../live/connection.js';

export const PURPOSE_NAMES: Readonly<Record<Purpose, string>> = {
  health: 'Health polls',
  refresh: 'Refresh',
  static: 'Static data',
  background: 'Background reads',
  command: "Users' commands",
};

export const OUTCOME_NAMES: Readonly<Record<ExchangeOutcome, string>> = {
  ok: 'OK',
  refused: 'Refused',
  'no-answer': 'No answer',
  'not-acknowledged': 'Not acknowledged',
  damaged: 'Damaged',
  failed: 'Failed',
  cancelled: 'Cancelled',
  unasked: 'Unasked',
};

/** Trouble that the exchange came through, or that leaves the bus sound, is only a warning. */
export function lookOf({ outcome, troubled }: BusExchange): DriveState {
  if (!troubled) return outcome === 'ok' ? 'ok' : 'absent';
  return ['ok', 'refused', 'unasked'].includes(outcome) ? 'warning' : 'critical';
}

export function driveName(id: string | null): string {
  return id === null ? 'unknown' : text(drives.get(id)?.label ?? id);
}

export function timeTaken(ms: number): string {
  if (ms >= 999.5) return `${(ms / 1000).toFixed(2)}\u00a0s`;
  return `${ms.toFixed(ms < 10 ? 1 : 0)}\u00a0ms`;
}

export function shareText(share: number): string {
  return share > 0 && share < 0.0005 ? '< 0.1 %' : percent(100 * share);
}
