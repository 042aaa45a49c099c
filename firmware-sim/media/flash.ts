import { checkGeometry } from './geometry.js';
import { PageMap, UNMAPPED } from './page-map.js';
import { type Frontier, NO_UNIT, ReclaimGroup } from './reclaim-group.js';
import type { FlashCounters, FlashOptions, HandleMoveCause, UnitSnapshot } from './types.js';
import { type Wear, wearOf } from './wear.js';

const DEFAULT_RATED_ERASE_CYCLES = 3000;

function at<Item>(items: readonly Item[], index: number, name: string): Item {
  const item = items[index];
  if (item === undefined) throw new RangeError(`The flash has no ${name} ${index}`);
  return item;
}

/** A page-mapped flash translation layer with the placement model of TP4146a. It tracks where data is, not its bytes. */
export class Flash {
  private readonly map: PageMap;
  private readonly groups: readonly ReclaimGroup[];
  /** By handle: the group that takes writes which name none. */
  private readonly chosenGroups: ReclaimGroup[];
  private readonly eraseCounts: Uint32Array;
  private metadataExtents: { firstPage: number; endPage: number; bytesPerPage: number }[] = [];
  /** Scratch space for each handle's next physical page during a bulk write. */
  private readonly cursors: Int32Array;
  private hostPages = 0;
  private movedPages = 0;
  private erasedUnits = 0;
  /** Until the next erase, since it takes a walk over every unit. */
  private knownWear: Wear | null = null;
  private hostMetadataBytes = 0;
  private movedMetadataBytes = 0;
  /** Programmed, but not sent by the host, because a write covered only part of a page. */
  private paddingBytes = 0;

  constructor(readonly options: FlashOptions) {
    checkGeometry(options);
    this.map = new PageMap(options);
    this.eraseCounts = new Uint32Array(options.reclaimGroups * options.unitsPerGroup);
    this.eraseCounts.fill(options.initialEraseCount ?? 0);
    const context = { options, map: this.map, eraseCounts: this.eraseCounts, collected: this.countMoved.bind(this) };
    this.groups = Array.from({ length: options.reclaimGroups }, (_, id) => new ReclaimGroup(id, context));
    this.chosenGroups = options.handles.map(() => this.group(0));
    this.cursors = new Int32Array(options.handles.length);
  }

  /**
   * Writes consecutive logical pages through a handle and returns how many were written. That is fewer than `count`
   * only when the host named a group and has filled it with live data; with a null group the flash chooses.
   */
  write(firstPage: number, count: number, handle: number, groupId: number | null = null): number {
    this.checkRange(firstPage, count);
    let written = 0;
    while (written < count) {
      const group = groupId === null ? this.groupWithRoom(handle) : this.group(groupId);
      const frontier = at(group.frontiers, handle, 'handle');
      if (frontier.nextPage === NO_UNIT && !group.openForHost(frontier)) break;
      const pages = Math.min(count - written, group.remainingPages(frontier));
      for (let page = 0; page < pages; page++) this.map.program(firstPage + written + page, frontier.nextPage + page);
      group.advance(frontier, pages);
      written += pages;
      if (written < count) this.options.listener?.handleMoved?.('overrun', handle, group.id);
    }
    this.countWritten(firstPage, written);
    return written;
  }

  /** One-page writes that name no group, in bulk: `pages[i]` goes through `handles[i]`. All lie in one namespace. */
  writeEach(pages: Int32Array, handles: Uint8Array): void {
    for (let start = 0; start < pages.length;) {
      const end = this.writeInOpenUnits(pages, handles, start);
      this.countWritten(pages[start] ?? 0, end - start);
      if (end < pages.length) this.write(pages[end] ?? 0, 1, handles[end] ?? 0);
      start = end + 1;
    }
  }

  /** Says that the host sent `bytes` less than the whole pages which it has just written. */
  discountPadding(bytes: number): void {
    this.paddingBytes += bytes;
  }

  deallocate(firstPage: number, count: number): void {
    this.checkRange(firstPage, count);
    for (let page = firstPage; page < firstPage + count; page++) this.map.unmap(page);
  }

  /** Deallocates everything and erases each written unit, as a block erase sanitize does. */
  eraseAll(): void {
    this.deallocate(0, this.options.logicalPages);
    for (const group of this.groups) group.eraseAll();
  }

  /** Declares the metadata that each page of a namespace carries, in place of whatever overlapped it. */
  setMetadataBytes(firstPage: number, count: number, bytesPerPage: number): void {
    const endPage = firstPage + count;
    this.metadataExtents = this.metadataExtents.filter((old) => old.endPage <= firstPage || old.firstPage >= endPage);
    if (bytesPerPage > 0) this.metadataExtents.push({ firstPage, endPage, bytesPerPage });
  }

  /** The group that a write which names none would go to now. */
  groupFor(handle: number): number {
    return this.groupWithRoom(handle).id;
  }

  /** Points a handle at an empty unit, unless its unit is still empty. */
  updateHandle(handle: number, groupId: number): void {
    const group = this.group(groupId);
    if (at(group.frontiers, handle, 'handle').nextPage !== NO_UNIT) this.leaveUnit('update', handle, group);
  }

  /** Moves every handle off a partly written unit, as a controller level reset does. */
  resetHandles(): void {
    this.leaveUnits('reset', () => true);
  }

