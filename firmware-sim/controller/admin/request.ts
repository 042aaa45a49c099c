import { INVALID_UUID } from '../../../shared/nvme/identify-lists.js';
import { OCP_UUID } from '../../../shared/nvme/ocp.js';
import { cdw } from '../../../shared/nvme/dwords.js';
import type { CommandResult, Submission } from '../contract.js';
import type { Controller } from '../controller.js';
import { requireField } from '../failure.js';
import type { Model } from '../model.js';

export interface AdminRequest extends Submission {
  model: Model;
  controller: Controller;
}

export type AdminReply = Partial<Omit<CommandResult, 'status'>>;

/** A row of a handler table that only some drives have. */
export interface Optional {
  offered?: (model: Model) => boolean;
}

export function offeredBy<Row extends Optional>(model: Model, rows: readonly Row[]): Row[] {
  return rows.filter(({ offered }) => offered?.(model) ?? true);
}

export const withFdp = ({ spec }: Model): boolean => spec.fdp !== 'unsupported';
export const withUuidList = ({ firmware }: Model): boolean => firmware.running.uuids.length > 0;

/** A vendor's definition is there while the running firmware lists its UUID. */
export function definedBy(uuid: string): Optional & { uuid: string } {
  const offered = ({ spec, firmware }: Model): boolean =>
    firmware.running.uuids.includes(uuid) || (spec.vendorPages === 'ocp-only' && uuid === OCP_UUID);
  return { uuid, offered };
}

const UUID_INDEX = cdw(14, 6, 0, 'UUID index');

/** The UUID that a command selects, or null for none (TP4027, 8.TBD.2). Without a list, the field is not an index. */
export function selectedUuid({ model, command }: AdminRequest): string | null {
  const index = command.cdw14 & 0x7f;
  if (index === 0 || !withUuidList(model)) return null;
  const uuid = model.firmware.running.uuids[index - 1];
  requireField(uuid !== undefined && uuid !== INVALID_UUID, UUID_INDEX);
  return uuid;
}

/** Of the rows for one identifier, the one that the command selects. With no UUID, that is the first. */
export function selectDefinition<Row extends { uuid?: string }>(
  request: AdminRequest,
  rows: readonly Row[],
): Row | undefined {
  const uuid = selectedUuid(request);
  if (uuid === null || rows.length === 0) return rows[0];
  const row = rows.find((candidate) => candidate.uuid === uuid);
  requireField(row, UUID_INDEX);
  return row;
}
