import { LOG_PAGES } from '../../../shared/pages/index.js';
import { FDP_CONFIGURATIONS, FDP_EVENTS, FDP_STATISTICS, FDP_USAGE } from './fdp.js';
import { CAPACITY, ENDURANCE_GROUPS, NAMESPACES, PORTS, SENSOR_LIMITS, UUIDS, VPD } from './inventory.js';
import { ENDURANCE_LOG, ERROR_LOG, pageSource, SANITIZE_LOG, SMART } from './pages.js';
import type { Source } from './source.js';

/** What the monitor knows by name, the most wanted first. */
const NAMED: readonly Source[] = [
  SMART,
  ENDURANCE_GROUPS,
  FDP_STATISTICS,
  ...FDP_EVENTS,
  CAPACITY,
  ENDURANCE_LOG,
  NAMESPACES,
  VPD,
  PORTS,
  SENSOR_LIMITS,
  FDP_CONFIGURATIONS,
  FDP_USAGE,
  ERROR_LOG,
  UUIDS,
  SANITIZE_LOG,
];

const isNamed = (name: string): boolean => NAMED.some((source) => source.name === name);

/** All that the collector reads: those, and every other page that asks to be watched. */
export const SOURCES: readonly Source[] = [
  ...NAMED,
  ...LOG_PAGES.filter(({ name, watch, consumes }) => watch && !consumes && !isNamed(name)).map(pageSource),
];
