import type { PageMap } from './page-map.js';
import type { FlashOptions, UnitSnapshot } from './types.js';
import { UnitQueue } from './unit-queue.js';

export const NO_UNIT = -1;

/** Where one stream of pages is being programmed. */
export class Frontier {
  /** The next physical page. A frontier takes its unit at its first write, so an idle handle ties up no spare. */
  nextPage = NO_UNIT;
  openedMs = 0;

  constructor(
    readonly handle: number | null,
    /** Where collection moves this frontier's data. Null when it is itself such a place. */
    readonly destination: Frontier | null,
  ) {}
}

export interface GroupContext {
  options: FlashOptions;
  map: PageMap;
  eraseCounts: Uint32Array;
  /** Told of each collection, with the logical numbers of the pages that moved. */
  collected(survivors: Int32Array, count: number): void;
}

/** The units of one reclaim group, and their collection. Nothing here can move data to another group. */
export class ReclaimGroup {
  /** By handle. */
  readonly frontiers: readonly Frontier[];
  private readonly firstUnit: number;
  private readonly endUnit: number;
  private readonly free: UnitQueue;
  /** Kept only for FIFO collection. */
  private readonly closed: UnitQueue | null;
  /** The frontier that filled each unit; null for an erased one. */
  private readonly writers: (Frontier | null)[];
  private readonly survivors: Int32Array;
  private searchFrom: number;

  constructor(
    readonly id: number,
    private readonly context: GroupContext,
  ) {
    const { handles, unitsPerGroup, pagesPerUnit, collection } = context.options;
    const pooled = new Frontier(null, null);
    this.frontiers = handles.map(
      (isolation, handle) => new Frontier(handle, isolation === 'persistent' ? new Frontier(handle, null) : pooled),
    );
    this.firstUnit = id * unitsPerGroup;
    this.searchFrom = this.firstUnit;
    this.endUnit = this.firstUnit + unitsPerGroup;
    this.free = new UnitQueue(unitsPerGroup);
    for (let unit = this.firstUnit; unit < this.endUnit; unit++) this.free.push(unit);
    this.closed = collection === 'fifo' ? new UnitQueue(unitsPerGroup) : null;
    this.writers = new Array<Frontier | null>(unitsPerGroup).fill(null);
    this.survivors = new Int32Array(pagesPerUnit);
  }

  get validPages(): number {
    return this.context.map.valid.total(this.firstUnit, this.endUnit);
  }

  /** Gives a handle an erased unit, collecting as needed. False when the group holds nothing but live data. */
  openForHost(frontier: Frontier): boolean {
    // The last erased unit is collection's own.
    while (this.free.length < 2) {
      const emptiest = this.emptiestUnit();
      if (emptiest < 0) return false;
      this.collect(this.closed ? this.closed.shift() : emptiest);
    }
    this.open(frontier);
    frontier.openedMs = this.context.options.timeLimit?.nowMs() ?? 0;
    return true;
  }

  /** Moves a frontier past pages that were just programmed, and closes its unit if they filled it. */
  advance(frontier: Frontier, pages: number): void {
    if (pages < this.remainingPages(frontier)) frontier.nextPage += pages;
    else this.close(frontier);
  }

  close(frontier: Frontier): void {
    const unit = frontier.nextPage >> this.context.map.unitShift;
    this.context.map.valid.close(unit);
    this.closed?.push(unit);
    frontier.nextPage = NO_UNIT;
  }

  remainingPages({ nextPage }: Frontier): number {
    const { pagesPerUnit } = this.context.options;
    return nextPage === NO_UNIT ? pagesPerUnit : pagesPerUnit - (nextPage & (pagesPerUnit - 1));
  }

  /** Erases every unit that has been written. The caller has unmapped their pages. */
  eraseAll(): void {
    this.writers.forEach((writer) => writer && writer.nextPage !== NO_UNIT && this.close(writer));
    while (this.closed?.length) this.closed.shift();
    this.writers.forEach((writer, index) => writer && this.collect(this.firstUnit + index));
  }

  snapshot(): UnitSnapshot[] {
    const { map, options, eraseCounts } = this.context;
    return this.writers.map((writer, index) => {
      const unit = this.firstUnit + index;
      const closed = map.valid.isClosed(unit);
      return {
        group: this.id,
        state: closed ? 'closed' : writer ? 'open' : 'free',
        handle: writer?.handle ?? null,
        collected: writer?.destination === null,
        validPages: map.valid.of(unit),
        usedPages: writer ? options.pagesPerUnit - (closed ? 0 : this.remainingPages(writer)) : 0,
        eraseCount: eraseCounts[unit] ?? 0,
      };
    });
  }

  /** Ties go to the next unit after the last pick, or a drive with room to spare would wear out its first few units. */
  private emptiestUnit(): number {
    const { valid } = this.context.map;
    const { pagesPerUnit } = this.context.options;
    const ahead = valid.emptiest(this.searchFrom, this.endUnit, pagesPerUnit);
    const behind = valid.emptiest(this.firstUnit, this.searchFrom, ahead < 0 ? pagesPerUnit : valid.of(ahead));
    const unit = behind < 0 ? ahead : behind;
    if (unit >= 0) this.searchFrom = unit + 1;
    return unit;
  }

  private open(frontier: Frontier): void {
    const unit = this.free.shift();
    this.writers[unit - this.firstUnit] = frontier;
    frontier.nextPage = unit << this.context.map.unitShift;
  }

  private collect(unit: number): void {
    const { map, options, eraseCounts } = this.context;
    const writer = this.writers[unit - this.firstUnit];
    if (!writer) throw new Error(`Reclaim unit ${unit} is already erased`);
    const destination = writer.destination ?? writer;
    const count = map.evacuate(unit, this.survivors);
    for (let moved = 0; moved < count;) {
      if (destination.nextPage === NO_UNIT) this.open(destination);
      const pages = Math.min(count - moved, this.remainingPages(destination));
      map.resettle(this.survivors, moved, pages, destination.nextPage);
      this.advance(destination, pages);
      moved += pages;
    }
    this.writers[unit - this.firstUnit] = null;
    eraseCounts[unit] = (eraseCounts[unit] ?? 0) + 1;
    this.free.push(unit);
    this.context.collected(this.survivors, count);
    if (count > 0 && writer.handle !== null && destination.handle === null) {
      const logicalPage = this.survivors[0] ?? 0;
      options.listener?.reallocated?.({ group: this.id, handle: writer.handle, pagesMoved: count, logicalPage });
    }
  }
}
