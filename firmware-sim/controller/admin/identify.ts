import { NO_BYTES, paddedSlice } from '../../../shared/bytes.js';
import type { Decoded } from '../../../shared/layout/index.js';
import { CNS, COMMAND_SET, IDENTIFY_SIZE, identifyCommand } from '../../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import {
  commandSetCombinations,
  controllerList,
  enduranceGroupList,
  MAX_LISTED_NAMESPACES,
  namespaceGranularity,
  namespaceList,
  UUID_ASSOCIATION,
  uuidList,
} from '../../../shared/nvme/identify-lists.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import type { Controller } from '../controller.js';
import { PAGE_BYTES } from '../endurance-group.js';
import { failUnless, requireField } from '../failure.js';
import { SIMULATOR_UUID } from '../model.js';
import type { Model } from '../model.js';
import type { Namespace } from '../namespace.js';
import { combinationsOf, enables } from './command-sets.js';
import { describeController } from './identify-controller.js';
import {
  describeBlocks,
  describeForCommandSet,
  describeIdentifiers,
  describeIndependently,
} from './identify-namespace.js';
import { refuseNamespace, selectedUuid, withUuidList } from './request.js';
import type { AdminReply, AdminRequest } from './request.js';

type Query = AdminRequest & Decoded<typeof identifyCommand.layout>;
type Structure = (query: Query) => Uint8Array;
type Describe = (model: Model, namespace: Namespace | null, commandSet: number) => Uint8Array;

const { fields } = identifyCommand.layout;
const THIS_CONTROLLER = 0xffff;

/** An inactive namespace reads as zeros. */
const ofActive =
  (describe: Describe): Structure =>
  ({ model, controller, nsid, csi }) => {
    const namespace = nsid === ALL_NAMESPACES ? null : model.namespaces.attached(controller, nsid);
    return namespace === undefined ? NO_BYTES : describe(model, namespace, csi);
  };

const ofAllocated =
  (describe: Describe): Structure =>
  ({ model, nsid, csi }) => {
    failUnless(nsid !== ALL_NAMESPACES, NVME_STATUS.invalidNamespaceOrFormat);
    const namespace = model.namespaces.allocated(nsid);
    return namespace ? describe(model, namespace, csi) : NO_BYTES;
  };

const forCommandSet =
  (structure: Structure): Structure =>
  (query) => {
    requireField(enables(query.model, query.controller, query.csi), fields.csi);
    return structure(query);
  };

const listing =
  (scope: 'active' | 'allocated', byCommandSet = false): Structure =>
  ({ model: { namespaces }, controller, nsid, csi }) => {
    failUnless(nsid < ALL_NAMESPACES - 1, NVME_STATUS.invalidNamespaceOrFormat);
    const listed = (scope === 'active' ? namespaces.attachedTo(controller) : namespaces.all).filter(
      ({ id, commandSet }) => id > nsid && (!byCommandSet || commandSet === csi),
    );
    return namespaceList.encode({ nsid_list: listed.slice(0, MAX_LISTED_NAMESPACES).map(({ id }) => ({ nsid: id })) });
  };

function listControllers({ model, cntid }: Query, wanted: (controller: Controller) => boolean): Uint8Array {
  const ids = model.controllers
    .filter((controller) => controller.id >= cntid && wanted(controller))
    .map(({ id }) => id);
  return controllerList.encode({
    num_ctrl: ids.length,
    ctrl_list: ids.sort((a, b) => a - b).map((ctrl_id) => ({ ctrl_id })),
  });
}

const STRUCTURES: Readonly<Record<number, Structure>> = {
  [CNS.namespace]: ofActive(describeBlocks),
  [CNS.controller]: describeController,
  [CNS.activeNamespaces]: listing('active'),
  [CNS.namespaceDescriptors]: ({ model, controller, nsid }) =>
    describeIdentifiers(model.namespaces.active(controller, nsid)),
  [CNS.commandSetNamespace]: forCommandSet(ofActive(describeForCommandSet)),
  // No command set here has a limit to declare.
  [CNS.commandSetController]: forCommandSet(() => NO_BYTES),
  [CNS.commandSetActiveNamespaces]: forCommandSet(listing('active', true)),
  [CNS.independentNamespace]: ofActive(describeIndependently),
  [CNS.allocatedNamespaces]: listing('allocated'),
  [CNS.allocatedNamespace]: ofAllocated(describeBlocks),
  [CNS.namespaceControllers](query) {
    const namespace = query.model.namespaces.allocated(query.nsid);
    return listControllers(query, ({ id }) => namespace?.attachedTo.has(id) ?? false);
  },
  [CNS.controllers]: (query) => listControllers(query, () => true),
  [CNS.namespaceGranularity]({ csi }) {
    failUnless(csi === COMMAND_SET.nvm, NVME_STATUS.invalidCommandSet);
    return namespaceGranularity.encode({ entries: [{ nszegran: BigInt(PAGE_BYTES), ncapgran: BigInt(PAGE_BYTES) }] });
  },
  [CNS.uuidList]({ model }) {
    requireField(withUuidList(model), fields.cns);
    const association = (uuid: string): number =>
      uuid === SIMULATOR_UUID ? UUID_ASSOCIATION.vendor : UUID_ASSOCIATION.none;
    return uuidList.encode({
      uuids: model.firmware.running.uuids.map((uuid) => ({ uuid, association: association(uuid) })),
    });
  },
  [CNS.enduranceGroups]({ model, cnssid }) {
    const endgrp_list = model.groups.filter(({ id }) => id >= cnssid).map(({ id }) => ({ endgrp_id: id }));
    return enduranceGroupList.encode({ num_endgrp_id: endgrp_list.length, endgrp_list });
  },
  [CNS.commandSetAllocatedNamespaces]: forCommandSet(listing('allocated', true)),
  [CNS.commandSetAllocatedNamespace]: forCommandSet(ofAllocated(describeForCommandSet)),
  [CNS.commandSets]({ model, controller, cntid }) {
    const named = cntid === THIS_CONTROLLER ? controller : model.controllers.find(({ id }) => id === cntid);
    requireField(named, fields.cntid);
    return commandSetCombinations.encode({ iocsc: combinationsOf(model, named).map(BigInt) });
  },
};

/** The structures that have a vendor specific area, which every listed UUID defines as zeros. */
const WITH_VENDOR_AREA: readonly number[] = [
  CNS.namespace,
  CNS.controller,
  CNS.commandSetNamespace,
  CNS.commandSetController,
];

/** TP4056d, Figure 244. */
const WITHOUT_NAMESPACE: readonly number[] = [
  CNS.controller,
  CNS.commandSetController,
  CNS.controllers,
  CNS.namespaceGranularity,
  CNS.uuidList,
  CNS.enduranceGroups,
  CNS.commandSets,
];

export function identify(request: AdminRequest): AdminReply {
  const query = { ...request, ...identifyCommand.parse(request.command) };
  const structure = STRUCTURES[query.cns];
  requireField(structure, fields.cns);
  if (WITHOUT_NAMESPACE.includes(query.cns)) refuseNamespace(request);
  requireField(selectedUuid(request) === null || WITH_VENDOR_AREA.includes(query.cns), fields.uuid_index);
  const data = structure(query);
  return { data: data.length === IDENTIFY_SIZE ? data : paddedSlice(data, 0, IDENTIFY_SIZE) };
}
