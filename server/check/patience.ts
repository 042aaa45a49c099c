import { NvmeMiError } from '../../shared/errors.js';
import { Drive } from '../requester/drive.js';
import { MAX_READ_PROCESSING_MS } from '../requester/requester.js';
import { MAX_PROCESSING_MS } from '../requester/response-watch.js';
import { identifyRequest, POLL } from './probes.js';

/** Twice what the drive takes to answer, if that is more than `allowedMs`, and otherwise 0. */
async function timeNeededMs(drive: Drive, request: Uint8Array, allowedMs: number): Promise<number> {
  const { clock } = drive.link.bus;
  const measure = async (): Promise<number> => {
    const startMs = clock.nowMs();
    await drive.exchange(request, { maxProcessingMs: MAX_PROCESSING_MS });
    return 2 * Math.ceil(clock.nowMs() - startMs);
  };
  if ((await measure()) <= allowedMs) return 0;
  // One slow answer may be a lost packet.
  const neededMs = await measure();
  return neededMs > allowedMs ? neededMs : 0;
}

/** The same drive, with a longer time-out if it needs one: our giving up is no breach of the rule that is being checked. */
export async function withTimeEnough(drive: Drive): Promise<Drive> {
  const { link } = drive;
  const { mctp, target } = link;
  if (mctp instanceof NvmeMiError || link.saved) return drive;
  const allowedMs = target.settings.timeoutMs ?? mctp.timeoutMs;
  let timeoutMs = 0;
  try {
    timeoutMs = await timeNeededMs(drive, POLL, allowedMs);
    const processingMs = Math.max(timeoutMs, allowedMs, MAX_READ_PROCESSING_MS);
    timeoutMs = Math.max(timeoutMs, await timeNeededMs(drive, await identifyRequest(drive), processingMs));
  } catch (error) {
    // That is for the checks to report.
    if (!(error instanceof NvmeMiError)) throw error;
  }
  if (timeoutMs === 0) return drive;
  return new Drive({ ...link, target: { ...target, settings: { ...target.settings, timeoutMs } } });
}
