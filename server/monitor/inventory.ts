import type { DriveDetail, FdpDetail, NamespaceDetail } from '../../shared/api/drive.js';
import { hex } from '../../shared/bytes.js';
import { toJson } from '../../shared/json.js';
import { CNS, COMMAND_SET, FEATURE_ID, LOG_ID } from '../../shared/nvme/admin.js';
import { FDP_ATTRIBUTE, HANDLE_TYPE } from '../../shared/nvme/fdp.js';
import { identifyController, OACS } from '../../shared/nvme/identify-controller.js';
import { controllerList } from '../../shared/nvme/identify-lists.js';
import {
  formatIndex,
  identifyNamespace,
  keyValueNamespace,
  NMIC_SHARED,
} from '../../shared/nvme/identify-namespace.js';
import { errorEntry, errorLog, firmwareLog } from '../../shared/nvme/logs.js';
import { celsiusOfKelvin } from '../../shared/nvme/units.js';
import type { Drive } from '../requester/drive.js';
import { unlessRefused } from '../requester/errors.js';
import { readPorts } from '../requester/ports.js';

/** What changes seldom or never. */
export type Inventory = Pick<
  DriveDetail,
  | 'capacity_bytes'
  | 'mi_version'
  | 'subsystem_nqn'
  | 'vpd'
  | 'ports'
  | 'controllers'
  | 'firmware_slots'
  | 'namespaces'
  | 'uuids'
  | 'ocp'
  | 'error_log'
  | 'fdp_detail'
> & {
  /** The over-temperature thresholds of sensors 1 and up, in °C. */
  sensor_limits: (number | null)[];
};

export const NO_INVENTORY: Inventory = {
  capacity_bytes: null,
  mi_version: null,
  subsystem_nqn: null,
  vpd: null,
  ports: null,
  controllers: null,
  firmware_slots: null,
  namespaces: null,
  uuids: null,
  ocp: null,
  error_log: null,
  fdp_detail: null,
  sensor_limits: [],
};

/** Each costs about 800 bytes of bus time. */
export const MAX_NAMESPACES_SHOWN = 32;
const NO_THRESHOLD = 0xffff;
const MAX_ERRORS_SHOWN = 8;
const SET_NAMES: Readonly<Record<number, string>> = {
  [COMMAND_SET.nvm]: 'nvm',
  [COMMAND_SET.keyValue]: 'key-value',
  [COMMAND_SET.zoned]: 'zoned',
};
/** As far as the sixteenth LBA format, which is all that a controller shows a host that has not asked for more. */
const NAMESPACE_BYTES = 192;

async function readNamespace(drive: Drive, nsid: number, controllers: number[]): Promise<NamespaceDetail> {
  const [controller] = controllers;
  const commandSet =
    controller === undefined
      ? null
      : ((await unlessRefused(drive.namespaces.commandSet(nsid, controller))) ?? COMMAND_SET.nvm);
  const unknown = {
    size_bytes: null,
    used_bytes: null,
    block_bytes: null,
    metadata_bytes: null,
    shared: null,
    endurance_group: null,
  };
  const detail = {
    nsid,
    controllers,
    command_set: commandSet === null ? 'unknown' : (SET_NAMES[commandSet] ?? hex(commandSet)),
    ...unknown,
  };
  const keyValue = commandSet === COMMAND_SET.keyValue;
  const cns = keyValue ? CNS.commandSetNamespace : controller === undefined ? CNS.allocatedNamespace : CNS.namespace;
  const bytes = await unlessRefused(
    drive.admin.identify({ cns, nsid, controller, csi: keyValue ? commandSet : 0 }, 0, NAMESPACE_BYTES),
  );
  if (!bytes) return detail;

  const { nsze, nuse, nmic, endgid } = (keyValue ? keyValueNamespace : identifyNamespace).read(bytes);
  const blocks = identifyNamespace.read(bytes);
  const format = keyValue ? undefined : blocks.lbafs[formatIndex(blocks.flbas)];
  const unit = keyValue ? 1n : format?.ds ? 2n ** BigInt(format.ds) : null;
  return {
    ...detail,
    size_bytes: unit === null ? null : String(nsze * unit),
    used_bytes: unit === null ? null : String(nuse * unit),
    block_bytes: format?.ds ? 2 ** format.ds : null,
    metadata_bytes: format?.ms ?? null,
    shared: (nmic & NMIC_SHARED) !== 0,
    endurance_group: endgid || null,
  };
}

