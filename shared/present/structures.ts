import { hex } from '../bytes.js';
import { namesByValue } from '../layout/index.js';
import type { FieldNode, Incomplete, Struct } from '../layout/index.js';
import { controllerHealth, subsystemHealth } from '../mi/health.js';
import { interpretHealth } from '../mi/health-reading.js';
import { eventOccurrences, eventSettings } from '../mi/events.js';
import { pcieConfigurationHeader } from '../mi/pcie.js';
import {
  commandList,
  controllerInformation,
  miControllerList,
  portLayout,
  subsystemInformation,
} from '../mi/structures.js';
import { CNS, COMMAND_SET, LOG_ID } from '../nvme/admin.js';
import { commandEffectsLog, featureEffectsLog, miCommandEffectsLog, supportedLogs } from '../nvme/effects.js';
import {
  FDP_EVENT_FLAG,
  fdpConfigurations,
  fdpEventName,
  fdpEvents,
  fdpHandleUsage,
  fdpStatistics,
  writeAmplification,
} from '../nvme/fdp.js';
import { identifyController } from '../nvme/identify-controller.js';
import {
  commandSetCombinations,
  controllerList,
  DESCRIPTOR_TYPE,
  enduranceGroupList,
  INVALID_UUID,
  namespaceDescriptors,
  namespaceGranularity,
  namespaceList,
  uuidList,
} from '../nvme/identify-lists.js';
import {
  identifyNamespace,
  independentNamespace,
  keyValueNamespace,
  zonedNamespace,
} from '../nvme/identify-namespace.js';
import { handleStatus, reservationNotificationLog, reservationStatus } from '../nvme/io.js';
import { enduranceGroupLog, errorLog, firmwareLog, sanitizeLog, SELF_TEST_RESULT, selfTestLog } from '../nvme/logs.js';
import { OCP_UUID, ocpSmartLog } from '../nvme/ocp.js';
import { smartLog } from '../nvme/smart.js';
import { nvmeStatusText } from '../nvme/status.js';
import { DATA_UNIT_BYTES, timestamp } from '../nvme/units.js';
import { eventTimeText } from './fdp-events.js';
import type { Report } from './report.js';
import { bytesText, fieldTree, grouped, pairs, sizeText, table } from './text.js';

/** One structure that can be decoded and shown by name. */
export interface Structure {
  title: string;
  /** The bytes that it takes, as far as these tell. */
  sizeIn(bytes: Uint8Array): number;
  describe(bytes: Uint8Array, origin?: number): FieldNode[];
  /** `bytes` starts at byte 0 of the structure, but those before `from` were never read. */
  report(bytes: Uint8Array, from?: number): Report;
}

interface Presentation<T> {
  /** Keys to add or replace, where nvme-cli's differ or a figure follows from others. */
  json?(value: Incomplete<T>): object;
  /** In place of the field tree, when the structure is whole. */
  text?(value: T, nodes: FieldNode[]): string[];
  /** What the field tree leaves out. */
  hides?(node: FieldNode): boolean;
}

function present<T>(
  layoutOf: Struct<T> | ((bytes: Uint8Array) => Struct<T>),
  { json, text, hides }: Presentation<T> = {},
): Structure {
  const layoutFor = (bytes: Uint8Array): Struct<T> => (typeof layoutOf === 'function' ? layoutOf(bytes) : layoutOf);
  const pruned = (nodes: FieldNode[]): FieldNode[] =>
    nodes
      .filter((node) => !hides?.(node))
      .map((node) => ({ ...node, children: node.children && pruned(node.children) }));
  return {
    title: layoutFor(new Uint8Array()).name,
    sizeIn: (bytes) => layoutFor(bytes).sizeIn(bytes),
    describe: (bytes, origin = 0) => layoutFor(bytes).describe(bytes, 0, origin),
    report(bytes, from = 0) {
      const layout = layoutFor(bytes);
      const value = layout.decodePartial(bytes);
      const unread = Object.entries<{ offset: number }>(layout.fields).filter(([, { offset }]) => offset < from);
      Object.assign(value as object, Object.fromEntries(unread.map(([key]) => [key, null])));
      return {
        json: { ...(value as object), ...json?.(value) },
        bytes,
        text() {
          const nodes = layout.describe(bytes).filter(({ offset }) => offset >= from);
          const isWhole = from === 0 && nodes.every((node) => node.text !== null);
          return text && isWhole ? text(layout.read(bytes), nodes) : fieldTree(pruned(nodes));
        },
      };
    },
  };
}

