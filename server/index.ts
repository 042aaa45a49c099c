// The library, as `nvme-mi`.
import { Drive } from './requester/drive.js';
import type { DriveOptions } from './requester/drive.js';
import { AllLinks } from './simulator/links.js';
import type { LinksOptions } from './simulator/links.js';

export { InputError, NvmeMiError, UsageError, WireError } from '../shared/errors.js';
export type { ErrorCode } from '../shared/errors.js';
export { toJson } from '../shared/json.js';
export { runChecks } from './check/run.js';
export type { CheckResult } from './check/run.js';
export { parseTarget } from './link/target.js';
export { Drive } from './requester/drive.js';
export type { DriveOptions } from './requester/drive.js';
export { ControlStatusError, MiStatusError, NvmeStatusError } from './requester/errors.js';
export { openEventLog, readEventLog, releaseEventLog } from './requester/event-log.js';
export type { DriveHealth } from './requester/health.js';
export { readLong } from './requester/long-read.js';
export type { LongLog, LongReadOptions, Progress } from './requester/long-read.js';
export { openTelemetry } from './requester/telemetry.js';
export { AllLinks as Links } from './simulator/links.js';
export type { LinksOptions } from './simulator/links.js';
export { anonymise } from './snapshot/anonymise.js';
export { compareSnapshots } from '../shared/snapshot/compare.js';
export { packSnapshot, readSnapshot } from './snapshot/file.js';
export { takeSnapshot } from './snapshot/take.js';
export type { SnapshotOptions } from './snapshot/take.js';
export type { Snapshot } from '../shared/snapshot/snapshot.js';
export { systemClock } from './system-clock.js';

/** Opens one drive by its target, such as `i2c:3` or `sim:0`. For several drives on one bus, share a `Links`. */
export async function open(target: string, options: DriveOptions & LinksOptions = {}): Promise<Drive> {
  const links = new AllLinks({ clock: options.chassis?.clock, ...options });
  const link = await links.open(target);
  return new Drive({ ...link, close: () => links.close() }, options);
}
