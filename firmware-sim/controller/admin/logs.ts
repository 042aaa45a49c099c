import { paddedSlice } from '../../../shared/bytes.js';
import { bytesOfNumd, getLogPageCommand, LOG_ID } from '../../../shared/nvme/admin.js';
import {
  commandEffectsLog,
  EFFECT,
  featureEffectsLog,
  miCommandEffectsLog,
  supportedLogs,
} from '../../../shared/nvme/effects.js';
import { namespaceList } from '../../../shared/nvme/identify-lists.js';
import { firmwareLog } from '../../../shared/nvme/logs.js';
import { OCP_UUID } from '../../../shared/nvme/ocp.js';
import { HAS_ESTABLISH_UNLESS_THERE } from '../../../shared/nvme/persistent-events.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { ocpErrorRecoveryPage } from '../../../shared/pages/ocp-error-recovery.js';
import type { EnduranceGroup } from '../endurance-group.js';
import { failUnless, requireField } from '../failure.js';
import { IO_COMMANDS } from '../io/index.js';
import { checkTransferSize } from '../io/request.js';
import { SIMULATOR_UUID } from '../model.js';
import { enables } from './command-sets.js';
import { readEventLog, withEventLog } from './event-log.js';
import { configurationsLog, eventsLog, handleUsageLog, statisticsLog } from './fdp-logs.js';
import { featureEffects } from './features.js';
import { enduranceEventsLog, enduranceLog, flashLog, ocpLog, smartPage } from './health-logs.js';
import { capabilitiesLog, errorRecoveryLog, firmwareHistoryLog, latencyLog, unsupportedLog } from './ocp-logs.js';
import {
  definedBy,
  groupNamed,
  offeredBy,
  refuseNamespace,
  selectDefinition,
  selectedUuid,
  withFdp,
  withSeveralGroups,
  withUuidList,
} from './request.js';
import type { AdminReply, AdminRequest, LogQuery, Optional } from './request.js';
import { readControllerTelemetry, readHostTelemetry, withTelemetry } from './telemetry-logs.js';

interface LogTraits extends Optional {
  lid: number;
  uuid?: string;
  /** Its NSID is reserved, where other logs refuse that of a namespace. */
  ignoresNamespace?: boolean;
  /** Reading it takes a UUID index although it has one definition, since it lists what that UUID offers. */
  listsDefinitions?: boolean;
  /** Its entry in log 00h, besides the supported bit. */
  support?: number;
}

interface PageRow extends LogTraits {
  page(query: LogQuery): Uint8Array;
  /** What reading it changes. A refused command never gets this far. */
  afterRead?(query: LogQuery): void;
}

/** For a log with rules of its own for offsets and lengths. */
interface ReadingRow extends LogTraits {
  /** Gives the part that the command asks for. */
  read(query: LogQuery): Uint8Array;
}

type LogRow = PageRow | ReadingRow;

const { fields } = getLogPageCommand.layout;

/** An entry for each of 256 identifiers. */
function tableOf(entries: Iterable<readonly [id: number, effects: number]>): number[] {
  const table = new Array<number>(256).fill(0);
  for (const [id, effects] of entries) table[id] = EFFECT.supported | effects;
  return table;
}

function commandEffects({ model, commands, controller, csi }: LogQuery): Uint8Array {
  requireField(enables(model, controller, csi), fields.csi);
  const mask = withUuidList(model) ? ~0 : ~EFFECT.selectsUuid;
  return commandEffectsLog.encode({
    acs: tableOf(commands.map(({ opcode, effects }) => [opcode, effects & mask])),
    iocs: tableOf(IO_COMMANDS.filter((row) => row.commandSets.includes(csi)).map((row) => [row.opcode, row.effects])),
  });
}

function listLogs(query: LogQuery): Uint8Array {
  const uuid = selectedUuid(query);
  const rows = offeredBy(query.model, LOGS).filter((row) => !uuid || !row.uuid || row.uuid === uuid);
  return supportedLogs.encode({ lid_support: tableOf(rows.map(({ lid, support = 0 }) => [lid, support])) });
}

function firmwareSlots({ model: { firmware } }: LogQuery): Uint8Array {
  const frs = Array.from(firmware.slots, (image) => image?.revision.padEnd(8) ?? '');
  return firmwareLog.encode({ active_slot: firmware.activeSlot, next_slot: firmware.nextSlot, frs });
}

const groupOf = ({ model, lsi }: LogQuery): EnduranceGroup => groupNamed(model, lsi, fields.lsi);

/** A page of the endurance group that the log specific identifier names. */
const ofGroup =
  (page: (group: EnduranceGroup, query: LogQuery) => Uint8Array) =>
  (query: LogQuery): Uint8Array =>
    page(groupOf(query), query);

