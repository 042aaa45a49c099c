import type { DriveEvent, EventKind } from '../../../shared/api/events.js';
import { call } from '../../live/api.js';
import { drives, useServerEvent } from '../../live/connection.js';
import { usePages } from '../../live/use-pages.js';
import type { Resource } from '../../live/use-resource.js';

/** The most that the server gives in one answer. */
const SUMMED_EVENTS = 1000;
const KINDS: readonly EventKind[] = ['fdp', 'fdp-gap'];

/** The latest FDP events of a slot's drive, newest first. */
export function useFdpEvents(id: () => string): Resource<DriveEvent[]> {
  const events = usePages(
    () => [id(), drives.get(id())?.identity],
    async (limit) => (await call('GET /drives/:id/events', { id: id(), limit, kind: KINDS.join(',') })).events,
    SUMMED_EVENTS,
  );
  useServerEvent('event', (event) => event.drive_id === id() && KINDS.includes(event.kind) && events.put(event));
  return events.rows;
}
