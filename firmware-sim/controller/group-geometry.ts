import { roundUp } from '../../shared/bytes.js';
import { maxLogicalPages, reservedUnits } from '../media/geometry.js';
import type { Geometry } from '../media/geometry.js';
import type { FdpConfigurationSpec, SubsystemSpec } from './spec.js';

export const PAGE_BYTES = 4096;
/** Each look at a drive's wear walks its units. */
export const MAX_UNITS = 16_384;
/** Unless a configuration sizes its units, an endurance group holds at least this many. */
export const LOGICAL_UNITS = 256;

export const WITHOUT_FDP: FdpConfigurationSpec = {
  reclaimGroups: 1,
  handles: ['initial'],
  volatileWriteCache: true,
  timeLimitSeconds: 0,
};

export const reclaimGroupBitsOf = ({ reclaimGroups }: FdpConfigurationSpec): number =>
  Math.ceil(Math.log2(reclaimGroups));

/** The pages in a share of a whole. A share that came from a percentage may fall a hair short. */
export const pagesIn = (pages: number, share: number): number => Math.floor(pages * share + 1e-6);

const fits = (geometry: Geometry): boolean => geometry.logicalPages <= maxLogicalPages(geometry);

/** The flash of an endurance group that has this share of a drive, arranged for a configuration. */
export function geometryOf(
  { capacityBytes, spare }: Pick<SubsystemSpec, 'capacityBytes' | 'spare'>,
  share: number,
  { reclaimGroups, handles, unitBytes }: FdpConfigurationSpec,
): Geometry {
  const logicalPages = pagesIn(capacityBytes / PAGE_BYTES, share);
  const withUnitsOf = (pagesPerUnit: number): Geometry => {
    const units = roundUp((logicalPages / pagesPerUnit) * (1 + spare), Math.max(2, reclaimGroups));
    const unitsPerGroup = units / reclaimGroups;
    return { reclaimGroups, handles, logicalPages, pagesPerUnit, unitsPerGroup, pageBytes: PAGE_BYTES };
  };
  if (unitBytes !== undefined) return withUnitsOf(unitBytes / PAGE_BYTES);

  let geometry = withUnitsOf(2 ** Math.max(0, Math.floor(Math.log2(logicalPages / LOGICAL_UNITS))));
  // Each handle ties up a unit in each reclaim group, so many handles need small units.
  while (!fits(geometry) && geometry.pagesPerUnit > 1) geometry = withUnitsOf(geometry.pagesPerUnit / 2);
  return geometry;
}

/** Why such a flash cannot be simulated, or null. */
export function geometryProblem(geometry: Geometry): string | null {
  const { reclaimGroups, unitsPerGroup, handles, logicalPages, pagesPerUnit } = geometry;
  const units = reclaimGroups * unitsPerGroup;
  const size = `${(pagesPerUnit * PAGE_BYTES) / 1024} KiB`;
  if (units > MAX_UNITS) return `makes ${units} reclaim units of ${size}, and the most is ${MAX_UNITS}`;
  if (fits(geometry)) return null;
  const needed = reclaimGroups * reservedUnits(handles);
  const spare = Math.floor(units - logicalPages / pagesPerUnit);
  return `needs ${needed} spare reclaim units of ${size} and has ${spare}; give it more capacity or spare, or smaller units`;
}
