import { watch } from 'vue';
import type { DriveDetail } from '../../../shared/api/drive.js';
import { call } from '../../live/api.js';
import { drives } from '../../live/connection.js';
import { useResource } from '../../live/use-resource.js';
import type { Resource } from '../../live/use-resource.js';

const REFRESH_MS = 3000;

/** Null for a slot that the server does not list. */
export function useDetail(id: () => string): Resource<DriveDetail | null> {
  const detail = useResource(
    () => [id(), drives.has(id())],
    async () => (drives.has(id()) ? call('GET /drives/:id', { id: id() }) : null),
    () => REFRESH_MS,
  );
  watch([() => drives.get(id())?.state, () => drives.get(id())?.identity], detail.reload);
  return detail;
}
