import { sleep } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import { MAX_ADMIN_DATA } from '../../shared/mi/admin.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { LogPage } from './admin-commands.js';
import type { Drive } from './drive.js';
import { isRefusal, NvmeStatusError } from './errors.js';

/** Telemetry is read in whole blocks of this size, and the headers of long logs are one such block. */
const BLOCK_BYTES = 512;
/** A change is noticed this soon, for a quarter of a percent of the bus's time. */
const CHECK_EVERY_BYTES = 256 * 1024;
/** Failures in a row, each after the link's own retries, before the drive counts as gone. */
const MOST_FAILURES = 6;
const PAUSE_AFTER_FAILURE_MS = 100;
/** Pieces in a row that must arrive before larger ones are tried again. */
const PIECES_TO_GROW = 16;

/** A log whose header has been read, and whose contents the drive may replace while the rest is read. */
export interface LongLog {
  /** As in "the telemetry". */
  name: string;
  /** Reads a part of it, and changes nothing. */
  page: LogPage;
  header: Uint8Array;
  /** With the header. */
  totalBytes: number;
  /** The same for two headers of the same contents. */
  generationOf(header: Uint8Array): string;
}

export interface Progress {
  doneBytes: number;
  totalBytes: number;
  /** At the mean rate so far. Null until there is one. */
  secondsLeft: number | null;
}

export interface LongReadOptions {
  /** The most for one request, in whole blocks of 512. A health poll waits for one piece: 430 ms for 4096 at 100 kHz. */
  pieceBytes?: number;
  /** Awaited before each piece, for a caller that keeps to a share of the bus. */
  pace?: () => Promise<void>;
  onProgress?: (progress: Progress) => void;
  /** The read then throws the signal's reason, before its next request. */
  signal?: AbortSignal;
}

/** Whether asking again may help: the request or its answer was lost, damaged or cut short. */
function isPassing(error: unknown): boolean {
  if (!(error instanceof NvmeMiError) || isRefusal(error)) return false;
  return error.layer !== 'usage' && error.code !== 'closed' && error.code !== 'no-log-offset';
}

/** Repeats a request that is harmless to repeat. `work` is told how often it has failed. */
export async function persist<T>(
  { link }: Drive,
  work: (failures: number) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  for (let failures = 0; ; failures++) {
    signal?.throwIfAborted();
    try {
      return await work(failures);
    } catch (error) {
      if (!isPassing(error) || failures + 1 === MOST_FAILURES) throw error;
    }
    await sleep(link.bus.clock, PAUSE_AFTER_FAILURE_MS);
  }
}

/** Exactly `length` bytes, in one request. */
export async function readPiece({ admin }: Drive, page: LogPage, offset: number, length: number): Promise<Uint8Array> {
  const bytes = await admin.log(page, { offset, length });
  if (bytes.length === length) return bytes;
  throw new NvmeMiError('mi', 'truncated', `The drive returned ${bytes.length} bytes of a log, not ${length}`);
}

export function readHeader(drive: Drive, page: LogPage, signal?: AbortSignal): Promise<Uint8Array> {
  return persist(drive, () => readPiece(drive, page, 0, BLOCK_BYTES), signal);
}

/** One damaged packet spoils a whole piece, so pieces shrink on a noisy bus and grow again on a quiet one. */
class PieceSize {
  bytes: number;
  private arrivals = 0;

  constructor(private readonly most: number) {
    this.bytes = most;
  }

  failed(): void {
    this.bytes = Math.ceil(this.bytes / 2 / BLOCK_BYTES) * BLOCK_BYTES;
    this.arrivals = 0;
  }

  arrived(): void {
    if (++this.arrivals % PIECES_TO_GROW === 0) this.bytes = Math.min(this.most, 2 * this.bytes);
  }
}

async function requireSameGeneration(drive: Drive, log: LongLog, signal?: AbortSignal): Promise<void> {
  try {
    const header = await readHeader(drive, log.page, signal);
    if (log.generationOf(header) === log.generationOf(log.header)) return;
  } catch (error) {
    // The event log has lost its context.
    if (!(error instanceof NvmeStatusError) || error.status !== NVME_STATUS.commandSequenceError) throw error;
  }
  const message = `The drive replaced ${log.name} while it was being read, so the parts do not belong together`;
  const hint = 'Another host asked for it too, or the drive was reset or made a new capture. Read it again';
  throw new NvmeMiError('nvme', 'generation-changed', message, hint);
}

/**
 * Gives the header and then each piece, and keeps none. The bus is free between pieces, so health polls pass. What it
 * gave is one generation of the log only if it ends without throwing.
 */
export async function* readLong(
  drive: Drive,
  log: LongLog,
  { pieceBytes = MAX_ADMIN_DATA, pace, onProgress, signal }: LongReadOptions = {},
): AsyncGenerator<Uint8Array, void> {
  const { header, totalBytes } = log;
  const { clock } = drive.link.bus;
  const size = new PieceSize(pieceBytes);
  const startMs = clock.nowMs();
  let doneBytes = Math.min(header.length, totalBytes);
  let checkedBytes = doneBytes;
  onProgress?.({ doneBytes, totalBytes, secondsLeft: null });
  yield header.subarray(0, doneBytes);

  const readNext = (failures: number): Promise<Uint8Array> => {
    if (failures > 0) size.failed();
    return readPiece(drive, log.page, doneBytes, Math.min(size.bytes, totalBytes - doneBytes));
  };
  while (doneBytes < totalBytes) {
    await pace?.();
    const piece = await persist(drive, readNext, signal).catch(async (error: unknown) => {
      // A log that has been replaced may refuse an offset that the old one had.
      if (error instanceof NvmeStatusError) await requireSameGeneration(drive, log, signal);
      throw error;
    });
    size.arrived();
    doneBytes += piece.length;
    const msPerByte = (clock.nowMs() - startMs) / (doneBytes - header.length);
    onProgress?.({ doneBytes, totalBytes, secondsLeft: (msPerByte * (totalBytes - doneBytes)) / 1000 });
    yield piece;

    if (doneBytes < totalBytes && doneBytes - checkedBytes < CHECK_EVERY_BYTES) continue;
    await requireSameGeneration(drive, log, signal);
    checkedBytes = doneBytes;
  }
}
