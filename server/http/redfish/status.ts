import type { Alert, Cause } from '../../../shared/api/alerts.js';
import type { DriveDetail, DriveItem, DriveState } from '../../../shared/api/drive.js';
import { SUBSYSTEM } from '../../../shared/rules/statements.js';
import { isFault } from '../../../shared/rules/verdict.js';

// Redfish's words for what the shared rules have found. Nothing is judged here.

/** Null is unknown. */
export type Health = 'OK' | 'Warning' | 'Critical' | null;

export interface Status {
  State: string;
  Health: Health;
}

export type Fault = Pick<Cause, 'rule' | 'severity' | 'scope' | 'scope_id'>;

/** A drive, with the causes of its active alerts. */
export interface Judged<Drive = DriveDetail> {
  drive: Drive;
  faults: readonly Fault[];
}

const STATUS: Readonly<Record<DriveState, Status>> = {
  ok: { State: 'Enabled', Health: 'OK' },
  warning: { State: 'Enabled', Health: 'Warning' },
  critical: { State: 'Enabled', Health: 'Critical' },
  'not-ready': { State: 'Starting', Health: null },
  stale: { State: 'UnavailableOffline', Health: null },
  absent: { State: 'Absent', Health: null },
};

/** A fleet's alerts list no causes, and so are about the whole drive. */
export function faultsOf(alerts: readonly Alert[]): Fault[] {
  return alerts
    .filter(isFault)
    .flatMap(({ causes, kind, severity }): Fault[] => causes ?? [{ rule: kind, severity, ...SUBSYSTEM }]);
}

function gravest(healths: readonly Health[]): Health {
  return (['Critical', 'Warning'] as const).find((health) => healths.includes(health)) ?? null;
}

const healthOf = (faults: readonly Fault[]): Health => gravest(faults.map(({ severity }) => STATUS[severity].Health));

/** A drive that does not answer has the health of the alerts that it left, its loss among them. */
export function driveStatus({ drive, faults }: Judged<DriveItem>): Status {
  const { State, Health } = STATUS[drive.state];
  return { State, Health: Health ?? healthOf(faults) };
}

/** A controller or endurance group shares the faults of its drive, but not those of its siblings. */
export function partStatus(judged: Judged, scope: Cause['scope'], id: number): Status {
  const whole = driveStatus(judged);
  const { faults } = judged;
  const isOfSibling = (fault: Fault): boolean => fault.scope === scope && (fault.scope_id ?? id) !== id;
  const siblings = faults.filter(isOfSibling);
  if (siblings.length === 0 || whole.State !== 'Enabled') return whole;
  // The drive's own flags sum up those of its parts, so a rule that names the part is about that part alone.
  const isExplained = (fault: Fault): boolean =>
    fault.scope_id !== id && siblings.some(({ rule }) => rule === fault.rule);
  return { ...whole, Health: healthOf(faults.filter((fault) => !isExplained(fault))) ?? 'OK' };
}

/** An empty slot counts for nothing. A drive that has fallen silent, and is not yet lost, makes the sum unknown. */
export function rollUp(drives: readonly Judged<DriveItem>[]): Health {
  const isUnknown = drives.some(({ drive }) => drive.state === 'stale');
  return gravest(drives.map((judged) => driveStatus(judged).Health)) ?? (isUnknown ? null : 'OK');
}
