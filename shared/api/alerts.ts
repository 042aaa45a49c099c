import type { Time } from './drive.js';

/** `warning` covers the drive's own flags; `lost` is a drive that stopped answering. */
export const ALERT_KINDS = ['warning', 'temperature', 'spare', 'wear', 'media-errors', 'waf', 'lost'] as const;
/** A fleet's own: a chassis's server or the metrics store is out of reach. Their `drive_id` names no drive. */
export type FleetAlertKind = 'chassis-down' | 'store-down';
export type AlertKind = (typeof ALERT_KINDS)[number] | FleetAlertKind;

export type Severity = 'warning' | 'critical';

/** The part of a drive that something is said of. */
export interface Scope {
  scope: 'subsystem' | 'controller' | 'endurance-group';
  /** Null for the subsystem, and where the drive does not say which one it means. */
  scope_id: number | null;
}

/** One rule that holds for one scope. */
export interface Cause extends Scope {
  rule: string;
  kind: AlertKind;
  severity: Severity;
  reason: string;
  /** The answers that said so. Only one of them can take it back. */
  sources: string[];
}

export interface Alert {
  /** Grows with each alert. */
  id: number;
  drive_id: string;
  identity: string;
  serial: string | null;
  model: string | null;
  kind: AlertKind;
  /** The gravest that it has been. The reason is of the moment at which it last grew graver or gained a cause. */
  severity: Severity;
  reason: string;
  /** What keeps it active, or last did. Alerts that version 0.1 stored have no such list. */
  causes?: Cause[];
  /** The path, without any base path, of a file that holds what the drive said around that moment. */
  recording?: string;
  raised_at: Time;
  /** Null while it is active. */
  cleared_at: Time | null;
  /** Becomes null again when the alert grows graver or gains a cause. */
  acknowledged_at: Time | null;
}

export type AlertChange = 'raised' | 'escalated' | 'cleared' | 'acknowledged';

export interface AlertQuery {
  limit: number;
  /** True for the active ones, false for the past ones; both when left out. */
  active?: boolean;
  driveId?: string;
  /** Only alerts with a lower id, for the next page. */
  beforeId?: number;
}
