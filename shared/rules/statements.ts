import type { Scope } from '../api/alerts.js';
import { namesOfFlags } from '../layout/index.js';
import { CHANGE_FLAG, WARNING } from '../mi/health.js';
import type { Warning } from '../mi/health.js';
import { SANITIZE_STATE } from '../nvme/logs.js';
import { celsiusOfKelvin } from '../nvme/units.js';
import type { Controllers, Fact, HealthFacts } from './facts.js';

/** What one answer says of one scope, in terms that all answers share. What it does not tell is null or left out. */
export interface Statement extends Scope {
  /** Names the answer. */
  source: string;
  functional?: boolean | null;
  resetRequired?: boolean | null;
  fatal?: boolean | null;
  sanitizeFailed?: boolean | null;
  /** The latched flag tells of a fatal status, and no controller poll can say whether it holds. */
  unconfirmedFatal?: boolean | null;
  warnings?: readonly Warning[] | null;
  /** The warning byte is 00h, and no other answer says what is true. */
  unconfirmedWarnings?: boolean | null;
  celsius?: number | null;
  sensorFailed?: boolean | null;
  sparePercent?: number | null;
  spareThreshold?: number | null;
  usedPercent?: number | null;
  mediaErrors?: bigint | null;
  /** How many of them are recent. Only a watcher that remembers can tell. */
  newMediaErrors?: bigint | null;
  writeAmplification?: number | 'off' | null;
}

export const SUBSYSTEM: Scope = { scope: 'subsystem', scope_id: null };

const current = <T>(fact: Fact<T> | undefined): T | null => (fact?.fresh ? fact.value : null);
const warningsIn = (byte: number | null | undefined): Warning[] | null =>
  byte == null ? null : namesOfFlags(byte, WARNING);

function currentOfEach<T>(facts: ReadonlyMap<number, Fact<T>> = new Map()): [id: number, value: T][] {
  return [...facts].flatMap(([id, fact]): [number, T][] => {
    const value = current(fact);
    return value ? [[id, value]] : [];
  });
}

/** Every drive has a controller, so a poll with none, or with nothing but zeros, is no reading. */
function controllersOf({ controllers }: Pick<HealthFacts, 'controllers'>): Controllers | null {
  const entries = current(controllers);
  return entries?.some((entry) => Object.values(entry).some(Boolean)) ? entries : null;
}

function unconfirmedFatal({ controllers }: HealthFacts, changed: number | null | undefined): boolean | null {
  if (controllersOf({ controllers })) return false;
  if (changed == null) return null;
  if ((changed & CHANGE_FLAG.fatal) === 0) return false;
  // A controller poll that has not been sent yet will settle it.
  return controllers ? true : null;
}

function ofStatus(facts: HealthFacts, others: readonly Statement[]): Statement[] {
  const status = current(facts.status);
  if (!status) return [];
  const flags = { ...SUBSYSTEM, source: 'status', functional: status.functional, resetRequired: status.reset_required };
  if (!status.functional) return [flags];
  const othersTellWarnings = others.some(({ scope, warnings }) => scope === 'subsystem' && warnings);
  const hasTemperature = status.temperature_celsius !== null;
  return [
    {
      ...flags,
      unconfirmedFatal: unconfirmedFatal(facts, status.changed),
      sanitizeFailed: status.sanitize_failed,
      warnings: status.warnings,
      unconfirmedWarnings: !status.warnings && !othersTellWarnings,
      celsius: status.temperature_celsius,
      sensorFailed: hasTemperature ? false : status.temperature_status === 'sensor-failed' || null,
      usedPercent: status.percent_used,
    },
  ];
}

