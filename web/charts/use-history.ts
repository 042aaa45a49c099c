import type { History } from '../../shared/api/history.js';
import { call } from '../live/api.js';
import { serverTimeMs, useServerEvent, useWatch } from '../live/connection.js';
import { useResource } from '../live/use-resource.js';
import type { Resource } from '../live/use-resource.js';
import { useRange } from './range.js';

const MAX_SAMPLES = 2000;
const SHORTEST_REFRESH_MS = 3000;
const LONGEST_REFRESH_MS = 60_000;

/** A drive's samples over the page's range. Single refreshes are appended as they come; merged steps are read again. */
export function useHistory(id: () => string): Resource<History> {
  const { range } = useRange();
  const history = useResource(
    () => [id(), range.value],
    () => {
      const { lengthMs, toMs } = range.value;
      const from = Math.max(0, Math.round((toMs ?? serverTimeMs()) - lengthMs));
      return call('GET /drives/:id/history', { id: id(), from, to: toMs ?? undefined, max_samples: 900 });
    },
    (data) => {
      if (range.value.toMs !== null || data?.step_seconds === 0) return 0;
      return Math.min(LONGEST_REFRESH_MS, Math.max(SHORTEST_REFRESH_MS, 1000 * (data?.step_seconds ?? 0)));
    },
  );

  useWatch(() => ({ drives: [id()] }));
  useServerEvent('sample', (driveId, sample) => {
    const { data } = history;
    if (driveId !== id() || data?.step_seconds !== 0 || range.value.toMs !== null) return;
    if (sample.at <= (data.samples.at(-1)?.at ?? '')) return;
    // A gap may be another drive in the slot, whose history is not this one's.
    if (sample.gap_before || data.samples.length >= MAX_SAMPLES) return void history.reload();
    const oldest = new Date(Date.parse(sample.at) - range.value.lengthMs).toISOString();
    history.data = { ...data, samples: [...data.samples.filter(({ at }) => at >= oldest), sample] };
  });
  return history;
}
