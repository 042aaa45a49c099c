import { NvmeMiError } from '../../shared/errors.js';
import type { ErrorCode } from '../../shared/errors.js';
import { namesOfFlags } from '../../shared/layout/index.js';
import type { Decoded } from '../../shared/layout/index.js';
import { CHANGE_FLAG, encodeTemperature, TEMPERATURE_CODE, WARNING } from '../../shared/mi/health.js';
import type { SubsystemHealthData } from '../../shared/mi/health.js';
import { interpretHealth } from '../../shared/mi/health-reading.js';
import type { HealthReading } from '../../shared/mi/health-reading.js';
import { isStillStarting, statusFigures } from '../../shared/mi/health-status.js';
import { CNS, LOG_ID } from '../../shared/nvme/admin.js';
import { identifyController, OACS } from '../../shared/nvme/identify-controller.js';
import type { EnduranceGroupLog, SanitizeLog } from '../../shared/nvme/logs.js';
import { smartLog } from '../../shared/nvme/smart.js';
import type { SmartLog } from '../../shared/nvme/smart.js';
import { celsiusOfKelvin } from '../../shared/nvme/units.js';
import { enduranceLogPage } from '../../shared/pages/endurance-log.js';
import { fillerIn } from '../../shared/pages/page.js';
import { sanitizeLogPage } from '../../shared/pages/sanitize-log.js';
import { smartLogPage } from '../../shared/pages/smart-log.js';
import { fresh, ratingOf, UNREADABLE } from '../../shared/rules/facts.js';
import type { Fact, HealthFacts, Rating } from '../../shared/rules/facts.js';
import { limitsOf } from '../../shared/rules/limits.js';
import { verdictOf } from '../../shared/rules/verdict.js';
import { isNack } from '../link/i2c-adapter.js';
import type { Link } from '../link/link.js';
import type { AdminCommands } from './admin-commands.js';
import { isUnsupported } from './errors.js';
import type { FdpLogs } from './fdp-logs.js';
import type { MiCommands } from './mi-commands.js';
import type { PageReader } from './page-reader.js';
import type { SmbusReads } from './smbus-reads.js';

/** As much of a drive as is needed here. */
interface Drive {
  link: Link;
  mi: MiCommands;
  admin: AdminCommands;
  pages: PageReader;
  fdp: FdpLogs;
  smbus: SmbusReads;
}

export type HealthSource = 'mctp' | 'basic-management' | 'admin';

export interface DriveHealth extends HealthReading {
  source: HealthSource;
  /** False when the target waives the PEC, so that nothing vouches for these bytes. */
  checked: boolean;
  /** The latched `CHANGE_FLAG` bits. Basic Management has none. */
  changed: number | null;
  /** Why MCTP was not used, when it was not ruled out by the caller. */
  mctp_problem: string | null;
  mctp_problem_code?: ErrorCode;
  /** Why each question that failed did so. The verdict is without their answers. */
  unread?: string[];
}

export interface HealthOptions {
  /** By default MCTP, and Basic Management where that fails. A link with only an Admin port gives the SMART log. */
  source?: HealthSource;
  /** Clears the latched flags once they are read. */
  clear?: boolean;
  /** For the poll over MCTP, in place of the target's setting. */
  retries?: number;
  /** Also asks each controller, the logs that bear on health, and the temperature limits. By default only a poll that leaves doubt does. */
  thorough?: boolean;
}

const smartHead = smartLog.pick(
  'critical_warning',
  'temperature',
  'avail_spare',
  'spare_thresh',
  'percent_used',
  'endurance_grp_critical_warning_summary',
);
const SMART_HEAD_BYTES = 8;
const MOST_GROUPS = 32;

export async function readHealth(
  drive: Drive,
  { source, clear = false, retries, thorough = false }: HealthOptions,
): Promise<DriveHealth> {
  if (source === 'basic-management') return readBasicHealth(drive, null);
  if (drive.link.admin && !source && !clear) return readAdminHealth(drive, thorough);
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
  // A flag of the subsystem is set again only once the controller's own has been cleared too.
  if (clear && poll.changed !== 0) await factOf(drive.mi.controllerHealth({ clear }));
  const unread: string[] = [];
  const reading = await interpretPoll(drive, poll, thorough, unread);
  return withUnread({ ...reading, source: 'mctp', checked: true, changed: poll.changed, mctp_problem: null }, unread);
}

const withUnread = (health: DriveHealth, unread: string[]): DriveHealth =>
  unread.length > 0 ? { ...health, unread } : health;

async function readBasicHealth(drive: Drive, mctpError: NvmeMiError | null): Promise<DriveHealth> {
  return {
    ...interpretHealth(await drive.smbus.status()),
    source: 'basic-management',
    checked: drive.link.target.settings.checkPec,
    changed: null,
    ...(mctpError && { mctp_problem_code: mctpError.code }),
    mctp_problem: mctpError && [mctpError.message, !isNack(mctpError) && mctpError.hint].filter(Boolean).join('. '),
  };
}

