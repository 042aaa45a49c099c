import { NvmeMiError } from '../../shared/errors.js';
import type { ErrorCode } from '../../shared/errors.js';
import { errorLogPage } from '../../shared/pages/error-log.js';
import { IDENTIFY_PAGES, LOG_PAGES } from '../../shared/pages/index.js';
import type { LogPage } from '../../shared/pages/page.js';
import { smartLogPage } from '../../shared/pages/smart-log.js';
import type { Origin, Snapshot } from '../../shared/snapshot/snapshot.js';
import type { Link } from '../link/link.js';
import { packageVersion } from '../package-root.js';
import type { Drive } from '../requester/drive.js';
import { ControllerPages } from './controller-pages.js';
import { needsFdpOn } from './controller-survey.js';
import { saveFeatures } from './features.js';
import { Interview } from './interview.js';
import type { InterviewOptions, UseDrive } from './interview.js';
import { saveEventLog, saveTelemetry } from './long-logs.js';
import type { LongLogOptions } from './long-logs.js';
import { saveBasicManagement, saveControllerList, saveEndpoint, saveHealthPolls, saveVpd } from './management.js';

export interface SnapshotOptions extends InterviewOptions, LongLogOptions {
  /** False leaves out the telemetry that the drive holds. */
  telemetry?: boolean;
  /** Also takes the event log's context, reads the log and releases it. The drive must permit writes. */
  eventLog?: boolean;
  /** Gives a snapshot even of a drive that answers nothing. */
  keepsSilence?: boolean;
  /** In place of calling the drive at once. */
  use?: UseDrive;
  /** Called with all but the long logs, which may take minutes. */
  beforeLongLogs?: (sofar: Snapshot) => Promise<void>;
}

const SHORT_LOGS: readonly LogPage[] = LOG_PAGES.filter((page) => !page.long && !page.consumes);
/** The watched and the small. Those that a drive with FDP off refuses come last, since that adds to its error counts. */
const TELLING_LOGS = SHORT_LOGS.filter((page) => page.watch !== undefined || page.size < 1024).toSorted(
  (a, b) => Number(needsFdpOn(a)) - Number(needsFdpOn(b)),
);

/** In band that is the one behind the device node, which only Identify names. */
async function chooseControllers(interview: Interview): Promise<{ listed: number[]; reached: number[] }> {
  const { admin, target } = interview.link;
  const listed = await saveControllerList(interview);
  if (admin) {
    const own = await interview
      .use((drive) => drive.controllerId())
      .catch((error: unknown) => {
        interview.outcomeOf(error);
        return 0;
      });
    return { listed, reached: [own] };
  }
  // A drive that will not list its controllers may still answer for the usual one.
  const first = target.settings.controller ?? listed[0] ?? 0;
  return { listed, reached: [first, ...listed.filter((id) => id !== first)] };
}

async function savePages(pages: ControllerPages): Promise<void> {
  for (const page of IDENTIFY_PAGES) await pages.saveIdentify(page);
  await saveFeatures(pages);
  for (const page of SHORT_LOGS) await pages.saveLog(page);
  await pages.saveUnnamedIdentify();
}

async function originOf(link: Link): Promise<Origin> {
  const { target, admin, smbus, bus } = link;
  const outOfBand = smbus ? 'smbus' : 'mctp';
  return {
    taken: new Date(bus.clock.wallMs()).toISOString(),
    tool: `nvme-mi ${packageVersion()}`,
    target: target.text,
    path: admin ? 'in-band' : outOfBand,
    controller: null,
    namespace: (await link.namespaceId?.().catch(() => null)) ?? null,
    basic_address: smbus && target.settings.basicAddress,
    vpd_address: smbus && target.settings.vpdAddress,
    checks_pec: target.settings.checkPec,
    anonymised: false,
  };
}

/** A file of nothing but silence would only hide that the target is wrong. */
function requireAnAnswer({ entries, link }: Interview): void {
  const failures = entries.flatMap(({ ask, answer }) => ('failed' in answer ? [{ ...answer.failed, ask }] : []));
  const telling = failures.find(({ ask }) => ask.kind === (link.admin ? 'identify' : 'basic')) ?? failures[0];
  if (!telling || failures.length < entries.length) return;
  throw new NvmeMiError(telling.layer, telling.code as ErrorCode, telling.message, telling.hint);
}

/**
 * Saves all that the drive gives without being changed, the most telling first. When the drive stops answering or the
 * signal aborts, it gives what it has so far. Throws when nothing answers at all.
 */
export async function takeSnapshot(drive: Drive, options: SnapshotOptions = {}): Promise<Snapshot> {
  const { link } = drive;
  if (link.saved) return link.saved.snapshot;
  const { telemetry = true, eventLog = false, use = (work) => work(drive) } = options;
  const interview = new Interview(link, use, options);
  const origin = await originOf(link);

  await saveHealthPolls(interview);
  await saveBasicManagement(interview);
  const { listed, reached } = await chooseControllers(interview);
  const controllers = reached.map((id, index) => new ControllerPages(interview, id, reached.slice(0, index)));
  for (const pages of controllers) {
    // These two come before any question that could add to them.
    await pages.log(smartLogPage);
    await pages.log(errorLogPage);
  }
  await saveVpd(interview);
  for (const pages of controllers) for (const page of TELLING_LOGS) await pages.saveLog(page);
  await saveEndpoint(interview, listed);
  for (const pages of controllers) await savePages(pages);

  const [first] = controllers;
  if (first && (await first.identity())) origin.controller = first.controller;
  await first?.saveUnknownLogs();
  if (!options.keepsSilence) requireAnAnswer(interview);
  await options.beforeLongLogs?.({ origin, entries: interview.entries, ending: endingOf(interview, 'interrupted') });
  if (first && eventLog) await saveEventLog(first, options);
  if (first && telemetry) await saveTelemetry(first, options);
  return { origin, entries: interview.entries, ending: endingOf(interview, 'complete') };
}

function endingOf({ isLost, isInterrupted }: Interview, otherwise: Snapshot['ending']): Snapshot['ending'] {
  if (isLost) return 'drive-lost';
  return isInterrupted ? 'interrupted' : otherwise;
}