const orNone = (lines: string[], none: string): string[] => (lines.length > 1 ? lines : [none]);
const unsupported: Presentation<unknown> = { hides: ({ text }) => text === '00000000h' };
const isTemperature = (key: string): boolean => /^temperature(_sensor_\d)?$/.test(key);
/** As C's %#x, which nvme-cli uses. */
const alternateHex = (value: number): string => (value === 0 ? '0' : `0x${value.toString(16)}`);

const DESCRIPTOR_NAMES = namesByValue(DESCRIPTOR_TYPE);

/** As nvme-cli writes each type of namespace identifier. */
function identifierText(type: string, digits: string): string {
  if (type === 'csi') return alternateHex(parseInt(digits, 16));
  return type === 'uuid' ? digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') : digits;
}

/** By the names that `decode --as` takes. */
export const STRUCTURES = {
  'smart-log': present(smartLog, {
    json: (log) =>
      Object.fromEntries(
        Object.entries(log)
          .filter(([key, kelvin]) => isTemperature(key) && kelvin === 0)
          .map(([key]) => [key, null]),
      ),
    text: (log, nodes) =>
      pairs(
        nodes
          .filter(({ key, text }) => !key.startsWith('temperature_sensor') || text !== 'not reported')
          .map(({ key, label, text }) => {
            const value = log[key as keyof typeof log];
            if (typeof value !== 'bigint') return [label, text];
            return [
              label,
              key.startsWith('data_units')
                ? `${grouped(value)} (${sizeText(value * DATA_UNIT_BYTES)})`
                : text?.replace(/^\d+/, grouped(value)),
            ];
          }),
      ),
  }),
  'id-ctrl': present(identifyController, {
    json: ({ psds }) => ({
      psds:
        psds?.map(
          (state) => state && { ...state, flags: (state.max_power_scale ?? 0) | (state.non_operational ? 2 : 0) },
        ) ?? null,
    }),
  }),
  'id-ns': present(identifyNamespace),
  'cmdset-ind-id-ns': present(independentNamespace),
  'zns-id-ns': present(zonedNamespace, { hides: ({ children }) => children?.[0]?.text === '0 blocks' }),
  'kv-id-ns': present(keyValueNamespace),
  'list-ns': present(namespaceList, {
    text: ({ nsid_list }) =>
      orNone(
        table(
          ['Namespace'],
          nsid_list.map(({ nsid }) => [nsid]),
        ),
        'No namespaces',
      ),
  }),
  'list-ctrl': present(controllerList),
  'list-endgrp': present(enduranceGroupList),
  'ns-descs': present(namespaceDescriptors, {
    json: ({ ns_descs }) => ({
      'ns-descs':
        ns_descs?.map((item) => {
          const type = DESCRIPTOR_NAMES[item?.nidt ?? 0] ?? 'unknown';
          return (
            item && {
              ...item,
              type,
              [type]: item.nid && identifierText(type, item.nid),
            }
          );
        }) ?? null,
    }),
    text: ({ ns_descs }) => pairs(ns_descs.map(({ nidt, nid }) => [DESCRIPTOR_NAMES[nidt] ?? hex(nidt), nid])),
  }),
  'id-uuid': present(uuidList, {
    json: ({ uuids }) => ({ 'UUID-list': uuids }),
    text: ({ uuids }) =>
      table(
        ['Index', 'UUID', 'Meaning'],
        uuids.map(({ uuid, association }, index) => [
          index + 1,
          uuid,
          uuid === OCP_UUID
            ? 'OCP'
            : uuid === INVALID_UUID
              ? 'withdrawn'
              : [null, "the vendor's", "the subsystem vendor's"][association],
        ]),
      ),
  }),
  'id-iocs': present(commandSetCombinations),
  'id-ns-granularity': present(namespaceGranularity),
  'error-log': present(errorLog, {
    text({ errors }) {
      const rows = errors
        .filter(({ error_count }) => error_count > 0n)
        .map((entry) => [
          entry.error_count,
          entry.sqid,
          hex(entry.nsid, 8),
          entry.lba,
          nvmeStatusText(entry.status_field),
        ]);
      return orNone(table(['Error', 'Queue', 'Namespace', 'LBA', 'Status'], rows), 'No errors');
    },
  }),
  'fw-log': present(firmwareLog, {
    json: ({ active_slot, next_slot }) => ({
      afi: active_slot === null ? null : active_slot | ((next_slot ?? 0) << 4),
    }),
    text: ({ frs, active_slot, next_slot }) =>
      table(
        ['Slot', 'Revision', 'State'],
        frs.flatMap((revision, index) =>
          revision
            ? [
                [
                  index + 1,
                  revision,
                  index + 1 === next_slot ? 'active after a reset' : index + 1 === active_slot ? 'active' : '',
                ],
              ]
            : [],
        ),
      ),
  }),
  'supported-log-pages': present(supportedLogs, unsupported),
  'effects-log': present(commandEffectsLog, unsupported),
  'fid-support-effects-log': present(featureEffectsLog, unsupported),
  'mi-cmd-support-effects-log': present(miCommandEffectsLog, unsupported),
  'self-test-log': present(selfTestLog, {
    hides: ({ children }) => children?.[0]?.text === `${SELF_TEST_RESULT.unused} (unused)`,
  }),
  'endurance-log': present(enduranceGroupLog),
  'sanitize-log': present(sanitizeLog),
  'resv-notif-log': present(reservationNotificationLog),
  'resv-report': present(reservationStatus),
  'ocp-smart': present(ocpSmartLog),
  timestamp: present(timestamp),
  'fdp-configs': present(fdpConfigurations, { hides: ({ key }) => key === 'size' }),
  'fdp-usage': present(fdpHandleUsage, {
    text: (_, nodes) =>
      table(['Handle', 'Use'], nodes[1]?.children?.map(({ key, children }) => [key, children?.[0]?.text]) ?? []),
  }),
  'fdp-stats': present(fdpStatistics, {
    json: ({ hbmw, mbmw }) => ({ waf: hbmw === null || mbmw === null ? null : writeAmplification({ hbmw, mbmw }) }),
    text: (statistics) =>
      pairs([
        ['Host bytes written', bytesText(statistics.hbmw)],
        ['Media bytes written', bytesText(statistics.mbmw)],
        ['Media bytes erased', bytesText(statistics.mbe)],
        ['Write amplification', writeAmplification(statistics)?.toFixed(3)],
      ]),
  }),
  'fdp-events': present(fdpEvents, {
    text({ events }) {
      const rows = events.map((event) => {
        const valid = <T>(flag: keyof typeof FDP_EVENT_FLAG, value: T): T | null =>
          event.fdpef & FDP_EVENT_FLAG[flag] ? value : null;
        const place = [
          valid('placementIdentifier', hex(event.pid, 4)),
          valid('location', event.rgid),
          valid('location', event.ruhid),
        ];
        return [
          eventTimeText(event),
          fdpEventName(event.type),
          valid('namespace', event.nsid),
          ...place,
          event.nlbam || null,
        ];
      });
      return orNone(
        table(['Time', 'Event', 'Namespace', 'Placement', 'Group', 'Handle', 'Blocks moved'], rows),
        'No events',
      );
    },
  }),
  'fdp-status': present(handleStatus),
  'mi-subsystem': present(subsystemInformation),
  'mi-port': present((bytes) => portLayout(bytes) as Struct<unknown>),
  'mi-controller-list': present(miControllerList),
  'mi-controller': present(controllerInformation),
  'mi-commands': present(commandList),
  'mi-health': present(subsystemHealth, {
    json: (health) =>
      health.life_used === null ? {} : interpretHealth(health as Parameters<typeof interpretHealth>[0]),
  }),
  'mi-controller-health': present(controllerHealth),
  'mi-events': present(eventOccurrences),
  'mi-event-list': present(eventSettings),
  'pcie-config': present(pcieConfigurationHeader),
} as const satisfies Record<string, Structure>;