async function readNamespaces(drive: Drive): Promise<Partial<Inventory>> {
  const allocated = ((await drive.admin.summary()).oacs & OACS.namespaceManagement) !== 0;
  const ids = await drive.controllerIds();
  const namespaces = [];
  for (const nsid of (await drive.namespaces.list({ allocated })).slice(0, MAX_NAMESPACES_SHOWN)) {
    const list =
      allocated &&
      controllerList.read(await drive.admin.identify({ cns: CNS.namespaceControllers, nsid }, 0, 2 + 2 * ids.length));
    namespaces.push(
      await readNamespace(
        drive,
        nsid,
        list ? list.ctrl_list.map(({ ctrl_id }) => ctrl_id) : [await drive.controllerId()],
      ),
    );
  }
  return { namespaces };
}

/** The feature that names the configuration in use is prohibited out of band, so it is known only if one alone fits. */
async function readFdp(drive: Drive, isOn: boolean): Promise<Partial<Inventory>> {
  const { configs } = await drive.fdp.configurations();
  const usage = isOn ? (await drive.fdp.usage()).ruhus : [];
  const fitting = configs.filter(({ nruh, fdpa }) => isOn && nruh === usage.length && fdpa & FDP_ATTRIBUTE.valid);
  const handles = usage.map(({ ruha }, id): FdpDetail['handles'][number] => {
    const [type, ...others] = new Set(fitting.map(({ ruhs }) => ruhs[id]?.ruht));
    const isolation =
      type === HANDLE_TYPE.initiallyIsolated
        ? 'initial'
        : type === HANDLE_TYPE.persistentlyIsolated
          ? 'persistent'
          : null;
    return {
      id,
      isolation: others.length === 0 ? isolation : null,
      use: (['unused', 'host', 'controller'] as const)[ruha] ?? null,
    };
  });
  const active_configuration = fitting.length === 1 && fitting[0] ? configs.indexOf(fitting[0]) : null;
  return {
    fdp_detail: {
      endurance_group: (await drive.fdp.enduranceGroups())[0] ?? 0,
      active_configuration,
      configurations: toJson(configs),
      handles,
    },
  };
}

export interface InventoryContext {
  drive: Drive;
  fdpIsOn: boolean;
  errorCount: bigint;
  /** Null for a sensor that the drive does not have. */
  sensors: readonly (number | null)[];
}

/** The parts, by the name under which a refusal is noted. */
export const INVENTORY_READERS = {
  vpd: async ({ drive }) => ({ vpd: toJson(await drive.vpd()) }),
  ports: ({ drive }) => readPorts(drive),
  async capacity({ drive }) {
    const { tnvmcap } = await drive.admin.identifyAs(identifyController.pick('tnvmcap'), { cns: CNS.controller });
    const { subnqn } = await drive.admin.identifyAs(identifyController.pick('subnqn'), { cns: CNS.controller });
    return { capacity_bytes: tnvmcap > 0n ? String(tnvmcap) : null, subsystem_nqn: subnqn || null };
  },
  async firmware({ drive }) {
    const { frs, active_slot, next_slot } = firmwareLog.read(
      await drive.admin.logPart({ lid: LOG_ID.firmwareSlot }, firmwareLog.size, 0, 64),
    );
    const slots = frs.slice(0, ((await drive.admin.summary()).frmw >> 1) & 7);
    return {
      firmware_slots: slots.map((revision, index) => ({
        slot: index + 1,
        revision: revision || null,
        active: index + 1 === active_slot,
        next: index + 1 === next_slot,
      })),
    };
  },
  async thresholds({ drive, sensors }) {
    const sensor_limits = [];
    for (const [at, celsius] of sensors.entries()) {
      const kelvin =
        celsius === null
          ? 0
          : (await drive.admin.getFeature({ fid: FEATURE_ID.temperatureThreshold, cdw11: (at + 1) << 16 })).dw0 &
            0xffff;
      sensor_limits.push(kelvin === NO_THRESHOLD ? null : celsiusOfKelvin(kelvin));
    }
    return { sensor_limits };
  },
  namespaces: ({ drive }) => readNamespaces(drive),
  fdp: async ({ drive, fdpIsOn }) => ((await drive.fdp.supported()) ? readFdp(drive, fdpIsOn) : {}),
  async vendor({ drive }) {
    const uuids = (await drive.vendor.uuids())?.uuids ?? null;
    return { uuids, ocp: (await drive.vendor.mayHaveOcpLog()) ? toJson(await drive.vendor.ocpSmart()) : null };
  },
  async errors({ drive, errorCount }) {
    const kept = (await drive.admin.summary()).elpe + 1;
    const count = Math.min(kept, MAX_ERRORS_SHOWN, Number(errorCount));
    const bytes =
      count > 0
        ? await drive.admin.logPart({ lid: LOG_ID.error }, kept * errorEntry.size, 0, count * errorEntry.size)
        : new Uint8Array();
    return { error_log: toJson(errorLog.read(bytes).errors.filter(({ error_count }) => error_count > 0n)) };
  },
} as const satisfies Record<string, (context: InventoryContext) => Promise<Partial<Inventory>>>;

export type InventoryPart = keyof typeof INVENTORY_READERS;
