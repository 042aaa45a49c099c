import { UsageError } from '../../shared/errors.js';

/** Whether a handle's data stays apart from that of other handles when collection moves it (TP4146a, figure FDPRUHD). */
export type Isolation = 'initial' | 'persistent';

export interface Geometry {
  reclaimGroups: number;
  unitsPerGroup: number;
  /** A power of two. */
  pagesPerUnit: number;
  pageBytes: number;
  /** One entry for each reclaim unit handle. A drive without FDP has a single one. */
  handles: readonly Isolation[];
  /** What the host can address. The rest of the flash is spare. */
  logicalPages: number;
}

/** Page numbers are stored in 32 signed bits. */
const MAX_PHYSICAL_PAGES = 2 ** 31 - 1;

export function physicalPages({ reclaimGroups, unitsPerGroup, pagesPerUnit }: Omit<Geometry, 'logicalPages'>): number {
  return reclaimGroups * unitsPerGroup * pagesPerUnit;
}

/**
 * The units of each group that may hold nothing at the worst moment: one for each handle, one for each place that
 * collection moves data to, and one that is kept erased.
 */
export function reservedUnits(handles: readonly Isolation[]): number {
  const persistent = handles.filter((isolation) => isolation === 'persistent').length;
  const shared = persistent < handles.length ? 1 : 0;
  return handles.length + persistent + shared + 1;
}

/** The largest capacity at which a write always finds room in some group. */
export function maxLogicalPages(shape: Omit<Geometry, 'logicalPages'>): number {
  return physicalPages({ ...shape, unitsPerGroup: Math.max(0, shape.unitsPerGroup - reservedUnits(shape.handles)) });
}

export function checkGeometry(geometry: Geometry): void {
  const refuse = (reason: string): never => {
    throw new UsageError('bad-geometry', `The flash cannot be built: ${reason}`);
  };
  const { handles, reclaimGroups, unitsPerGroup, pagesPerUnit, pageBytes, logicalPages } = geometry;
  for (const [name, count] of Object.entries({ reclaimGroups, unitsPerGroup, pagesPerUnit, pageBytes, logicalPages })) {
    if (!Number.isInteger(count) || count < 1) refuse(`${name} is ${count}, not a positive whole number`);
  }
  if (handles.length === 0) refuse('it has no reclaim unit handle');
  if (!Number.isInteger(Math.log2(pagesPerUnit))) refuse(`${pagesPerUnit} pages a unit is not a power of two`);
  if (physicalPages(geometry) > MAX_PHYSICAL_PAGES) refuse(`it has more than ${MAX_PHYSICAL_PAGES} pages`);
  const limit = maxLogicalPages(geometry);
  if (logicalPages > limit) refuse(`${logicalPages} logical pages leave too little spare; at most ${limit} fit`);
}