export type StructureKind = keyof typeof STRUCTURES;

/** A report of bytes that were read from `offset` of a structure. */
export function partReport(kind: StructureKind, offset: number, part: Uint8Array): Report {
  const bytes = new Uint8Array(offset + part.length);
  bytes.set(part, offset);
  return STRUCTURES[kind].report(bytes, offset);
}

export const LOG_KINDS: Readonly<Record<number, StructureKind>> = {
  [LOG_ID.supportedLogs]: 'supported-log-pages',
  [LOG_ID.error]: 'error-log',
  [LOG_ID.smart]: 'smart-log',
  [LOG_ID.firmwareSlot]: 'fw-log',
  [LOG_ID.changedNamespaces]: 'list-ns',
  [LOG_ID.commandEffects]: 'effects-log',
  [LOG_ID.selfTest]: 'self-test-log',
  [LOG_ID.enduranceGroup]: 'endurance-log',
  [LOG_ID.featureEffects]: 'fid-support-effects-log',
  [LOG_ID.miCommandEffects]: 'mi-cmd-support-effects-log',
  [LOG_ID.fdpConfigurations]: 'fdp-configs',
  [LOG_ID.fdpHandleUsage]: 'fdp-usage',
  [LOG_ID.fdpStatistics]: 'fdp-stats',
  [LOG_ID.fdpEvents]: 'fdp-events',
  [LOG_ID.reservationNotification]: 'resv-notif-log',
  [LOG_ID.sanitizeStatus]: 'sanitize-log',
};

