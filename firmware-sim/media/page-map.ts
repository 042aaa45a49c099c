import { type Geometry, physicalPages } from './geometry.js';
import { ValidCounts } from './valid-counts.js';

export const UNMAPPED = -1;

/** Where each logical page is and what each physical page holds: four bytes a page in each direction. */
export class PageMap {
  readonly valid: ValidCounts;
  readonly unitShift: number;
  private readonly lastInUnit: number;
  private readonly physicalOf: Int32Array;
  private readonly logicalOf: Int32Array;
  /** Scratch space for where the pages of a bulk write were before. */
  private oldCopies = new Int32Array(0);

  constructor(geometry: Geometry) {
    this.valid = new ValidCounts(geometry.reclaimGroups * geometry.unitsPerGroup);
    this.unitShift = 31 - Math.clz32(geometry.pagesPerUnit);
    this.lastInUnit = geometry.pagesPerUnit - 1;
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
   * Programs `pages[i]` at `cursors[handles[i]]` from `start` on, and moves the cursors. Gives the index of the first
   * write that it left: one that would fill a unit, or whose cursor is negative or missing, or whose page is wrong.
   */
  programEach(pages: Int32Array, handles: Uint8Array, start: number, cursors: Int32Array): number {
    if (this.oldCopies.length < pages.length) this.oldCopies = new Int32Array(pages.length);
    const { physicalOf, logicalOf, oldCopies, lastInUnit } = this;
    this.countOpen(cursors, -1);
    let end = start;
    for (; end < pages.length; end++) {
      const handle = handles[end] ?? 0;
      const logical = pages[end] ?? 0;
      const physical = cursors[handle] ?? -1;
      // A cursor of -1 has all its bits set too.
      if ((physical & lastInUnit) === lastInUnit || logical >>> 0 >= physicalOf.length) break;
      cursors[handle] = physical + 1;
      oldCopies[end] = physicalOf[logical] ?? UNMAPPED;
      physicalOf[logical] = physical;
      logicalOf[physical] = logical;
    }
    this.countOpen(cursors, 1);
    // A pass of its own, because a store whose address waits for a cache miss would hold up the loads after it.
    for (let index = start; index < end; index++) this.retire(oldCopies[index] ?? UNMAPPED);
    return end;
  }

  unmap(logical: number): void {
    this.remap(logical, UNMAPPED);
  }

  /** Reads the logical numbers of a unit's valid pages into `survivors`, erases it and returns how many there were. */
  evacuate(unit: number, survivors: Int32Array): number {
    if (this.valid.of(unit) === 0) {
      this.valid.erase(unit);
      return 0;
    }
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

  /** Taking each cursor's offset off its unit's count before a bulk write, and adding it after, counts the new pages. */
  private countOpen(cursors: Int32Array, sign: 1 | -1): void {
    const { valid, unitShift, lastInUnit } = this;
    for (const cursor of cursors) if (cursor >= 0) valid.add(cursor >> unitShift, sign * (cursor & lastInUnit));
  }

  private remap(logical: number, physical: number): void {
    this.retire(this.physical(logical));
    this.physicalOf[logical] = physical;
  }

  private retire(old: number): void {
    if (old === UNMAPPED) return;
    this.logicalOf[old] = UNMAPPED;
    this.valid.dropOne(old >> this.unitShift);
  }
}
