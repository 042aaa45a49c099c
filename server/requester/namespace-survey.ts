import type { NamespaceDetail } from '../../shared/api/drive.js';
import { hex, toHex } from '../../shared/bytes.js';
import { CNS, COMMAND_SET } from '../../shared/nvme/admin.js';
import { hasVersion } from '../../shared/nvme/controller-summary.js';
import { OACS } from '../../shared/nvme/identify-controller.js';
import { commandSetCombinations, controllerList } from '../../shared/nvme/identify-lists.js';
import {
  formatIndex,
  identifyNamespace,
  keyValueNamespace,
  NMIC_SHARED,
} from '../../shared/nvme/identify-namespace.js';
import type { AdminCommands } from './admin-commands.js';
import { checkFiller } from './errors.js';
import { commandSetIn } from './namespaces.js';
import type { Descriptors, NamespaceCommands } from './namespaces.js';

/** What a survey needs of a drive. */
export interface Surveyed {
  admin: AdminCommands;
  namespaces: NamespaceCommands;
  controllerId(): Promise<number>;
  controllerIds(): Promise<number[]>;
}

export interface SurveyedNamespace {
  detail: NamespaceDetail;
  /** Differs for a namespace that was made anew, even with the same number and size. Empty when it has no identifier. */
  identifiers: string;
}

interface Found {
  nsid: number;
  controllers: number[];
  /** One to which it is attached and that is in reach. Without one, only the commands for allocated namespaces work. */
  through: number | undefined;
  descriptors: Descriptors;
}

/** Each costs about 800 bytes of bus time. */
export const MAX_NAMESPACES_SHOWN = 32;
/** As far as the sixteenth LBA format, which is all that a controller shows a host that has not asked for more. */
const NAMESPACE_BYTES = 192;
/** The count and 31 controllers. */
const CONTROLLER_LIST_BYTES = 64;
const COMBINATIONS_BYTES = 64;
const THIS_CONTROLLER = 0xffff;

const SET_NAMES: Readonly<Record<number, string>> = {
  [COMMAND_SET.nvm]: 'nvm',
  [COMMAND_SET.keyValue]: 'key-value',
  [COMMAND_SET.zoned]: 'zoned',
};

const NO_FIGURES = {
  size_bytes: null,
  used_bytes: null,
  block_bytes: null,
  metadata_bytes: null,
  shared: null,
  endurance_group: null,
};

/** Null when the drive cannot tell. */
async function attachedControllers({ admin }: Surveyed, nsid: number): Promise<number[] | null> {
  const fields = { cns: CNS.namespaceControllers, nsid };
  const start = await admin.identifyIfKnown(fields, 0, CONTROLLER_LIST_BYTES);
  if (!start) return null;
  checkFiller(controllerList.name, start, { mayBeZeros: true });
  const length = 2 + 2 * controllerList.read(start).ctrl_list.length;
  const bytes = length <= start.length ? start : await admin.identify(fields, 0, length);
  return controllerList.read(bytes).ctrl_list.map(({ ctrl_id }) => ctrl_id);
}

async function findNamespaces(drive: Surveyed): Promise<Found[]> {
  const allocated = ((await drive.admin.summary()).oacs & OACS.namespaceManagement) !== 0;
  const reachable = await drive.controllerIds();
  const found = [];
  for (const nsid of (await drive.namespaces.list({ allocated })).slice(0, MAX_NAMESPACES_SHOWN)) {
    const attached = allocated ? await attachedControllers(drive, nsid) : null;
    const controllers = attached ?? [await drive.controllerId()];
    const through = controllers.find((id) => reachable.includes(id));
    const descriptors = through === undefined ? [] : await drive.namespaces.descriptors(nsid, through);
    found.push({ nsid, controllers, through, descriptors });
  }
  return found;
}

