import { paddedSlice } from '../../../shared/bytes.js';
import { DIRECTIVE_TYPE } from '../../../shared/nvme/admin-management.js';
import { placementId, splitPlacementId } from '../../../shared/nvme/fdp.js';
import {
  handleStatus,
  ioManagementReceiveCommand,
  ioManagementSendCommand,
  MANAGEMENT_OPERATION,
  placementIdentifierList,
} from '../../../shared/nvme/io.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import type { IoNamespace, PlacementLimits } from './context.js';
import { CommandFailure, requireField, transfer } from '../failure.js';
import { type IoReply, type IoRequest, requestedBytes } from './request.js';
import type { Placement } from './volume.js';

export interface Directive {
  dtype: number;
  dspec: number;
}

/** Null for an invalid identifier. With a single group, the group bits are ignored (TP4146a, Figure PIDRG). */
function resolve(namespace: IoNamespace, pid: number, rgif: number): { handle: number; group: number } | null {
  const { reclaimGroups } = namespace.volume.flash.options;
  const { reclaimGroup, placementHandle } = splitPlacementId(pid, rgif);
  const group = reclaimGroups === 1 ? 0 : reclaimGroup;
  const handle = namespace.handles[placementHandle];
  return handle === undefined || group >= reclaimGroups ? null : { handle, group };
}

/** The placement identifier that a write command names, if any (TP4146a, 8.7.1). */
export function namedPlacementId({ namespace, context }: IoRequest, { dtype, dspec }: Directive): number | null {
  const enabled = context.directivesEnabled(namespace) & ~(1 << DIRECTIVE_TYPE.identify);
  if (enabled === 0 || dtype === DIRECTIVE_TYPE.identify) return null;
  requireField((enabled & (1 << dtype)) !== 0);
  return dtype === DIRECTIVE_TYPE.dataPlacement ? dspec : null;
}

/** Where a write goes (TP4146a, 8.TBD.1). One with an invalid identifier goes where one with none would. */
export function place({ namespace, context }: IoRequest, pid: number | null): Placement {
  const handle = namespace.handles[0] ?? 0;
  const fdp = context.fdp(namespace);
  if (pid !== null && fdp) {
    const named = resolve(namespace, pid, fdp.rgif);
    if (named) return named;
    context.invalidPlacement(namespace, pid, namespace.volume.flash.groupFor(handle), handle);
  }
  return { handle, group: null };
}

/** The FDP configuration for an operation on handles, or null for the operation that does nothing. */
function configurationFor(operation: number, fdp: PlacementLimits | null): PlacementLimits | null {
  if (operation === MANAGEMENT_OPERATION.none) return null;
  requireField(operation === MANAGEMENT_OPERATION.reclaimUnitHandles);
  if (!fdp) throw new CommandFailure(NVME_STATUS.fdpDisabled);
  return fdp;
}

export function ioManagementReceive({ command, namespace, context }: IoRequest): IoReply {
  const { mo, numd } = ioManagementReceiveCommand.parse(command);
  const fdp = configurationFor(mo, context.fdp(namespace));
  if (!fdp) return {};
  const { flash, blocksPerPage } = namespace.volume;
  const ruhss = namespace.handles.flatMap((ruhid, placementHandle) =>
    Array.from({ length: flash.options.reclaimGroups }, (_, group) => ({
      pid: placementId(group, placementHandle, fdp.rgif),
      ruhid,
      earutr: Math.ceil((flash.remainingMs(ruhid, group) ?? 0) / 1000),
      ruamw: BigInt(flash.remainingPages(ruhid, group) * blocksPerPage),
    })),
  );
  return { data: paddedSlice(handleStatus.encode({ nruhsd: ruhss.length, ruhss }), 0, requestedBytes(numd)) };
}

export function ioManagementSend({ command, data, namespace, context }: IoRequest): IoReply {
  const { mo, npid } = ioManagementSendCommand.parse(command);
  const fdp = configurationFor(mo, context.fdp(namespace));
  if (!fdp) return {};
  requireField(npid <= fdp.maxpids);
  const list = placementIdentifierList(npid + 1);
  // All are checked before any is updated, so a refused command changes nothing.
  const placements = list.read(transfer(data, list.size), 0).map((pid) => {
    const placement = resolve(namespace, pid, fdp.rgif);
    requireField(placement !== null);
    return placement;
  });
  for (const { handle, group } of placements) namespace.volume.flash.updateHandle(handle, group);
  return {};
}
