import type { DriveOrder, DriveQuery } from '../../shared/api/drive-list.js';
import type { DriveSource } from '../../shared/api/source.js';
import type { DriveList } from './drive-list.js';

/** These go by no figure. */
const OUTLINE_ORDERS: readonly (DriveOrder | undefined)[] = [undefined, 'attention', 'bus'];

/** Settles when a page can be given. While a large fleet is first read, one page need not wait for all the others. */
export async function pageReady(
  { fleet }: DriveSource,
  list: DriveList,
  query: DriveQuery,
  watched: readonly string[] = [],
): Promise<void> {
  if (!fleet?.isStarting()) return;
  if (query.limit === undefined || !OUTLINE_ORDERS.includes(query.sort)) return fleet.firstRead;
  await fleet.outlined;
  await fleet.readAhead([...watched, ...list.select(query).drives.map(({ id }) => id)]);
}
