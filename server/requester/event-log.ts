import { concatBytes } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import { LOG_ID } from '../../shared/nvme/admin.js';
import { EVENT_LOG_ACTION, eventLogHeader } from '../../shared/nvme/persistent-events.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import { persistentEventLogPage } from '../../shared/pages/persistent-event-log.js';
import type { LogPage } from './admin-commands.js';
import type { Drive } from './drive.js';
import { NvmeStatusError } from './errors.js';
import { persist, readHeader, readLong, readPiece } from './long-read.js';
import type { LongLog, LongReadOptions } from './long-read.js';

/** A timeline is made in memory. Drives keep a few MiB. */
const MAX_EVENT_LOG_BYTES = 64 * 2 ** 20;

const pageFor = (action: number): LogPage => ({ lid: LOG_ID.persistentEvents, lsp: action });
const isOutOfSequence = (error: unknown): boolean =>
  error instanceof NvmeStatusError && error.status === NVME_STATUS.commandSequenceError;

interface Opening {
  header: Uint8Array;
  isEarlier: boolean;
}

export interface EventLogOptions extends LongReadOptions {
  /** One of `EVENT_LOG_ACTION`, after which the context stays. Without, it is taken if it is free, and then released. */
  action?: number;
  /** The most bytes to read. */
  limitBytes?: number;
}

export interface EventLogReading {
  bytes: Uint8Array;
  /** The context was taken before this read, and so lacks whatever has happened since. */
  isEarlier: boolean;
}

function generationOf(header: Uint8Array): string {
  const { gen_number, total_num_of_events, total_log_len } = eventLogHeader.read(header);
  return [gen_number, total_num_of_events, total_log_len].join();
}

function longLogOf(header: Uint8Array, limitBytes = Infinity): LongLog {
  const { log_id, total_log_len } = eventLogHeader.read(header);
  if (log_id !== LOG_ID.persistentEvents) {
    throw new NvmeMiError('nvme', 'bad-log', 'What the drive sent as the header of its event log is not one');
  }
  const totalBytes = Math.min(limitBytes, Math.max(header.length, Number(total_log_len)));
  return { name: 'the event log', page: pageFor(EVENT_LOG_ACTION.read), header, totalBytes, generationOf };
}

/** Reads the header through a context that is there already, for `readLong`. This changes nothing. */
export async function openEventLog(drive: Drive, signal?: AbortSignal): Promise<LongLog> {
  await drive.pages.require(persistentEventLogPage);
  return longLogOf(await existingHeader(drive, signal));
}

async function existingHeader(drive: Drive, signal?: AbortSignal): Promise<Uint8Array> {
  try {
    return await readHeader(drive, pageFor(EVENT_LOG_ACTION.read), signal);
  } catch (error) {
    if (!isOutOfSequence(error)) throw error;
    const hint = 'Leave out --action to take one for this read. That needs --allow-write';
    throw new NvmeMiError('nvme', 'no-context', 'The event log has no reporting context to read through', hint);
  }
}

/** The drive refuses when it has a context. After a lost answer that is the one which the lost command made. */
async function establish(drive: Drive, signal?: AbortSignal): Promise<Opening> {
  const attempt = async (failures: number): Promise<Uint8Array | 'ours' | 'earlier'> => {
    try {
      return await readPiece(drive, pageFor(EVENT_LOG_ACTION.establish), 0, eventLogHeader.size);
    } catch (error) {
      if (!isOutOfSequence(error)) throw error;
      return failures > 0 ? 'ours' : 'earlier';
    }
  };
  const outcome = await persist(drive, attempt, signal);
  if (outcome instanceof Uint8Array) return { header: outcome, isEarlier: false };
  return { header: await existingHeader(drive), isEarlier: outcome === 'earlier' };
}

async function firstRead(drive: Drive, { action, signal }: EventLogOptions): Promise<Opening> {
  if (action === EVENT_LOG_ACTION.read) return { header: await existingHeader(drive, signal), isEarlier: true };
  if (action !== EVENT_LOG_ACTION.establishUnlessThere) return establish(drive, signal);
  const header = await readHeader(drive, pageFor(action), signal);
  return { header, isEarlier: eventLogHeader.read(header).context_existed };
}

export async function releaseEventLog(drive: Drive): Promise<void> {
  await drive.pages.require(persistentEventLogPage);
  await readHeader(drive, pageFor(EVENT_LOG_ACTION.release));
}

async function collect(drive: Drive, log: LongLog, options: LongReadOptions): Promise<Uint8Array> {
  if (log.totalBytes > MAX_EVENT_LOG_BYTES) {
    const message = `The drive says that its event log has ${log.totalBytes} bytes, which is past the limit of 64 MiB`;
    throw new NvmeMiError('nvme', 'bad-log', message, '--log_len reads its start');
  }
  const pieces = [];
  for await (const piece of readLong(drive, log, options)) pieces.push(piece);
  return concatBytes(pieces);
}

/** A context that someone else holds is read as it is, and left to them. */
export async function readEventLog(drive: Drive, options: EventLogOptions = {}): Promise<EventLogReading> {
  await drive.pages.require(persistentEventLogPage);
  const { header, isEarlier } = await firstRead(drive, options);
  const releases = options.action === undefined && !isEarlier;
  try {
    const bytes = await collect(drive, longLogOf(header, options.limitBytes), options);
    if (releases) await releaseEventLog(drive);
    return { bytes, isEarlier };
  } catch (error) {
    // After a change of generation the context is another's. And the first failure says more than a second would.
    const isLost = error instanceof NvmeMiError && error.code === 'generation-changed';
    if (releases && !isLost)
      await readPiece(drive, pageFor(EVENT_LOG_ACTION.release), 0, header.length).catch(() => {});
    throw error;
  }
}
