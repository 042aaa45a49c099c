import { UsageError } from '../../shared/errors.js';
import { Flash } from '../media/flash.js';
import { maxLogicalPages, physicalPages, reservedUnits } from '../media/geometry.js';
import type { Geometry, Isolation } from '../media/geometry.js';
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
  /** They share the units evenly. */
  reclaimGroups?: number;
  /** In place of as many of `isolation` as the workload uses. */
  handles?: readonly Isolation[];
  /** A simulated drive's own flash, in place of one made from the figures above. */
  flash?: Geometry;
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
/** More would take minutes for each run. */
const MAX_PAGES = 2 ** 24;

/** Hints send a hot set through a second handle. */
const handlesUsedBy = ({ kind, hints }: Experiment): number => (hints && PATTERNS[kind].hotSet ? 2 : 1);

function flashFor(experiment: Experiment): Geometry {
  const { spare, isolation, units, pagesPerUnit, reclaimGroups = 1 } = experiment;
  const used = handlesUsedBy(experiment);
  const handles = experiment.handles?.slice(0, used) ?? new Array<Isolation>(used).fill(isolation);
  const counted = {
    reclaimGroups,
    unitsPerGroup: Math.ceil(units / reclaimGroups),
    pagesPerUnit,
    pageBytes: 4096,
    handles,
  };
  if (units * pagesPerUnit > MAX_PAGES) {
    const problem = `${units} reclaim units of ${4 * pagesPerUnit} KiB are more than the 64 GiB that can be simulated`;
    throw new UsageError('bad-geometry', `${problem}; use fewer or smaller units`);
  }
  // Open units are half full on average, which gives back about one unit of the reserve.
  const unitsPerGroup = counted.unitsPerGroup + reservedUnits(handles) - 1;
  const geometry = { ...counted, unitsPerGroup, logicalPages: Math.floor(physicalPages(counted) / (1 + spare)) };
  if (geometry.logicalPages <= maxLogicalPages(geometry)) return geometry;
  const where = reclaimGroups > 1 ? ' in each reclaim group' : '';
  throw new UsageError('bad-geometry', `That leaves less than one reclaim unit spare${where}`);
}

/** Yields its progress from 0 to 1, and returns the write amplification of the measured part. */
export function* runExperiment(experiment: Experiment): Generator<number, number> {
  const { kind, hints, utilization, collection, hotSet, warmUp, measured } = experiment;
  const geometry = experiment.flash ?? flashFor(experiment);
  const { handles, logicalPages } = geometry;
  const flash = new Flash({ ...geometry, collection });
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
