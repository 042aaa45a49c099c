import { UsageError } from '../../shared/errors.js';
import type { Flash } from '../media/flash.js';
import type { Random } from '../random.js';

export const WORKLOAD_KINDS = ['uniform', 'sequential', 'hot-cold', 'cache'] as const;
export type WorkloadKind = (typeof WORKLOAD_KINDS)[number];

/** The part of a workload's pages that is rewritten at random, and much more often than the rest. */
export interface HotSet {
  spaceShare: number;
  writeShare: number;
}

interface Pattern {
  /** How the pages outside the hot set are written. */
  order: 'random' | 'sequential';
  hotSet: HotSet | null;
}

export const PATTERNS: Readonly<Record<WorkloadKind, Pattern>> = {
  uniform: { order: 'random', hotSet: null },
  sequential: { order: 'sequential', hotSet: null },
  'hot-cold': { order: 'random', hotSet: { spaceShare: 0.2, writeShare: 0.8 } },
  // A flash cache such as CacheLib: hash buckets for small objects beside a log of large ones.
  cache: { order: 'sequential', hotSet: { spaceShare: 0.04, writeShare: 0.5 } },
};

export interface WorkloadOptions {
  kind: WorkloadKind;
  /** Send the hot set through a handle of its own. The pages written, and their order, are the same either way. */
  hints: boolean;
  /** The logical pages that the host uses. */
  firstPage: number;
  pages: number;
  /** The reclaim unit handles of the namespace, by placement handle. Hints need two. */
  handles: readonly number[];
  /** In place of the kind's own, for the kinds that have one. */
  hotSet?: HotSet;
}

const BATCH_PAGES = 1024;
const DRAWS = 2 ** 30;

/** A host that writes single pages to the flash. It stores no data. */
export class Workload {
  private readonly sequential: boolean;
  private readonly hotPages: number;
  /** A draw below this is a write to the hot set. */
  private readonly hotLimit: number;
  private readonly hotHandle: number;
  private readonly coldHandle: number;
  private readonly batchPages = new Int32Array(BATCH_PAGES);
  private readonly batchHandles = new Uint8Array(BATCH_PAGES);
  private cursor = 0;

  constructor(
    private readonly flash: Flash,
    private readonly options: WorkloadOptions,
    private readonly random: Random,
  ) {
    const { kind, hints, pages, handles } = options;
    if (pages < 2) throw new UsageError('bad-workload', `A workload needs at least 2 pages, not ${pages}`);
    const pattern = PATTERNS[kind];
    const hotSet = pattern.hotSet && (options.hotSet ?? pattern.hotSet);
    this.sequential = pattern.order === 'sequential';
    this.hotPages = hotSet ? Math.min(pages - 1, Math.ceil(pages * hotSet.spaceShare)) : 0;
    this.hotLimit = Math.floor(DRAWS * (hotSet?.writeShare ?? 0));
    this.coldHandle = handles[0] ?? 0;
    this.hotHandle = (hints ? handles[1] : undefined) ?? this.coldHandle;
  }

  /** Writes each page once, in order, a reclaim unit's worth at a time. */
  fill(): void {
    const { firstPage, pages } = this.options;
    for (let page = 0; page < pages;) {
      const [handle, end] = page < this.hotPages ? [this.hotHandle, this.hotPages] : [this.coldHandle, pages];
      const count = Math.min(end - page, this.flash.remainingPages(handle, this.flash.groupFor(handle)));
      this.flash.write(firstPage + page, count, handle);
      page += count;
    }
  }

  write(count: number): void {
    for (let left = count; left > 0; left -= BATCH_PAGES) {
      const size = Math.min(left, BATCH_PAGES);
      this.draw(size);
      this.flash.writeEach(this.batchPages.subarray(0, size), this.batchHandles);
    }
  }

  /** Hot and cold writes alternate at random, so a branch on which it is would be mispredicted half of the time. */
  private draw(count: number): void {
    const { hotPages, hotLimit, sequential, batchPages, batchHandles, hotHandle, coldHandle } = this;
    const { firstPage, pages } = this.options;
    const coldPages = pages - hotPages;
    const [hotScale, coldScale] = [hotLimit > 0 ? hotPages / hotLimit : 0, coldPages / (DRAWS - hotLimit)];
    // `| 0` keeps it in an integer register.
    let cursor = this.cursor | 0;
    this.random.fill(batchPages, count);
    for (let index = 0; index < count; index++) {
      // One draw picks both the set and the page in it.
      const draw = (batchPages[index] ?? 0) >>> 2;
      const hotMask = (draw - hotLimit) >> 31;
      const hot = (draw * hotScale) | 0;
      const cold = hotPages + (sequential ? cursor : ((draw - hotLimit) * coldScale) | 0);
      batchPages[index] = firstPage + ((hot & hotMask) | (cold & ~hotMask));
      batchHandles[index] = (hotHandle & hotMask) | (coldHandle & ~hotMask);
      cursor += hotMask + 1;
      if (cursor === coldPages) cursor = 0;
    }
    this.cursor = cursor;
  }
}
