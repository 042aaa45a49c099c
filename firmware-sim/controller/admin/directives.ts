import { paddedSlice } from '../../../shared/bytes.js';
import {
  DIRECTIVE_OPERATION,
  DIRECTIVE_TYPE,
  directiveParameters,
  directiveReceiveCommand,
  directiveSendCommand,
} from '../../../shared/nvme/admin-management.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import type { Controller } from '../controller.js';
import { failUnless, requireField } from '../failure.js';
import { requestedBytes } from '../io/request.js';
import { hostOf } from '../io/reservations.js';
import type { Model } from '../model.js';
import type { Namespace } from '../namespace.js';
import { requireFdpEnabled } from './fdp-logs.js';
import type { AdminReply, AdminRequest } from './request.js';

const IDENTIFY = 1 << DIRECTIVE_TYPE.identify;
const DATA_PLACEMENT = 1 << DIRECTIVE_TYPE.dataPlacement;
const { fields } = directiveSendCommand.layout;

const controllersOfHost = (model: Model, controller: Controller): Controller[] =>
  model.controllers.filter((other) => hostOf(other) === hostOf(controller));

/** Attached or not, so that a controller which is attached later agrees with the rest of its host. */
function setPlacement({ placementEnabledFor }: Namespace, controllers: readonly Controller[], enabled: boolean): void {
  for (const { id } of controllers) {
    if (enabled) placementEnabledFor.add(id);
    else placementEnabledFor.delete(id);
  }
}

/** A controller that joins a host takes its state, except for a namespace that only the newcomer has (8.7.2.2.1). */
export function joinHost(model: Model, newcomer: Controller): void {
  const host = controllersOfHost(model, newcomer);
  const candidates = [...host.filter((other) => other !== newcomer), newcomer];
  for (const namespace of model.namespaces.all) {
    const source = candidates.find(({ id }) => namespace.attachedTo.has(id)) ?? candidates[0] ?? newcomer;
    setPlacement(namespace, host, namespace.placementEnabledFor.has(source.id));
  }
}

/** TP4146a, 8.7.2.1.1. Only the Identify directive has an operation. */
export function directiveReceive({ model, controller, command }: AdminRequest): AdminReply {
  const { nsid, dtype, doper, numd } = directiveReceiveCommand.parse(command);
  requireField(dtype === DIRECTIVE_TYPE.identify, fields.dtype);
  requireField(doper === DIRECTIVE_OPERATION.returnParameters, fields.doper);
  requireField(nsid !== ALL_NAMESPACES, fields.nsid);
  const placing = model.namespaces.active(controller, nsid).placementEnabledFor.has(controller.id);
  const parameters = directiveParameters.encode({
    supported: IDENTIFY | DATA_PLACEMENT,
    enabled: IDENTIFY | (placing ? DATA_PLACEMENT : 0),
    persistent: DATA_PLACEMENT,
  });
  return { data: paddedSlice(parameters, 0, requestedBytes(numd)) };
}

/** TP4146a, 8.7.2.2.1. */
export function directiveSend({ model, controller, command }: AdminRequest): AdminReply {
  const { nsid, dtype, doper, tdtype, endir } = directiveSendCommand.parse(command);
  requireField(dtype === DIRECTIVE_TYPE.identify, fields.dtype);
  requireField(doper === DIRECTIVE_OPERATION.enable, fields.doper);
  requireField(tdtype !== DIRECTIVE_TYPE.identify, fields.tdtype);
  if (tdtype !== DIRECTIVE_TYPE.dataPlacement) {
    // Streams is never supported. Where Data Placement excludes it as well, 8.7.3 names the field to blame.
    const placing = model.namespaces
      .activeOrAll(controller, nsid)
      .some(({ placementEnabledFor }) => placementEnabledFor.has(controller.id));
    requireField(!endir, placing && tdtype === DIRECTIVE_TYPE.streams ? fields.doper : fields.tdtype);
    return {};
  }
  failUnless(nsid !== ALL_NAMESPACES, NVME_STATUS.invalidNamespaceOrFormat);
  const namespace = model.namespaces.active(controller, nsid);
  requireFdpEnabled(namespace.group);
  setPlacement(namespace, controllersOfHost(model, controller), endir);
  return {};
}
