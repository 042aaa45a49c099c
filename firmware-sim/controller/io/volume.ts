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

  /** Space is taken a page at a time. */
  usedBlocks(): number {
    return Math.min(this.blocks, this.flash.mappedPages(this.firstPage, this.pages) * this.blocksPerPage);
  }

  /** A page that is mapped but holds no stored block was written by a workload, whose data is all zeros. */
  isWritten(lba: number): boolean {
    if (this.store.get(lba)) return true;
    const page = this.pageOf(lba);
    return this.flash.locate(page) !== null && !this.holdsBlocks(page);
  }

  /** Returns how many blocks were written: fewer than all only when the host named a group and has filled it. */
  write(firstLba: number, blocks: readonly StoredBlock[], { handle, group }: Placement, cached: boolean): number {
    const firstPage = this.pageOf(firstLba);
    const pages = this.flash.write(firstPage, this.pageOf(firstLba + blocks.length - 1) - firstPage + 1, handle, group);
    if (pages === 0) return 0;
    const written = Math.min(blocks.length, this.lbaAt(firstPage + pages) - firstLba);
    const { blockBytes, metadataBytes } = this.format;
    this.flash.discountPadding((pages * this.blocksPerPage - written) * (blockBytes + metadataBytes));
    for (let index = 0; index < written; index++) this.store.set(firstLba + index, blocks[index], cached);
    return written;
  }

  /** A page at either end of the range stays mapped while it holds a block outside the range. */
  deallocate(firstLba: number, count: number): void {
    if (count === 0) return;
    this.store.deallocate(firstLba, count);
    const first = this.pageOf(firstLba);
    const last = this.pageOf(firstLba + count - 1);
    const from = this.holdsBlocks(first) ? first + 1 : first;
    const end = this.holdsBlocks(last) ? last : last + 1;
    if (from < end) this.flash.deallocate(from, end - from);
  }

  deallocateAll(): void {
    this.deallocate(0, this.blocks);
  }

  flush(): void {
    this.store.flush();
  }

  losePower(): void {
    this.store.losePower();
  }

  private pageOf(lba: number): number {
    return this.firstPage + Math.floor(lba / this.blocksPerPage);
  }

  private holdsBlocks(page: number): boolean {
    for (let lba = this.lbaAt(page); lba < this.lbaAt(page + 1); lba++) if (this.store.get(lba)) return true;
    return false;
  }
}
