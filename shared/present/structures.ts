import type { Struct } from '../layout/index.js';
import { eventOccurrences, eventSettings } from '../mi/events.js';
import { interpretHealth } from '../mi/health-reading.js';
import { controllerHealth, subsystemHealth } from '../mi/health.js';
import { pcieConfigurationHeader } from '../mi/pcie.js';
import {
  commandList,
  controllerInformation,
  miControllerList,
  portLayout,
  subsystemInformation,
} from '../mi/structures.js';
import { LOG_ID } from '../nvme/admin.js';
import { handleStatus, reservationStatus } from '../nvme/io.js';
import { timestamp } from '../nvme/units.js';
import { identifyPageOf, LOG_PAGES, PAGES } from '../pages/index.js';
import type { PageName } from '../pages/index.js';
import { verdictRows } from './health.js';
import type { Report } from './report.js';
import { present } from './structure.js';
import type { Structure } from './structure.js';
import { fieldTree, pairs } from './text.js';

export type { Structure };

/** What is neither a log nor an Identify page. */
const OTHERS = {
  'resv-report': present(reservationStatus),
  timestamp: present(timestamp),
  'fdp-status': present(handleStatus),
  'mi-subsystem': present(subsystemInformation),
  'mi-port': present((bytes) => portLayout(bytes) as Struct<unknown>),
  'mi-controller-list': present(miControllerList),
  'mi-controller': present(controllerInformation),
  'mi-commands': present(commandList),
  'mi-health': present(subsystemHealth, {
    json: (health) =>
      health.life_used === null ? {} : interpretHealth(health as Parameters<typeof interpretHealth>[0]),
    text: (health, nodes) => [...pairs(verdictRows(interpretHealth(health))), '', ...fieldTree(nodes)],
  }),
  'mi-controller-health': present(controllerHealth),
  'mi-events': present(eventOccurrences),
  'mi-event-list': present(eventSettings),
  'pcie-config': present(pcieConfigurationHeader),
} as const satisfies Record<string, Structure>;

export type StructureKind = PageName | keyof typeof OTHERS;

const OF_PAGES = Object.fromEntries(PAGES.map(({ name, structure }) => [name, structure]));

/** By the names that `decode --as` takes. */
export const STRUCTURES = { ...OF_PAGES, ...OTHERS } as Readonly<Record<StructureKind, Structure>>;

/** A report of bytes that were read from `offset` of a structure. */
export function partReport(kind: StructureKind, offset: number, part: Uint8Array): Report {
  const bytes = new Uint8Array(offset + part.length);
  bytes.set(part, offset);
  return STRUCTURES[kind].report(bytes, offset);
}

/** The logs whose identifier alone says what they are, which leaves out those of vendors. */
export const LOG_KINDS: Readonly<Record<number, StructureKind>> = {
  ...Object.fromEntries(LOG_PAGES.filter(({ vendor }) => !vendor).map(({ lid, name }) => [lid, name])),
  [LOG_ID.changedNamespaces]: 'list-ns',
};

export function identifyKind(cns: number, csi: number): StructureKind | undefined {
  return identifyPageOf(cns, csi)?.name;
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
