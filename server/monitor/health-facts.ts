import { namesOfFlags } from '../../shared/layout/index.js';
import type { StatusFigures } from '../../shared/mi/health-status.js';
import { WARNING } from '../../shared/mi/health.js';
import type { ControllerHealthData } from '../../shared/mi/health.js';
import { fresh, ratingOf } from '../../shared/rules/facts.js';
import type { Fact as RuleFact, HealthFacts } from '../../shared/rules/facts.js';
import type { Collector } from './collector.js';
import type { Fact } from './fact.js';
import type { Topic } from './facts.js';
import type { Figures } from './figures.js';
import type { Health } from './health-poll.js';
import { FDP_STATISTICS } from './sources/fdp.js';
import { ENDURANCE_GROUPS } from './sources/inventory.js';
import { ENDURANCE_LOG, isFdpOn, SANITIZE_LOG, SMART } from './sources/pages.js';

/** A value speaks for this many intervals. A page that an alert rests on is read at each refresh, so it goes on speaking. */
const CURRENT_INTERVALS = 3;

export interface Knowledge {
  health: Health;
  controllers: Fact<ControllerHealthData[]> | undefined;
  collector: Collector | null;
  figures: Figures | undefined;
  nowMs: number;
  healthIntervalMs: number;
}

function pagesOf<T>(topic: Topic<T>, { collector, nowMs }: Knowledge): Map<number, RuleFact<T>> {
  if (!collector) return new Map();
  const oldestMs = Math.max(collector.runningSinceMs, nowMs - CURRENT_INTERVALS * collector.rhythm.actualMs);
  const entries = Array.from(collector.facts.each(topic), ([id, { state, value, readMs }]): [number, RuleFact<T>] => [
    id ?? 0,
    { value, fresh: state === 'fresh' && readMs >= oldestMs },
  ]);
  return new Map(entries);
}

function controllersOf({ health, controllers, nowMs, healthIntervalMs }: Knowledge): HealthFacts['controllers'] {
  if (health.protocol !== 'mctp' || !controllers) return undefined;
  const isRecent = nowMs - controllers.readMs < CURRENT_INTERVALS * healthIntervalMs;
  return {
    value: controllers.value,
    fresh: controllers.state === 'fresh' && isRecent && health.figures.functional === true,
  };
}

/** Healthy drives have been seen to send a warning byte of 00h, so another answer stands in for that. */
export function confirmedStatus(knowledge: Knowledge): StatusFigures {
  const { figures } = knowledge.health;
  if (!figures.functional || figures.warnings) return figures;
  const [smart] = pagesOf(SMART, knowledge).values();
  const controllers = controllersOf(knowledge);
  const witness = smart?.fresh ? smart.value : controllers?.fresh && controllers.value?.find(({ ready }) => ready);
  return witness ? { ...figures, warnings: namesOfFlags(witness.critical_warning ?? 0, WARNING) } : figures;
}

function writeAmplificationOf({ collector, figures }: Knowledge): HealthFacts['writeAmplification'] {
  const ratios = new Map<number, number | 'off' | null>();
  if (!collector) return ratios;
  for (const [id, { state }] of collector.facts.each(FDP_STATISTICS)) {
    const group = id ?? 0;
    const isOff = isFdpOn(collector.facts, group) === false || state === 'unsupported';
    const sustained = state === 'fresh' ? figures?.placements.get(group)?.sustainedWaf : null;
    ratios.set(group, isOff ? 'off' : (sustained ?? null));
  }
  return ratios;
}

/** What is known of a drive, as the rules take it. */
export function healthFactsOf(knowledge: Knowledge): HealthFacts {
  const { health, collector } = knowledge;
  const summary = collector?.facts.nameplate.summary;
  return {
    status: fresh({ ...health.figures, changed: health.changed }),
    controllers: controllersOf(knowledge),
    smart: pagesOf(SMART, knowledge),
    enduranceGroupIds: collector?.facts.value(ENDURANCE_GROUPS) ?? undefined,
    enduranceGroups: pagesOf(ENDURANCE_LOG, knowledge),
    sanitize: pagesOf(SANITIZE_LOG, knowledge).get(0),
    writeAmplification: writeAmplificationOf(knowledge),
    rating: summary && ratingOf(summary),
  };
}
