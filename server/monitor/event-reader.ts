import { fromHex, toHex } from '../../shared/bytes.js';
import { FDP_EVENTS_LOG_SIZE, fdpEvent, fdpEvents, MAX_FDP_EVENTS } from '../../shared/nvme/fdp.js';
import type { FdpEvent } from '../../shared/nvme/fdp.js';
import type { AdminCommands, LogPage } from '../requester/admin-commands.js';
import { checkFiller } from '../requester/errors.js';
import { PIECE_BYTES } from './lane.js';

/** A look at this much of an entry fits in one packet, and so does one at the rest with the start of the next entry. */
const FRONT_BYTES = 36;
const NEXT_BYTES = 8;
const ENTRIES_IN_PIECE = PIECE_BYTES / fdpEvent.size;
/** How many entries to read first from a log that has changed and has not grown. */
const FIRST_WINDOW = 4;

/** What the last read found, which lets the next one be a short look. */
export interface EventLogState {
  count: number;
  /** Which end of the newest entry to look at next. */
  look: 'front' | 'back';
}

export interface NewEvents {
  /** The log as it is now, each entry in hex: the cursor for the next read. */
  entries: readonly string[];
  fresh: FdpEvent[];
  /** The drive may have dropped entries that were never read. */
  gap: boolean;
}

type Entries = readonly string[];

const offsetOf = (index: number): number => fdpEvents.size + index * fdpEvent.size;

function entriesIn(bytes: Uint8Array): string[] {
  return Array.from({ length: bytes.length / fdpEvent.size }, (_, index) =>
    toHex(bytes.subarray(index * fdpEvent.size, (index + 1) * fdpEvent.size)),
  );
}

function countIn(bytes: Uint8Array): number {
  checkFiller(fdpEvents.name, bytes, { mayBeZeros: true });
  return Math.min(MAX_FDP_EVENTS, fdpEvents.fields.n.read(bytes, 0));
}

/** How many entries at the start of `tail` repeat the end of `known`. The longest match, so that none is stored twice. */
function overlapOf(known: Entries, tail: Entries, most: number): number {
  for (let size = Math.min(known.length, most); size > 0; size--) {
    if (known.slice(-size).every((entry, index) => entry === tail[index])) return size;
  }
  return 0;
}

/** `piece` was read so as to end with the first entry of `tail`, but a full log moves. Null when it has moved out of sight. */
function joined(piece: Entries, tail: Entries): Entries | null {
  const startsTail = (_: string, at: number): boolean =>
    piece.slice(at, at + tail.length).every((entry, index) => entry === tail[index]);
  const start = piece.findLastIndex(startsTail);
  return start < 0 ? null : [...piece.slice(0, start), ...tail];
}

/**
 * Finds what is new in one FDP Events log. The log has no sequence numbers, and once it is full, at a size that the drive
 * chooses, it drops its oldest entry for a new one. So entries are read from the newest back until one is known.
 */
export class EventReader {
  constructor(
    private readonly admin: AdminCommands,
    private readonly page: LogPage,
    /** The entries as they were last stored; null for a log that has never been read. */
    private readonly known: Entries | null,
  ) {}

  /** `last` is null when anything may have happened since the log was last read. */
  async read(last: EventLogState | null): Promise<{ state: EventLogState; news: NewEvents | null }> {
    const { known } = this;
    const look = last?.look ?? 'back';
    const inParts = !this.admin.readsWholeLogs;
    if (inParts && last && last.count > 0 && (await this.looksUnchanged(last))) {
      return { state: { count: last.count, look: look === 'back' ? 'front' : 'back' }, news: null };
    }

    const { count, tail } = (inParts && (await this.readTail(last))) || (await this.readWhole());
    const state = { count, look };
    // The cursor outlasts an empty log, which may be a page of zeros: the same entries must not be stored again after it.
    if (count === 0) return { state, news: known ? null : { entries: [], fresh: [], gap: false } };
    const overlap = this.overlapWith(tail, count, last);
    const fresh = tail.slice(overlap);
    if (fresh.length === 0) return { state, news: null };
    const entries = overlap > 0 ? [...(known ?? []), ...fresh].slice(-count) : tail;
    const wasNotCleared = last !== null && last.count > 0 && count >= last.count;
    const gap = known !== null && overlap === 0 && (count === MAX_FDP_EVENTS || wasNotCleared);
    return { state, news: { entries, gap, fresh: fresh.map((entry) => fdpEvent.read(fromHex(entry))) } };
  }

  /** Two looks in a row cover all 64 bytes of the newest entry, and show whether another follows it. */
  private async looksUnchanged({ count, look }: EventLogState): Promise<boolean> {
    const newest = this.known?.at(-1) ?? '';
    const start = offsetOf(count - 1);
    if (look === 'front') return newest.startsWith(toHex(await this.part(start, FRONT_BYTES)));
    const nextBytes = count < MAX_FDP_EVENTS ? NEXT_BYTES : 0;
    const seen = await this.part(start + FRONT_BYTES, fdpEvent.size - FRONT_BYTES + nextBytes);
    return toHex(seen) === newest.slice(2 * FRONT_BYTES) + '00'.repeat(nextBytes);
  }

  /** A log that has grown has at least that many new entries, even if they are the same as the old. */
  private overlapWith(tail: Entries, count: number, last: EventLogState | null): number {
    const grewBy = last?.count ? Math.max(0, count - last.count) : 0;
    return overlapOf(this.known ?? [], tail, tail.length - grewBy);
  }

  /** The newest entries, as far back as one that is known. Null when the log moves too fast to be read in pieces. */
  private async readTail(last: EventLogState | null): Promise<{ count: number; tail: Entries } | null> {
    const count = countIn(await this.part(0, 4));
    const grewBy = count - (this.known?.length ?? 0);
    let size = Math.min(ENTRIES_IN_PIECE, grewBy > 0 && count < MAX_FDP_EVENTS ? grewBy + 1 : FIRST_WINDOW);
    let tail: Entries | null = [];
    for (let end = count; end > 0; size = ENTRIES_IN_PIECE) {
      const first = Math.max(0, end - size);
      const bytes = await this.part(offsetOf(first), (end - first) * fdpEvent.size);
      checkFiller(fdpEvents.name, bytes);
      tail = tail.length === 0 ? entriesIn(bytes) : joined(entriesIn(bytes), tail);
      if (!tail) return null;
      if (first === 0 || this.overlapWith(tail, count, last) > 0) break;
      end = first + 1;
    }
    return { count, tail };
  }

  private async readWhole(): Promise<{ count: number; tail: Entries }> {
    const bytes = await this.admin.log(this.page, { length: FDP_EVENTS_LOG_SIZE });
    const count = countIn(bytes);
    // Throws when the page is cut short.
    fdpEvents.decode(bytes);
    return { count, tail: entriesIn(bytes.subarray(fdpEvents.size, offsetOf(count))) };
  }

  private part(offset: number, length: number): Promise<Uint8Array> {
    return this.admin.logPart(this.page, FDP_EVENTS_LOG_SIZE, offset, length);
  }
}