const FDP = { ignoresNamespace: true, offered: withFdp };

const LOGS: readonly LogRow[] = [
  { lid: LOG_ID.supportedLogs, listsDefinitions: true, page: listLogs },
  { lid: LOG_ID.error, page: ({ controller }) => controller.errorLog() },
  { lid: LOG_ID.smart, page: smartPage },
  { lid: LOG_ID.firmwareSlot, page: firmwareSlots },
  {
    lid: LOG_ID.changedNamespaces,
    page: ({ controller }) =>
      namespaceList.encode({ nsid_list: controller.listChangedNamespaces().map((nsid) => ({ nsid })) }),
    afterRead({ controller, rae }) {
      if (!rae) controller.clearChangedNamespaces();
    },
  },
  { lid: LOG_ID.commandEffects, page: commandEffects },
  { lid: LOG_ID.selfTest, page: ({ model }) => model.selfTest.log() },
  { lid: LOG_ID.telemetryHost, offered: withTelemetry, read: readHostTelemetry },
  { lid: LOG_ID.telemetryController, offered: withTelemetry, read: readControllerTelemetry },
  {
    lid: LOG_ID.enduranceGroup,
    page: ofGroup(enduranceLog),
    afterRead(query) {
      if (!query.rae) groupOf(query).eventPending = false;
    },
  },
  { lid: LOG_ID.persistentEvents, offered: withEventLog, support: HAS_ESTABLISH_UNLESS_THERE, read: readEventLog },
  { lid: LOG_ID.enduranceGroupEvents, offered: withSeveralGroups, page: enduranceEventsLog },
  {
    lid: LOG_ID.featureEffects,
    listsDefinitions: true,
    page: (query) => featureEffectsLog.encode({ fid_support: tableOf(featureEffects(query)) }),
  },
  {
    lid: LOG_ID.miCommandEffects,
    page({ model }) {
      const commands = model.options.management?.commands ?? [];
      return miCommandEffectsLog.encode({
        mi_command_support: tableOf(commands.map((row) => [row.opcode, row.effects])),
      });
    },
  },
  { ...FDP, lid: LOG_ID.fdpConfigurations, page: ofGroup(configurationsLog) },
  { ...FDP, lid: LOG_ID.fdpHandleUsage, page: ofGroup(handleUsageLog) },
  { ...FDP, lid: LOG_ID.fdpStatistics, page: ofGroup(statisticsLog) },
  { ...FDP, lid: LOG_ID.fdpEvents, page: ofGroup(eventsLog) },
  {
    lid: LOG_ID.reservationNotification,
    page: ({ controller }) => controller.notices.logPage(),
    afterRead: ({ controller }) => controller.notices.dropOldest(),
  },
  { lid: LOG_ID.sanitizeStatus, page: ({ model }) => model.sanitizer.log() },
  { ...definedBy(OCP_UUID), lid: LOG_ID.ocpSmart, page: ocpLog },
  { ...definedBy(SIMULATOR_UUID), lid: LOG_ID.ocpSmart, page: flashLog },
  { ...definedBy(OCP_UUID), lid: ocpErrorRecoveryPage.lid, page: errorRecoveryLog },
  { ...definedBy(OCP_UUID), lid: LOG_ID.ocpFirmwareHistory, page: firmwareHistoryLog },
  { ...definedBy(OCP_UUID), lid: LOG_ID.ocpLatencyMonitor, page: latencyLog },
  { ...definedBy(OCP_UUID), lid: LOG_ID.ocpCapabilities, page: capabilitiesLog },
  { ...definedBy(OCP_UUID), lid: LOG_ID.ocpUnsupportedRequirements, page: unsupportedLog },
];

export function getLogPage(request: AdminRequest): AdminReply {
  const query = { ...request, ...getLogPageCommand.parse(request.command) };
  const { lid, lpo, ot } = query;
  const rows = offeredBy(request.model, LOGS).filter((row) => row.lid === lid);
  const row = rows[0]?.listsDefinitions ? rows[0] : selectDefinition(request, rows);
  failUnless(row, NVME_STATUS.invalidLogPage, { field: fields.lid });
  if (!row.ignoresNamespace) refuseNamespace(request);
  requireField(!ot, fields.ot);
  requireField(lpo % 4n === 0n, fields.lpo);
  const length = bytesOfNumd(query.numd);
  checkTransferSize(length);
  if ('read' in row) return { data: row.read(query) };

  const page = row.page(query);
  requireField(lpo <= page.length, fields.lpo);
  // A read that starts at the end has seen nothing.
  if (lpo < page.length) row.afterRead?.(query);
  return { data: paddedSlice(page, Number(lpo), length) };
}
