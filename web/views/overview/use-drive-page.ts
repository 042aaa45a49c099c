import { computed } from 'vue';
import type { ComputedRef, WritableComputedRef } from 'vue';
import { DRIVE_ORDERS, MAX_SEARCH_LENGTH } from '../../../shared/api/drive-list.js';
import type { DriveQuery } from '../../../shared/api/drive-list.js';
import { DRIVE_STATES } from '../../../shared/api/drive.js';
import type { DriveItem } from '../../../shared/api/drive.js';
import { drives, page, PAGE_DRIVES, useWatch } from '../../live/connection.js';
import { useQuery } from '../../use-query.js';

interface DrivePageView extends Record<'search' | 'state' | 'alerted' | 'order', WritableComputedRef<string>> {
  rows: ComputedRef<DriveItem[]>;
}

/** The page that the URL names. The server filters and sorts, and keeps it up to date. */
export function useDrivePage(): DrivePageView {
  const search = useQuery('q', undefined, ['page']);
  const state = useQuery('state', undefined, ['page']);
  const alerted = useQuery('alerted', undefined, ['page']);
  const order = useQuery('sort', () => 'attention', ['page']);
  const number = useQuery('page');

  function query(): DriveQuery {
    const asked = /^[1-9]\d{0,5}$/.test(number.value) ? Number(number.value) : 1;
    return {
      q: search.value.slice(0, MAX_SEARCH_LENGTH),
      state: state.value ? DRIVE_STATES.filter((name) => name === state.value) : undefined,
      alerted: alerted.value ? true : undefined,
      sort: DRIVE_ORDERS.find((name) => name === order.value) ?? 'bus',
      offset: (asked - 1) * PAGE_DRIVES,
      limit: PAGE_DRIVES,
    };
  }
  useWatch(() => ({ page: query() }));

  const rows = computed(() => (page.value?.ids ?? []).flatMap((id) => drives.get(id) ?? []));
  return { search, state, alerted, order, rows };
}
