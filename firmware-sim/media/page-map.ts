import { type Geometry, physicalPages } from './geometry.js';
import { ValidCounts } from './valid-counts.js';

export const UNMAPPED = -1;

/** Where each logical page is and what each physical page holds: four bytes a page in each direction. */
export class PageMap {
  readonly valid: ValidCounts;
  readonly unitShift: number;
  private readonly physicalOf: Int32Array;
  private readonly logicalOf: Int32Array;

  constructor(geometry: Geometry) {
    this.valid = new ValidCounts(geometry.reclaimGroups * geometry.unitsPerGroup);
    this.unitShift = 31 - Math.clz32(geometry.pagesPerUnit);
    this.physicalOf = new Int32Array(geometry.logicalPages).fill(UNMAPPED);
    this.logicalOf = new Int32Array(physicalPages(geometry)).fill(UNMAPPED);
  }

  physical(logical: number): number {
    return this.physicalOf[logical] ?? UNMAPPED;
  }

  logical(physical: number): number {
    return this.logicalOf[physical] ?? UNMAPPED;
  }

  /** Programs an erased page with new data for `logical`, whose old copy dies. */
  program(logical: number, physical: number): void {
    this.remap(logical, physical);
    this.logicalOf[physical] = logical;
    this.valid.add(physical >> this.unitShift, 1);
  }

  /**
   * `program` for the entries from `start` to `end`; it overwrites `places`. The old copies die in a pass of their own,
   * because a store whose address waits for a cache miss would hold up the loads of the pages after it.
   */
  programEach(pages: Int32Array, places: Int32Array, start: number, end: number): void {
    const { physicalOf, logicalOf, valid, unitShift } = this;
    for (let index = start; index < end; index++) {
      const logical = pages[index] ?? 0;
      const physical = places[index] ?? 0;
      places[index] = physicalOf[logical] ?? UNMAPPED;
      physicalOf[logical] = physical;
      logicalOf[physical] = logical;
      valid.add(physical >> unitShift, 1);
    }
    for (let index = start; index < end; index++) {
      const old = places[index] ?? UNMAPPED;
      if (old === UNMAPPED) continue;
      logicalOf[old] = UNMAPPED;
      valid.dropOne(old >> unitShift);
    }
  }

  unmap(logical: number): void {
    this.remap(logical, UNMAPPED);
  }

  /** Reads the logical numbers of a unit's valid pages into `survivors`, erases it and returns how many there were. */
  evacuate(unit: number, survivors: Int32Array): number {
    const { logicalOf } = this;
    const end = (unit + 1) << this.unitShift;
    let count = 0;
    for (let physical = unit << this.unitShift; physical < end; physical++) {
      const logical = logicalOf[physical] ?? UNMAPPED;
      logicalOf[physical] = UNMAPPED;
      survivors[count] = logical;
      // Adds one unless the sign bit is set. A branch here would be mispredicted half of the time.
      count += ~logical >>> 31;
    }
    this.valid.erase(unit);
    return count;
  }

  /** Programs `count` evacuated pages, from index `from` on, into consecutive pages of one unit. */
  resettle(survivors: Int32Array, from: number, count: number, firstPhysical: number): void {
    const { logicalOf, physicalOf } = this;
    for (let index = 0; index < count; index++) {
      const logical = survivors[from + index] ?? 0;
      logicalOf[firstPhysical + index] = logical;
      physicalOf[logical] = firstPhysical + index;
    }
    this.valid.add(firstPhysical >> this.unitShift, count);
  }

  private remap(logical: number, physical: number): void {
    const old = this.physicalOf[logical] ?? UNMAPPED;
    this.physicalOf[logical] = physical;
    if (old === UNMAPPED) return;
    this.logicalOf[old] = UNMAPPED;
    this.valid.dropOne(old >> this.unitShift);
  }
}
