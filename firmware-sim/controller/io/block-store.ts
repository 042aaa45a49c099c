export interface Block {
  data: Uint8Array;
  metadata: Uint8Array;
}

/** A block that was never written, or has been deallocated, is `undefined`. */
export type StoredBlock = Block | 'uncorrectable' | undefined;

/** The volatile write cache. Beyond this many blocks, the oldest reaches the media without a flush. */
const CACHE_BLOCKS = 256;

/** The contents of one namespace. Only blocks that an I/O command wrote take memory. */
export class BlockStore {
  private readonly blocks = new Map<number, StoredBlock>();
  /** What the media holds for each block whose newest data is only in the cache, oldest first. */
  private readonly beneathCache = new Map<number, StoredBlock>();

  get(lba: number): StoredBlock {
    return this.blocks.get(lba);
  }

  /** A `cached` block is lost with the power unless it is flushed first. */
  set(lba: number, block: StoredBlock, cached: boolean): void {
    if (!cached) this.commit(lba);
    else if (!this.beneathCache.has(lba)) this.beneathCache.set(lba, this.get(lba));
    const [oldest] = this.beneathCache.size > CACHE_BLOCKS ? this.beneathCache.keys() : [];
    if (oldest !== undefined) this.commit(oldest);
    this.put(lba, block);
  }

  commit(lba: number): void {
    this.beneathCache.delete(lba);
  }

  deallocate(firstLba: number, count: number): void {
    if (count < this.blocks.size) {
      for (let lba = firstLba; lba < firstLba + count; lba++) this.set(lba, undefined, false);
    } else {
      for (const lba of this.blocks.keys())
        if (lba >= firstLba && lba < firstLba + count) this.set(lba, undefined, false);
    }
  }

  flush(): void {
    this.beneathCache.clear();
  }

  /** Gives the blocks that are left with no data. */
  losePower(): number[] {
    const lost = [...this.beneathCache];
    this.beneathCache.clear();
    for (const [lba, block] of lost) this.put(lba, block);
    return lost.filter(([, block]) => block === undefined).map(([lba]) => lba);
  }

  private put(lba: number, block: StoredBlock): void {
    if (block === undefined) this.blocks.delete(lba);
    else this.blocks.set(lba, block);
  }
}
