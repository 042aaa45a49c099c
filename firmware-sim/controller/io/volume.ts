import type { Flash } from '../../media/flash.js';
import { BlockStore, type StoredBlock } from './block-store.js';

export interface BlockFormat {
  blockBytes: number;
  metadataBytes: number;
  /** Metadata follows each block in the data buffer, and has no buffer of its own. */
  extended: boolean;
  /** 1 to 3, or 0 for none. */
  protectionType: number;
  /** Protection information takes the first eight bytes of the metadata, not the last. */
  protectionFirst: boolean;
}

export interface Placement {
  handle: number;
  /** Null leaves the choice to the flash. */
  group: number | null;
}

/** The blocks of one namespace: their bytes, and the run of logical flash pages that they wear out. */
export class Volume {
  readonly blocksPerPage: number;
  readonly pages: number;
  readonly store = new BlockStore();
  /** The blocks of mapped pages that hold no data. Only blocks smaller than a page can be among them. */
  private readonly holes = new Set<number>();

  static pagesFor(blocks: number, blockBytes: number, pageBytes: number): number {
    return Math.ceil((blocks * blockBytes) / pageBytes);
  }

  constructor(
    readonly flash: Flash,
    readonly firstPage: number,
    readonly blocks: number,
    readonly format: BlockFormat,
  ) {
    const { pageBytes } = flash.options;
    this.blocksPerPage = pageBytes / format.blockBytes;
    this.pages = Volume.pagesFor(blocks, format.blockBytes, pageBytes);
    flash.setMetadataBytes(firstPage, this.pages, this.blocksPerPage * format.metadataBytes);
  }

  holdsPage(logicalPage: number): boolean {
    return logicalPage >= this.firstPage && logicalPage < this.firstPage + this.pages;
  }

  /** The first block in a logical page of the flash. */
  lbaAt(logicalPage: number): number {
    return (logicalPage - this.firstPage) * this.blocksPerPage;
  }

  usedBlocks(): number {
    const lastIsMapped = this.isMapped(this.firstPage + this.pages - 1);
    const pastTheEnd = lastIsMapped ? this.pages * this.blocksPerPage - this.blocks : 0;
    return this.flash.mappedPages(this.firstPage, this.pages) * this.blocksPerPage - this.holes.size - pastTheEnd;
  }

  /** A workload stores no block: its data is all zeros. */
  isWritten(lba: number): boolean {
    return this.isMapped(this.pageOf(lba)) && !this.holes.has(lba);
  }

  /** Returns how many blocks were written: fewer than all only when the host named a group and has filled it. */
  write(firstLba: number, blocks: readonly StoredBlock[], { handle, group }: Placement, cached: boolean): number {
    const firstPage = this.pageOf(firstLba);
    const lastPage = this.pageOf(firstLba + blocks.length - 1);
    const freshEnds = [firstPage, lastPage].filter((page) => !this.isMapped(page));
    const pages = this.flash.write(firstPage, lastPage - firstPage + 1, handle, group);
    if (pages === 0) return 0;
    const written = Math.min(blocks.length, this.lbaAt(firstPage + pages) - firstLba);
    const { blockBytes, metadataBytes } = this.format;
    this.flash.discountPadding((pages * this.blocksPerPage - written) * (blockBytes + metadataBytes));
    for (const page of freshEnds) if (this.isMapped(page)) for (const lba of this.blocksOf(page)) this.holes.add(lba);
    for (let index = 0; index < written; index++) {
      this.store.set(firstLba + index, blocks[index], cached);
      this.holes.delete(firstLba + index);
    }
    return written;
  }

  /** A page at either end of the range stays mapped while it holds a block outside the range. */
  deallocate(firstLba: number, count: number): void {
    if (count === 0) return;
    this.store.deallocate(firstLba, count);
    const first = this.pageOf(firstLba);
    const last = this.pageOf(firstLba + count - 1);
    const isInside = (lba: number): boolean => lba >= firstLba && lba < firstLba + count;
    const keepsData = (page: number): boolean =>
      this.blocksOf(page).some((lba) => !isInside(lba) && this.isWritten(lba));
    const kept = [first, last].filter(keepsData);
    for (const lba of kept.flatMap((page) => this.blocksOf(page)).filter(isInside)) this.holes.add(lba);

    const from = kept.includes(first) ? first + 1 : first;
    const end = kept.includes(last) ? last : last + 1;
    if (from >= end) return;
    this.flash.deallocate(from, end - from);
    for (let lba = this.lbaAt(from); this.holes.size > 0 && lba < this.lbaAt(end); lba++) this.holes.delete(lba);
  }

  deallocateAll(): void {
    this.deallocate(0, this.blocks);
  }

  flush(): void {
    this.store.flush();
  }

  losePower(): void {
    for (const lba of this.store.losePower()) this.deallocate(lba, 1);
  }

  private pageOf(lba: number): number {
    return this.firstPage + Math.floor(lba / this.blocksPerPage);
  }

  private isMapped(page: number): boolean {
    return this.flash.locate(page) !== null;
  }

  private blocksOf(page: number): number[] {
    const firstLba = this.lbaAt(page);
    return Array.from({ length: Math.min(this.blocksPerPage, this.blocks - firstLba) }, (_, index) => firstLba + index);
  }
}
