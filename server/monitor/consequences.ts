import type { FirmwareLog } from '../../shared/nvme/logs.js';
import type { SmartLog } from '../../shared/nvme/smart.js';
import { fwLogPage } from '../../shared/pages/fw-log.js';
import type { SurveyedNamespace } from '../requester/namespace-survey.js';
import type { Fact } from './fact.js';
import type { Facts, ScopeId, Topic } from './facts.js';
import { FDP_CONFIGURATIONS, FDP_STATISTICS, FDP_USAGE, WHILE_FDP_IS_ON } from './sources/fdp.js';
import { ENDURANCE_GROUPS, NAMESPACES } from './sources/inventory.js';
import { ENDURANCE_LOG, ERROR_LOG, SMART, topicOf } from './sources/pages.js';

// What a change in one fact means for the others.

/** One fact as it was before a read. */
type Before<T> = Pick<Fact<T>, 'value'>;

/** `restarted` asks for the drive to be identified again. */
type Consequence<T> = (facts: Facts, id: ScopeId, before: Before<T>, now: Fact<T>) => 'restarted' | undefined;

/** The fields of the SMART log that sum up those of the endurance groups. */
const SUMS_OF_GROUPS = [
  'endurance_grp_critical_warning_summary',
  'media_errors',
  'avail_spare',
  'percent_used',
] as const;

/** FDP can be switched only while a group has no namespace, so a group with it off is asked again only after they change. */
export function namespacesChanged(facts: Facts): void {
  facts.reshapedMs = facts.clock.nowMs();
  facts.get(ENDURANCE_GROUPS)?.hasten();
  for (const fact of facts.each(FDP_USAGE).values()) fact.hasten();
  for (const fact of facts.each(FDP_STATISTICS).values())
    if (fact.state === 'off' || fact.state === 'failing') fact.retry();
}

const ofSmart: Consequence<SmartLog> = (facts, id, { value: before }, { value: now }) => {
  if (!before || !now) return;
  if (now.num_err_log_entries !== before.num_err_log_entries) facts.get(ERROR_LOG, id)?.hasten();
  if (SUMS_OF_GROUPS.some((key) => now[key] !== before[key])) {
    for (const fact of facts.each(ENDURANCE_LOG).values()) fact.hasten();
  }
  return now.power_cycles === before.power_cycles ? undefined : 'restarted';
};

const ofFirmware: Consequence<FirmwareLog> = (facts, _, { value: before }, { value: now }) => {
  if (!before || !now) return;
  const activeIn = ({ frs, active_slot }: FirmwareLog): string | undefined => frs[active_slot - 1];
  const isNew = activeIn(now) !== activeIn(before) && activeIn(now) !== facts.nameplate.summary?.fr;
  return isNew ? 'restarted' : undefined;
};

const ofNamespaces: Consequence<SurveyedNamespace[]> = (facts, _, { value: before }, { value: now }) => {
  const shapeOf = (namespaces: SurveyedNamespace[]): string =>
    JSON.stringify(namespaces.map(({ detail, identifiers }) => [detail.nsid, detail.size_bytes, identifiers]));
  if (before && now && shapeOf(before) !== shapeOf(now)) namespacesChanged(facts);
};

const ofStatistics: Consequence<unknown> = (facts, group, before, now) => {
  if (now.state === 'off') {
    now.value = null;
    if (before.value) facts.get(NAMESPACES)?.hasten();
  }
  if (now.state !== 'fresh') return;
  if (!before.value) facts.get(FDP_CONFIGURATIONS, group)?.hasten();
  for (const topic of WHILE_FDP_IS_ON) {
    const fact = facts.get(topic, group);
    if (!before.value || fact?.state === 'off') fact?.retry();
  }
};

const row = <T>(topic: Topic<T>, consequence: Consequence<T>): [string, Consequence<unknown>] => [
  topic.name,
  consequence as Consequence<unknown>,
];

export const CONSEQUENCES: ReadonlyMap<string, Consequence<unknown>> = new Map([
  row(SMART, ofSmart),
  row(topicOf(fwLogPage), ofFirmware),
  row(NAMESPACES, ofNamespaces),
  row<unknown>(FDP_STATISTICS, ofStatistics),
]);