  /** Moves every handle that has stayed on its unit for the time limit. */
  expireHandles(): void {
    this.leaveUnits('time-limit', (frontier) => this.timeLeftMs(frontier) === 0);
  }

  remainingPages(handle: number, groupId: number): number {
    const group = this.group(groupId);
    return group.remainingPages(at(group.frontiers, handle, 'handle'));
  }

  /** Null without a time limit. */
  remainingMs(handle: number, groupId: number): number | null {
    return this.timeLeftMs(at(this.group(groupId).frontiers, handle, 'handle'));
  }

  /** The physical page that holds a logical one, if any. Units are numbered through the groups, and pages through the units. */
  locate(logicalPage: number): number | null {
    const physical = this.map.physical(logicalPage);
    return physical === UNMAPPED ? null : physical;
  }

  /** The logical page whose current data a physical page holds, if any. */
  occupant(physicalPage: number): number | null {
    const logical = this.map.logical(physicalPage);
    return logical === UNMAPPED ? null : logical;
  }

  mappedPages(firstPage: number, count: number): number {
    let mapped = 0;
    for (let page = firstPage; page < firstPage + count; page++) if (this.map.physical(page) !== UNMAPPED) mapped++;
    return mapped;
  }

  counters(): FlashCounters {
    const { hostPages, erasedUnits } = this;
    const pageBytes = BigInt(this.options.pageBytes);
    const mediaPages = hostPages + this.movedPages;
    return {
      hostBytes: BigInt(hostPages) * pageBytes + BigInt(this.hostMetadataBytes - this.paddingBytes),
      mediaBytes: BigInt(mediaPages) * pageBytes + BigInt(this.hostMetadataBytes + this.movedMetadataBytes),
      erasedBytes: BigInt(erasedUnits) * BigInt(this.options.pagesPerUnit) * pageBytes,
      hostPages,
      mediaPages,
      erasedUnits,
    };
  }

  wear(): Wear {
    this.knownWear ??= wearOf(this.eraseCounts, this.options.ratedEraseCycles ?? DEFAULT_RATED_ERASE_CYCLES);
    return this.knownWear;
  }

  snapshot(): UnitSnapshot[] {
    return this.groups.flatMap((group) => group.snapshot());
  }

  /** Writes from `start` on, and gives the index of the first write that opens or closes a unit, or is wrong. */
  private writeInOpenUnits(pages: Int32Array, handles: Uint8Array, start: number): number {
    const { cursors, chosenGroups } = this;
    const frontiers = chosenGroups.map((group, handle) => at(group.frontiers, handle, 'handle'));
    frontiers.forEach((frontier, handle) => (cursors[handle] = frontier.nextPage));
    const end = this.map.programEach(pages, handles, start, cursors);
    frontiers.forEach((frontier, handle) => (frontier.nextPage = cursors[handle] ?? NO_UNIT));
    return end;
  }

  private group(id: number): ReclaimGroup {
    return at(this.groups, id, 'reclaim group');
  }

  /** A handle stays in a group until its unit there is full, and then goes to the group with the least live data. */
  private groupWithRoom(handle: number): ReclaimGroup {
    const chosen = at(this.chosenGroups, handle, 'handle');
    if (this.groups.length === 1 || chosen.frontiers[handle]?.nextPage !== NO_UNIT) return chosen;
    const emptiest = this.groups.reduce((best, group) => (group.validPages < best.validPages ? group : best));
    this.chosenGroups[handle] = emptiest;
    return emptiest;
  }

  private leaveUnits(cause: HandleMoveCause, applies: (frontier: Frontier) => boolean): void {
    for (const group of this.groups) {
      group.frontiers.forEach((frontier, handle) => {
        if (frontier.nextPage !== NO_UNIT && applies(frontier)) this.leaveUnit(cause, handle, group);
      });
    }
  }

  private leaveUnit(cause: HandleMoveCause, handle: number, group: ReclaimGroup): void {
    group.close(at(group.frontiers, handle, 'handle'));
    this.options.listener?.handleMoved?.(cause, handle, group.id);
  }

  private timeLeftMs({ nextPage, openedMs }: Frontier): number | null {
    const { timeLimit } = this.options;
    if (!timeLimit) return null;
    return nextPage === NO_UNIT ? timeLimit.limitMs : Math.max(0, openedMs + timeLimit.limitMs - timeLimit.nowMs());
  }

  private countWritten(anyPage: number, count: number): void {
    this.hostPages += count;
    if (this.metadataExtents.length > 0) this.hostMetadataBytes += count * this.metadataBytesAt(anyPage);
  }

  private countMoved(survivors: Int32Array, count: number): void {
    this.erasedUnits++;
    this.knownWear = null;
    this.movedPages += count;
    if (this.metadataExtents.length === 0) return;
    for (const page of survivors.subarray(0, count)) this.movedMetadataBytes += this.metadataBytesAt(page);
  }

  private metadataBytesAt(page: number): number {
    return (
      this.metadataExtents.find(({ firstPage, endPage }) => page >= firstPage && page < endPage)?.bytesPerPage ?? 0
    );
  }

  private checkRange(firstPage: number, count: number): void {
    if (firstPage >= 0 && firstPage + count <= this.options.logicalPages) return;
    throw new RangeError(`${count} pages from ${firstPage} do not fit in ${this.options.logicalPages}`);
  }
}
