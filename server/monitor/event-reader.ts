import { fromHex, toHex } from '../../shared/bytes.js';
import { FDP_EVENTS_LOG_SIZE, fdpEvent, fdpEvents, MAX_FDP_EVENTS } from '../../shared/nvme/fdp.js';
import type { FdpEvent } from '../../shared/nvme/fdp.js';
import type { Drive } from '../requester/drive.js';
import type { FdpEventLog } from '../requester/fdp-logs.js';

/** An entry up to its vendor bytes, which is the most that fits in one packet. */
const TELLING_BYTES = 40;
/** How many of the newest entries to try before reading a full log whole. */
const WINDOWS = [4, 16];

export interface EventUpdate {
  log: FdpEventLog;
  /** The log as it is now, each entry in hex: the cursor for the next read. */
  entries: readonly string[];
  fresh: FdpEvent[];
  /** The drive may have dropped entries that were never read. */
  gap: boolean;
}

function entriesIn(bytes: Uint8Array): string[] {
  return Array.from({ length: bytes.length / fdpEvent.size }, (_, index) =>
    toHex(bytes.subarray(index * fdpEvent.size, (index + 1) * fdpEvent.size)),
  );
}

/** How many entries at the start of `window` repeat the end of `known`. The longest match, so that none is stored twice. */
function overlapOf(known: readonly string[], window: readonly string[]): number {
  for (let size = Math.min(known.length, window.length); size > 0; size--) {
    if (known.slice(-size).every((entry, index) => entry === window[index])) return size;
  }
  return 0;
}

/**
 * Reads what is new in an FDP Events log; null when nothing is. The log has no sequence numbers and moves once it is full,
 * so new entries are always fetched in one request together with at least one that is known.
 * `trusted` says that `known` is from the last refresh, so that an unchanged count means an unchanged log.
 */
export async function readNewEvents(
  drive: Drive,
  log: FdpEventLog,
  known: readonly string[] | null,
  trusted: boolean,
): Promise<EventUpdate | null> {
  const page = await drive.fdp.eventPage(log);
  const read = (offset: number, length: number): Promise<Uint8Array> =>
    drive.admin.logPart(page, FDP_EVENTS_LOG_SIZE, offset, length);
  const readEntries = async (first: number, end: number): Promise<string[]> =>
    entriesIn(await read(fdpEvents.size + first * fdpEvent.size, (end - first) * fdpEvent.size));
  const countIn = (bytes: Uint8Array): number => Math.min(MAX_FDP_EVENTS, fdpEvents.fields.n.read(bytes, 0));
  const update = (entries: readonly string[], fresh: readonly string[], gap = false): EventUpdate | null =>
    known && fresh.length === 0 && entries.length === known.length
      ? null
      : { log, entries, gap, fresh: fresh.map((entry) => fdpEvent.read(fromHex(entry))) };

  let count = MAX_FDP_EVENTS;
  if (!drive.admin.readsWholeLogs) {
    const wasFull = trusted && known?.length === MAX_FDP_EVENTS;
    if (wasFull && known.at(-1)?.startsWith(toHex(await read(FDP_EVENTS_LOG_SIZE - fdpEvent.size, TELLING_BYTES))))
      return null;
    if (!wasFull) count = countIn(await read(0, 4));
    if (count === 0) return update([], []);
    if (trusted && !wasFull && count === known?.length) return null;

    const grewBy = count - (known?.length ?? 0);
    for (const size of known?.length && grewBy >= 0
      ? count < MAX_FDP_EVENTS
        ? [grewBy + 1]
        : WINDOWS.map((window) => window + grewBy)
      : []) {
      const window = size < count ? await readEntries(count - size, count) : [];
      const overlap = overlapOf(known ?? [], window);
      const fresh = window.slice(overlap);
      if (overlap > 0) return update([...(known ?? []), ...fresh].slice(-count), fresh);
    }
  }

  const bytes = await read(0, fdpEvents.size + count * fdpEvent.size);
  const entries = entriesIn(bytes.subarray(fdpEvents.size)).slice(0, countIn(bytes));
  const overlap = overlapOf(known ?? [], entries);
  return update(entries, entries.slice(overlap), known !== null && overlap === 0 && countIn(bytes) === MAX_FDP_EVENTS);
}
