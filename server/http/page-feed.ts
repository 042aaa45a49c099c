import type { DrivePage, DriveQuery } from '../../shared/api/drive-list.js';
import type { DriveItem } from '../../shared/api/drive.js';
import type { DriveSource } from '../../shared/api/source.js';
import type { DriveList } from './drive-list.js';
import { pageReady } from './page-ready.js';

/** A list as short as a chassis's is sent whole, so that pickers and links have every name. */
const WHOLE_LIST_DRIVES = 512;

export interface PageNews {
  entered: DriveItem[];
  left: string[];
  /** Null when the client has it already. */
  page: DrivePage | null;
}

/** Which drives one paging client holds. It is told of changes to those alone. */
export class PageFeed {
  /** The list or the client's wish has changed since `refresh`. */
  isDue = false;
  private wish: { query: DriveQuery; watched: string[] } | null = null;
  private held = new Set<string>();
  private sent = '';
  private asks = 0;

  constructor(
    private readonly source: DriveSource,
    private readonly list: DriveList,
  ) {}

  async ask(query: DriveQuery, watched: string[]): Promise<void> {
    const own = ++this.asks;
    await pageReady(this.source, this.list, query, watched);
    if (own !== this.asks) return;
    this.wish = { query, watched };
    this.isDue = true;
  }

  holds(id: string): boolean {
    return this.held.has(id);
  }

  refresh(): PageNews {
    this.isDue = false;
    if (!this.wish) return { entered: [], left: [], page: null };
    const { query, watched } = this.wish;
    const { drives, matching } = this.list.select(query);
    const page = { query, watched, ids: drives.map(({ id }) => id), matching, summary: this.list.summary() };

    const all = this.list.select({}).drives;
    const wished = new Set([...page.ids, ...watched]);
    const items = all.length <= WHOLE_LIST_DRIVES ? all : all.filter(({ id }) => wished.has(id));
    const before = this.held;
    this.held = new Set(items.map(({ id }) => id));

    const text = JSON.stringify(page);
    const isNew = text !== this.sent;
    this.sent = text;
    return {
      entered: items.filter(({ id }) => !before.has(id)),
      left: [...before].filter((id) => !this.held.has(id)),
      page: isNew ? page : null,
    };
  }
}