/** Only the fatal status is a controller's own: the other fields repeat the SMART log, which is about the whole drive. */
function ofControllers(facts: HealthFacts): Statement[] {
  return (controllersOf(facts) ?? []).flatMap((entry): Statement[] => {
    const { controller = null } = entry;
    const source = 'controller-poll';
    const own: Statement = { scope: 'controller', scope_id: controller, source, fatal: entry.fatal };
    // A controller that is not enabled, as an unused virtual function, may give zeros for its figures.
    if (!entry.ready && !entry.critical_warning) return [own];
    const figures = {
      warnings: warningsIn(entry.critical_warning),
      celsius: celsiusOfKelvin(entry.temperature ?? 0),
      sparePercent: entry.avail_spare,
      usedPercent: entry.percent_used,
    };
    return [own, { ...SUBSYSTEM, source, ...figures }];
  });
}

function ofSmart({ smart }: HealthFacts): Statement[] {
  return currentOfEach(smart).flatMap(([controller, log]): Statement[] => {
    const source = `smart/${controller}`;
    const figures = {
      warnings: warningsIn(log.critical_warning),
      celsius: celsiusOfKelvin(log.temperature ?? 0),
      sparePercent: log.avail_spare,
      spareThreshold: log.spare_thresh,
      usedPercent: log.percent_used,
      mediaErrors: log.media_errors,
    };
    const summary = groupWarningsIn(log.endurance_grp_critical_warning_summary);
    return [
      { ...SUBSYSTEM, source, ...figures },
      { scope: 'endurance-group', scope_id: null, source, warnings: summary },
    ];
  });
}

/** The other bits are reserved for an endurance group. */
const GROUP_WARNINGS = WARNING.spare | WARNING.reliability | WARNING.read_only;
const groupWarningsIn = (byte: number | null | undefined): Warning[] | null =>
  byte == null ? null : warningsIn(byte & GROUP_WARNINGS);

function ofEnduranceGroups({ enduranceGroups }: HealthFacts): Statement[] {
  return currentOfEach(enduranceGroups).map(([group, log]) => ({
    scope: 'endurance-group',
    scope_id: group,
    source: 'endurance-log',
    warnings: groupWarningsIn(log.critical_warning),
    sparePercent: log.avl_spare,
    spareThreshold: log.avl_spare_threshold,
    usedPercent: log.percent_used,
    mediaErrors: log.media_data_integrity_err,
  }));
}

const ALLOWS_UNRESTRICTED_EXIT = 1 << 3;

/** The log stays the same after Exit Failure Mode, so it tells only of a failure that allows no such exit. */
function ofSanitize({ sanitize }: HealthFacts): Statement[] {
  const log = current(sanitize);
  if (log?.status == null || log.cdw10_info == null) return [];
  const hasFailed = log.status === SANITIZE_STATE.failed;
  if (hasFailed && log.cdw10_info & ALLOWS_UNRESTRICTED_EXIT) return [];
  return [{ ...SUBSYSTEM, source: 'sanitize-log', sanitizeFailed: hasFailed }];
}

function ofPlacement(facts: HealthFacts): Statement[] {
  return Array.from(facts.writeAmplification ?? [], ([group, writeAmplification]) => ({
    scope: 'endurance-group',
    scope_id: group,
    source: 'fdp-statistics',
    writeAmplification,
  }));
}

export const isStarting = (facts: HealthFacts): boolean => current(facts.status)?.functional === null;

/** Only what is fresh speaks, and nothing does while the drive is starting. Of equals, the first gives the reason. */
export function statementsOf(facts: HealthFacts): Statement[] {
  if (isStarting(facts)) return [];
  const others = [ofSmart, ofControllers, ofEnduranceGroups, ofSanitize, ofPlacement].flatMap((read) => read(facts));
  return [...ofStatus(facts, others), ...others];
}

/** Whether the drive has said that it has no such controller or endurance group. */
export function isGone(facts: HealthFacts, { scope, scope_id }: Scope): boolean {
  if (scope_id === null) return false;
  if (scope === 'controller') {
    const controllers = controllersOf(facts);
    return controllers !== null && !controllers.some(({ controller }) => controller === scope_id);
  }
  return facts.enduranceGroupIds?.includes(scope_id) === false;
}
