import { UsageError } from '../../shared/errors.js';
import { Flash } from '../media/flash.js';
import { maxLogicalPages, physicalPages, reservedUnits } from '../media/geometry.js';
import type { Isolation } from '../media/geometry.js';
import type { CollectionPolicy } from '../media/types.js';
import { Random } from '../random.js';
import { PATTERNS, Workload } from './workload.js';
import type { HotSet, WorkloadKind } from './workload.js';

export interface Experiment {
  kind: WorkloadKind;
  hints: boolean;
  /** (physical - logical) / logical. Units that are open or kept erased are not counted as physical. */
  spare: number;
  /** The share of the logical pages that the host uses. */
  utilization: number;
  collection: CollectionPolicy;
  isolation: Isolation;
  hotSet?: HotSet;
  units: number;
  pagesPerUnit: number;
  /** In capacities of the pages in use. */
  warmUp: number;
  measured: number;
  seed: number;
}

export const DEFAULT_EXPERIMENT: Omit<Experiment, 'kind' | 'hints'> = {
  spare: 0.1,
  utilization: 1,
  collection: 'greedy',
  isolation: 'initial',
  units: 1024,
  pagesPerUnit: 256,
  warmUp: 4,
  measured: 4,
  seed: 1,
};

const STEP_PAGES = 1 << 16;

/** Yields its progress from 0 to 1, and returns the write amplification of the measured part. */
export function* runExperiment(experiment: Experiment): Generator<number, number> {
  const { kind, hints, spare, utilization, collection, isolation, hotSet, units, pagesPerUnit, warmUp, measured } =
    experiment;
  const handles: Isolation[] = hints && PATTERNS[kind].hotSet ? [isolation, isolation] : [isolation];
  // Open units are half full on average, which gives back about one unit of the reserve.
  const shape = {
    reclaimGroups: 1,
    unitsPerGroup: units + reservedUnits(handles) - 1,
    pagesPerUnit,
    pageBytes: 4096,
    handles,
  };
  const logicalPages = Math.floor(physicalPages({ ...shape, unitsPerGroup: units }) / (1 + spare));
  if (logicalPages > maxLogicalPages(shape))
    throw new UsageError('bad-geometry', 'That leaves less than one reclaim unit spare');
  const flash = new Flash({ ...shape, logicalPages, collection });
  const pages = Math.floor(logicalPages * utilization);
  const workload = new Workload(
    flash,
    { kind, hints, hotSet, firstPage: 0, pages, handles: [...handles.keys()] },
    new Random(experiment.seed),
  );
  workload.fill();

  const total = (warmUp + measured) * pages;
  let done = 0;
  function* writeUntil(end: number): Generator<number> {
    while (done < end) {
      const count = Math.min(STEP_PAGES, end - done);
      workload.write(count);
      yield (done += count) / total;
    }
  }
  yield* writeUntil(warmUp * pages);
  const before = flash.counters();
  yield* writeUntil(total);
  const after = flash.counters();
  return (after.mediaPages - before.mediaPages) / (after.hostPages - before.hostPages);
}

/** The closed form for uniform random writes under FIFO collection: a / (a + W0(-a e^-a)), where a = 1 + spare. */
export function uniformWriteAmplification(spare: number): number {
  // The share of a collected unit that is still valid solves v = e^(-a (1 - v)).
  let valid = 0;
  for (let step = 0; step < 100_000; step++) valid = Math.exp(-(1 + spare) * (1 - valid));
  return 1 / (1 - valid);
}
