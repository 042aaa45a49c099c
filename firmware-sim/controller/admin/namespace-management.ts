import { COMMAND_SET } from '../../../shared/nvme/admin.js';
import {
  ATTACHMENT_ACTION,
  MAX_PLACEMENT_HANDLES,
  NAMESPACE_ACTION,
  namespaceAttachmentCommand,
  namespaceCreation,
  namespaceManagementCommand,
} from '../../../shared/nvme/admin-management.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import { controllerList } from '../../../shared/nvme/identify-lists.js';
import { NMIC_SHARED } from '../../../shared/nvme/identify-namespace.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { PAGE_BYTES } from '../endurance-group.js';
import type { EnduranceGroup } from '../endurance-group.js';
import { failUnless, requireField, transfer } from '../failure.js';
import type { Model } from '../model.js';
import type { Namespace } from '../namespace.js';
import { enables, supports } from './command-sets.js';
import { groupNamed, requireWritable } from './request.js';
import type { AdminReply, AdminRequest } from './request.js';

/** Figure 462 of TP4056d counts namespace management and Format among the commands that write. */
export function refuseReserved({ controller }: AdminRequest, namespaces: readonly Namespace[]): void {
  failUnless(
    !namespaces.some(({ reservations }) => reservations.conflicts(controller, 'write')),
    NVME_STATUS.reservationConflict,
  );
}

function allocatedNamespace({ model }: AdminRequest, nsid: number): Namespace {
  const namespace = model.namespaces.allocated(nsid);
  requireField(namespace);
  return namespace;
}

/** Identifier 0 leaves the choice to the controller, which takes the group with the most room. */
function groupFor(model: Model, id: number): EnduranceGroup {
  if (id !== 0) return groupNamed(model, id);
  return model.groups.reduce((best, group) => (group.unallocatedPages > best.unallocatedPages ? group : best));
}

function create({ model, controller, data }: AdminRequest, commandSet: number): AdminReply {
  failUnless(enables(model, controller, commandSet), NVME_STATUS.commandSetNotSupported);
  requireWritable(model);
  const wanted = namespaceCreation.read(transfer(data, namespaceCreation.size));
  const { nsze, ncap, nphndls } = wanted;
  requireField(nsze > 0n);
  const group = groupFor(model, wanted.endgid);
  const listed = group.configuration ? nphndls : 0;
  failUnless(listed <= MAX_PLACEMENT_HANDLES, NVME_STATUS.invalidPlacementHandleList);

  // A Key Value namespace is sized in bytes, and has no capacity field and no LBA format.
  const keyValue = commandSet === COMMAND_SET.keyValue;
  if (!keyValue) {
    requireField(ncap <= nsze);
    failUnless(ncap === nsze, NVME_STATUS.thinProvisioningNotSupported);
  }
  const size = keyValue
    ? { blocks: (nsze + BigInt(PAGE_BYTES - 1)) / BigInt(PAGE_BYTES), flbas: 0, dps: 0 }
    : { blocks: nsze, flbas: wanted.flbas & 0x7f, dps: wanted.dps & 0x0f };
  const shared = (wanted.nmic & NMIC_SHARED) !== 0;
  const handles = wanted.phndls.slice(0, listed);
  return { dw0: model.namespaces.create({ ...size, commandSet, group, shared, handles }).id };
}

export function namespaceManagement(request: AdminRequest): AdminReply {
  const { sel, csi, nsid } = namespaceManagementCommand.parse(request.command);
  if (sel === NAMESPACE_ACTION.create) return create(request, csi);
  requireField(sel === NAMESPACE_ACTION.delete, namespaceManagementCommand.layout.fields.sel);
  const { namespaces, selfTest } = request.model;
  const doomed = nsid === ALL_NAMESPACES ? namespaces.all : [allocatedNamespace(request, nsid)];
  requireWritable(request.model);
  refuseReserved(request, doomed);
  for (const namespace of doomed) {
    namespaces.delete(namespace);
    selfTest.namespaceRemoved(namespace.id);
  }
  return {};
}

/** TP4056d, 5.19. Entries before the first that fails keep their effect. */
export function namespaceAttachment(request: AdminRequest): AdminReply {
  const { model, data } = request;
  const { sel, nsid } = namespaceAttachmentCommand.parse(request.command);
  requireField(sel <= ATTACHMENT_ACTION.detach, namespaceAttachmentCommand.layout.fields.sel);
  const namespace = allocatedNamespace(request, nsid);
  const { attachedTo, commandSet, traits } = namespace;
  refuseReserved(request, [namespace]);
  const { ctrl_list, num_ctrl } = controllerList.read(transfer(data, controllerList.size));
  failUnless(num_ctrl === ctrl_list.length, NVME_STATUS.controllerListInvalid);

  ctrl_list.forEach(({ ctrl_id }, index) => {
    const entry = { commandSpecific: BigInt(2 + 2 * index) };
    const controller = model.controllers.find(({ id }) => id === ctrl_id);
    failUnless(controller, NVME_STATUS.controllerListInvalid, entry);
    if (sel === ATTACHMENT_ACTION.detach) {
      failUnless(attachedTo.delete(ctrl_id), NVME_STATUS.namespaceNotAttached, entry);
    } else {
      failUnless(!attachedTo.has(ctrl_id), NVME_STATUS.namespaceAlreadyAttached, entry);
      failUnless(supports(model, controller, commandSet), NVME_STATUS.commandSetNotSupported, entry);
      failUnless(enables(model, controller, commandSet), NVME_STATUS.commandSetNotEnabled, entry);
      failUnless(traits.shared || attachedTo.size === 0, NVME_STATUS.namespaceIsPrivate, entry);
      attachedTo.add(ctrl_id);
    }
    controller.noteNamespaceChange(nsid);
  });
  return {};
}
