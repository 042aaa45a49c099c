import { concatBytes } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import { persistentEventLogPage } from '../../shared/pages/persistent-event-log.js';
import type { LogPage } from '../../shared/pages/page.js';
import { controllerTelemetryPage, hostTelemetryPage } from '../../shared/pages/telemetry-log.js';
import type { Ask } from '../../shared/snapshot/snapshot.js';
import { readEventLog } from '../requester/event-log.js';
import { readLong } from '../requester/long-read.js';
import type { LongReadOptions } from '../requester/long-read.js';
import { openTelemetry } from '../requester/telemetry.js';
import type { ControllerPages } from './controller-pages.js';

/** The most that data area 3 can hold. */
export const MAX_LONG_LOG_BYTES = 32 * 2 ** 20;

export interface LongLogOptions extends Pick<LongReadOptions, 'pieceBytes' | 'onProgress'> {
  /** The most to save of each long log. */
  longLogBytes?: number;
}

const askFor = ({ controller }: ControllerPages, { lid }: LogPage): Ask => ({ kind: 'log', controller, lid });

/** What has been read is kept when the drive dies or the user interrupts. A mix of two captures is not. */
async function saveCapture(pages: ControllerPages, page: LogPage, options: LongLogOptions): Promise<void> {
  const { interview } = pages;
  const { signal } = interview.options;
  const ask = askFor(pages, page);
  if (!interview.mayAsk(ask) || !(await pages.hasLog(page))) return;
  const pieces: Uint8Array[] = [];
  try {
    const capture = page === hostTelemetryPage ? 'host' : 'controller';
    const { reading, wholeBytes } = await interview.use(async (drive) => {
      const log = await openTelemetry(drive, { capture, signal });
      const totalBytes = Math.min(log.totalBytes, options.longLogBytes ?? MAX_LONG_LOG_BYTES);
      const reader = readLong(drive, { ...log, totalBytes }, { ...options, signal });
      return { reading: reader, wholeBytes: log.totalBytes };
    });
    for (;;) {
      const next = await interview.use(() => reading.next());
      if (next.done) break;
      pieces.push(next.value);
    }
    const data = concatBytes(pieces);
    interview.keep(page.name, ask, { data, partial: data.length < wholeBytes });
  } catch (error) {
    const answer = interview.outcomeOf(error);
    const isMixed = error instanceof NvmeMiError && error.code === 'generation-changed';
    const isWorthKeeping = pieces.length > 0 && !isMixed;
    if (answer) await interview.settle(page.name, ask, answer);
    if (isWorthKeeping) interview.keep(page.name, ask, { data: concatBytes(pieces), partial: true });
  }
}

/** The captures that are there already. The controller's own is the one that tells of a fault. */
export async function saveTelemetry(pages: ControllerPages, options: LongLogOptions): Promise<void> {
  await saveCapture(pages, controllerTelemetryPage, options);
  await saveCapture(pages, hostTelemetryPage, options);
}

/** Takes the log's context and gives it back, for which the drive must permit writes. */
export async function saveEventLog(pages: ControllerPages, options: LongLogOptions): Promise<void> {
  const page = persistentEventLogPage;
  if (!(await pages.hasLog(page))) return;
  const { interview } = pages;
  const limitBytes = options.longLogBytes ?? MAX_LONG_LOG_BYTES;
  await interview.ask(page.name, askFor(pages, page), async (drive) => {
    const { bytes } = await readEventLog(drive, { ...options, limitBytes, signal: interview.options.signal });
    return { data: bytes, partial: bytes.length >= limitBytes };
  });
}
