import type { DriveSource } from '../../shared/api/source.js';
import type { ReceiverStatus } from '../../shared/api/status.js';

type Summary = Pick<ReceiverStatus, 'waiting' | 'failing_since' | 'last_error'>;

/** For `/healthz`, which anyone may ask: it names no receiver, and is left out while there is nothing to say. */
export function deliverySummary(source: DriveSource): Summary | undefined {
  const receivers = source.receivers?.() ?? [];
  const waiting = receivers.reduce((sum, receiver) => sum + receiver.waiting, 0);
  const [since = null] = receivers.flatMap(({ failing_since }) => failing_since ?? []).sort();
  if (waiting === 0 && since === null) return undefined;
  const longestFailing = receivers.find(({ failing_since }) => failing_since === since);
  return { waiting, failing_since: since, last_error: longestFailing?.last_error ?? null };
}
