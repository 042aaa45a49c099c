import { NvmeMiError } from '../../shared/errors.js';
import { namesOfFlags } from '../../shared/layout/index.js';
import { TEMPERATURE_CODE, WARNING } from '../../shared/mi/health.js';
import type { SubsystemHealthData } from '../../shared/mi/health.js';
import { interpretHealth } from '../../shared/mi/health-reading.js';
import type { HealthReading } from '../../shared/mi/health-reading.js';
import { LOG_ID } from '../../shared/nvme/admin.js';
import { smartLog } from '../../shared/nvme/smart.js';
import { isNack } from '../link/i2c-adapter.js';
import type { Drive } from './drive.js';
import { unlessRefused } from './errors.js';

export type HealthSource = 'mctp' | 'basic-management';

export interface DriveHealth extends HealthReading {
  source: HealthSource;
  /** False when the target waives the PEC, so that nothing vouches for these bytes. */
  checked: boolean;
  /** The latched `CHANGE_FLAG` bits. Basic Management has none. */
  changed: number | null;
  /** Why MCTP was not used, when it was not ruled out by the caller. */
  mctp_problem: string | null;
}

export interface HealthOptions {
  /** By default MCTP, and Basic Management where that fails. */
  source?: HealthSource;
  /** Clears the latched flags once they are read. */
  clear?: boolean;
  /** For the poll over MCTP, in place of the target's setting. */
  retries?: number;
}

export async function readHealth(
  drive: Drive,
  { source, clear = false, retries }: HealthOptions,
): Promise<DriveHealth> {
  if (source === 'basic-management') return readBasicHealth(drive, null);
  let poll: SubsystemHealthData;
  try {
    poll = await drive.mi.subsystemHealth({ clear }, { retries });
  } catch (error) {
    if (source || clear || !drive.smbus.hasBasicManagement || !(error instanceof NvmeMiError)) throw error;
    return readBasicHealth(drive, error).catch((basicError: unknown) => {
      // An endpoint that is there and fails is the better clue; one that is not there is no clue at all.
      throw error.layer === 'link' || isNack(error) ? basicError : error;
    });
  }
  const reading = await interpretPoll(drive, poll);
  return { ...reading, source: 'mctp', checked: true, changed: poll.changed, mctp_problem: null };
}

async function readBasicHealth(drive: Drive, mctpError: NvmeMiError | null): Promise<DriveHealth> {
  return {
    ...interpretHealth(await drive.smbus.status()),
    source: 'basic-management',
    checked: drive.link.target.settings.checkPec,
    changed: null,
    mctp_problem: mctpError && [mctpError.message, !isNack(mctpError) && mctpError.hint].filter(Boolean).join('. '),
  };
}

async function interpretPoll(drive: Drive, poll: SubsystemHealthData): Promise<HealthReading> {
  // The poll has no flag for a drive that is still starting: that shows as no temperature and no ready controller.
  if (poll.temperature === TEMPERATURE_CODE.noData) {
    const controllers = await unlessRefused(drive.mi.controllerHealth());
    if (controllers?.length && !controllers.some(({ ready }) => ready))
      return interpretHealth({ ...poll, not_ready: true });
  }
  if (poll.smart_warnings !== 0 || !poll.functional) return interpretHealth(poll);
  const smart = await unlessRefused(drive.admin.logPart({ lid: LOG_ID.smart }, smartLog.size, 0, 4));
  return interpretHealth(
    poll,
    smart ? namesOfFlags(smartLog.fields.critical_warning.read(smart, 0), WARNING) : undefined,
  );
}
