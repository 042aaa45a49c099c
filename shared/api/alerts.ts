import type { Time } from './drive.js';

/** `warning` covers the drive's own flags; `lost` is a drive that stopped answering. */
export const ALERT_KINDS = ['warning', 'temperature', 'spare', 'wear', 'media-errors', 'waf', 'lost'] as const;
export type AlertKind = (typeof ALERT_KINDS)[number];

export type Severity = 'warning' | 'critical';

export interface Alert {
  /** Grows with each alert. */
  id: number;
  drive_id: string;
  identity: string;
  serial: string | null;
  model: string | null;
  kind: AlertKind;
  /** The gravest that it has been, with the reason at that moment. */
  severity: Severity;
  reason: string;
  raised_at: Time;
  /** Null while it is active. */
  cleared_at: Time | null;
  /** Becomes null again when the alert grows graver. */
  acknowledged_at: Time | null;
}

export interface AlertQuery {
  limit: number;
  /** True for the active ones, false for the past ones; both when left out. */
  active?: boolean;
  driveId?: string;
  /** Only alerts with a lower id, for the next page. */
  beforeId?: number;
}