/** The sets other than NVM that the drive has in any combination. */
async function otherCommandSets({ admin }: Surveyed): Promise<number[]> {
  const bytes = await admin.identifyIfKnown({ cns: CNS.commandSets, cntid: THIS_CONTROLLER }, 0, COMBINATIONS_BYTES);
  const { iocsc } = commandSetCombinations.read(bytes ?? new Uint8Array());
  return [COMMAND_SET.keyValue, COMMAND_SET.zoned].filter((csi) => iocsc.some((sets) => (sets >> BigInt(csi)) & 1n));
}

/** A detached namespace has no descriptors, so it is looked for in each set's list. Null when none lists it. */
async function commandSetOfDetached(drive: Surveyed, nsid: number): Promise<number | null> {
  const ofNvm = await drive.namespaces.allocatedIn(COMMAND_SET.nvm);
  if (!ofNvm || ofNvm.includes(nsid)) return COMMAND_SET.nvm;
  for (const csi of await otherCommandSets(drive)) {
    if ((await drive.namespaces.allocatedIn(csi))?.includes(nsid)) return csi;
  }
  return null;
}

/** Key Value has a structure of its own. Every set of logical blocks shares that of NVM. */
async function readStructure({ admin }: Surveyed, { nsid, through }: Found, csi: number): Promise<Uint8Array | null> {
  const isKeyValue = csi === COMMAND_SET.keyValue;
  const active = isKeyValue ? CNS.commandSetNamespace : CNS.namespace;
  const allocated = isKeyValue ? CNS.commandSetAllocatedNamespace : CNS.allocatedNamespace;
  const fields = {
    cns: through === undefined ? allocated : active,
    nsid,
    controller: through,
    csi: isKeyValue ? csi : 0,
  };
  const bytes = await admin.identifyIfKnown(fields, 0, NAMESPACE_BYTES);
  if (bytes) checkFiller(identifyNamespace.name, bytes);
  return bytes;
}

async function describe(drive: Surveyed, found: Found, csi: number | null): Promise<SurveyedNamespace> {
  const { nsid, controllers, descriptors } = found;
  const command_set = csi === null ? 'unknown' : (SET_NAMES[csi] ?? hex(csi));
  const named = descriptors.map(({ nid }) => nid).join('');
  const bytes = csi !== null && csi in SET_NAMES ? await readStructure(drive, found, csi) : null;
  if (!bytes) return { detail: { nsid, controllers, command_set, ...NO_FIGURES }, identifiers: named };

  const isKeyValue = csi === COMMAND_SET.keyValue;
  const { nsze, nuse, nmic, endgid, nguid } = (isKeyValue ? keyValueNamespace : identifyNamespace).read(bytes);
  const { lbafs, flbas } = identifyNamespace.read(bytes);
  const format = isKeyValue ? undefined : lbafs[formatIndex(flbas)];
  const blockBytes = format?.ds ? 2 ** format.ds : null;
  const unit = isKeyValue ? 1 : blockBytes;
  const figures = {
    size_bytes: unit === null ? null : String(nsze * BigInt(unit)),
    used_bytes: unit === null ? null : String(nuse * BigInt(unit)),
    block_bytes: blockBytes,
    metadata_bytes: format?.ms ?? null,
    shared: (nmic & NMIC_SHARED) !== 0,
    endurance_group: endgid || null,
  };
  // The GUID is there whether or not the namespace is attached.
  const identifiers = nguid.some((byte) => byte !== 0) ? toHex(nguid) : named;
  return { detail: { nsid, controllers, command_set, ...figures }, identifiers };
}

/** Describes the first namespaces, attached or not, with only such commands as the drive says that it has. */
export async function surveyNamespaces(drive: Surveyed): Promise<SurveyedNamespace[]> {
  const found = await findNamespaces(drive);
  const namesSets = found.some(({ descriptors }) => commandSetIn(descriptors) !== null);
  const hasSets = namesSets || hasVersion(await drive.admin.summary(), 2, 0);
  const surveyed = [];
  for (const each of found) {
    const mustSearch = hasSets && each.through === undefined;
    const csi = mustSearch
      ? await commandSetOfDetached(drive, each.nsid)
      : (commandSetIn(each.descriptors) ?? COMMAND_SET.nvm);
    surveyed.push(await describe(drive, each, csi));
  }
  return surveyed;
}