/** The SMART log stands in for the health poll. It says nothing of ports, and a drive that sends it is functional. */
export function healthOfSmart(smart: SmartLog, rating: Rating | null, more: HealthFacts = {}): DriveHealth {
  const celsius = celsiusOfKelvin(smart.temperature);
  const status = {
    functional: true,
    reset_not_required: true,
    port0_link_up: false,
    port1_link_up: false,
    smart_warnings: ~smart.critical_warning & 0xff,
    temperature: celsius === null ? TEMPERATURE_CODE.noData : encodeTemperature(celsius),
    life_used: smart.percent_used,
  };
  const warnings = namesOfFlags(smart.critical_warning, WARNING);
  const figures = { ...statusFigures(status, warnings), port0_link_up: null, port1_link_up: null };
  const verdict = verdictOf({ ...more, status: fresh(figures), smart: new Map([[0, fresh(smart)]]), rating });
  return { ...verdict, ...figures, source: 'admin', checked: true, changed: null, mctp_problem: null };
}

async function readAdminHealth(drive: Drive, thorough: boolean): Promise<DriveHealth> {
  const smart = await drive.pages.value(smartLogPage);
  const unread: string[] = [];
  const summary = await factOf(drive.admin.summary(), unread);
  const more = thorough && summary.fresh ? await readFurtherLogs(drive, unread) : {};
  const hasPolls = thorough && drive.link.mi && (summary.value?.oacs ?? 0) & OACS.miSendReceive;
  const controllers = hasPolls ? await factOf(drive.mi.controllerHealth(), unread) : undefined;
  return withUnread(healthOfSmart(smart, summary.value && ratingOf(summary.value), { ...more, controllers }), unread);
}

async function readFurtherLogs(drive: Drive, unread: string[]): Promise<HealthFacts> {
  const enduranceGroups = await readGroups(drive, unread);
  const sanitize = await factOf(readSanitizeLog(drive), unread);
  return { enduranceGroups, sanitize };
}

export async function canSanitize({ admin }: Pick<Drive, 'admin'>): Promise<boolean> {
  const { sanicap } = await admin.identifyAs(identifyController.pick('sanicap'), { cns: CNS.controller });
  return sanicap !== 0;
}

/** Before NVMe-MI 2.0 nothing else tells that a failed sanitize has stopped all I/O. */
async function readSanitizeLog(drive: Drive): Promise<SanitizeLog | null> {
  return (await canSanitize(drive)) ? drive.pages.value(sanitizeLogPage) : null;
}

/** SMART averages over the groups, and so can hide one that is worn out. It says all there is of a single one. */
async function readGroups(drive: Drive, unread: string[]): Promise<HealthFacts['enduranceGroups']> {
  const ids = (await factOf(drive.fdp.enduranceGroups(), unread)).value ?? [];
  if (ids.length < 2) return undefined;
  const logs = new Map<number, Fact<EnduranceGroupLog>>();
  for (const lsi of ids.slice(0, MOST_GROUPS)) {
    const log = await factOf(drive.pages.value(enduranceLogPage, { lsi }), unread);
    if (!log.fresh) break;
    logs.set(lsi, log);
  }
  return logs;
}

/** A question beside the poll may fail in any way: that costs its answer, and not the verdict. */
async function factOf<T>(answer: Promise<T | null>, unread: string[] = []): Promise<Fact<T>> {
  try {
    const value = await answer;
    return value === null ? UNREADABLE : fresh(value);
  } catch (error) {
    if (!(error instanceof NvmeMiError)) throw error;
    if (!isUnsupported(error)) unread.push(error.message);
    return UNREADABLE;
  }
}

async function readSmartHead(drive: Drive): Promise<Decoded<typeof smartHead> | null> {
  const bytes = await drive.admin.logPart({ lid: LOG_ID.smart }, smartLog.size, 0, SMART_HEAD_BYTES);
  return fillerIn(bytes) ? null : smartHead.decode(bytes);
}

async function interpretPoll(
  drive: Drive,
  poll: SubsystemHealthData,
  thorough: boolean,
  unread: string[],
): Promise<HealthReading> {
  if (!poll.functional) return interpretHealth(poll);
  const hasNoTemperature = poll.temperature === TEMPERATURE_CODE.noData;
  const wasFatal = (poll.changed & CHANGE_FLAG.fatal) !== 0;
  const controllers =
    thorough || hasNoTemperature || wasFatal ? await factOf(drive.mi.controllerHealth(), unread) : undefined;
  if (isStillStarting(poll, controllers?.value)) return interpretHealth({ ...poll, not_ready: true });

  const hasZeroByte = poll.smart_warnings === 0;
  const smart = thorough || hasZeroByte ? await factOf(readSmartHead(drive), unread) : undefined;
  const confirmed = hasZeroByte && smart?.value ? namesOfFlags(smart.value.critical_warning, WARNING) : undefined;
  const figures = statusFigures(poll, confirmed);

  const isHot = (figures.temperature_celsius ?? 0) >= limitsOf().celsius.warning;
  const summary = smart?.fresh || isHot ? await factOf(drive.admin.summary(), unread) : undefined;
  const more = thorough && summary?.fresh ? await readFurtherLogs(drive, unread) : {};
  const verdict = verdictOf({
    status: fresh({ ...figures, changed: poll.changed }),
    controllers,
    ...more,
    smart: smart && new Map([[0, smart]]),
    rating: summary?.value && ratingOf(summary.value),
  });
  return { ...verdict, ...figures };
}