const IDENTIFY_KINDS: Readonly<Record<number, StructureKind>> = {
  [CNS.namespace]: 'id-ns',
  [CNS.controller]: 'id-ctrl',
  [CNS.activeNamespaces]: 'list-ns',
  [CNS.namespaceDescriptors]: 'ns-descs',
  [CNS.commandSetActiveNamespaces]: 'list-ns',
  [CNS.independentNamespace]: 'cmdset-ind-id-ns',
  [CNS.allocatedNamespaces]: 'list-ns',
  [CNS.allocatedNamespace]: 'id-ns',
  [CNS.namespaceControllers]: 'list-ctrl',
  [CNS.controllers]: 'list-ctrl',
  [CNS.namespaceGranularity]: 'id-ns-granularity',
  [CNS.uuidList]: 'id-uuid',
  [CNS.enduranceGroups]: 'list-endgrp',
  [CNS.commandSetAllocatedNamespaces]: 'list-ns',
  [CNS.commandSets]: 'id-iocs',
};

export function identifyKind(cns: number, csi: number): StructureKind | undefined {
  if (cns !== CNS.commandSetNamespace && cns !== CNS.commandSetAllocatedNamespace) return IDENTIFY_KINDS[cns];
  return csi === COMMAND_SET.zoned ? 'zns-id-ns' : csi === COMMAND_SET.keyValue ? 'kv-id-ns' : undefined;
}

/** By data structure type. */
export const MI_STRUCTURE_KINDS: readonly StructureKind[] = [
  'mi-subsystem',
  'mi-port',
  'mi-controller-list',
  'mi-controller',
  'mi-commands',
  'mi-commands',
];
