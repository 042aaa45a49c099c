import { ref, shallowReactive } from 'vue';
import { useResource } from './use-resource.js';
import type { Resource } from './use-resource.js';

const PAGE = 50;
/** Live news pushes the oldest rows out, so that a page left open holds no more than this. */
const MOST_ROWS = 1000;

export interface Pages<Row> {
  rows: Resource<Row[]>;
  hasMore(): boolean;
  more(): Promise<void>;
  /** Adds a row that came live, or replaces the one with its id. */
  put(row: Row): void;
}

/** A list with the newest first, which grows downward on request. */
export function usePages<Row extends { id: number }>(
  key: () => unknown,
  read: (limit: number) => Promise<Row[]>,
  page = PAGE,
): Pages<Row> {
  const limit = ref(page);
  const rows = useResource(key, () => read(limit.value));
  return shallowReactive({
    rows,
    hasMore: () => rows.data?.length === limit.value && limit.value < MOST_ROWS,
    more() {
      limit.value = Math.min(MOST_ROWS, 2 * limit.value);
      return rows.reload();
    },
    put(row: Row) {
      const others = rows.data?.filter(({ id }) => id !== row.id);
      if (others) rows.data = [row, ...others].sort((a, b) => b.id - a.id).slice(0, limit.value);
    },
  });
}
