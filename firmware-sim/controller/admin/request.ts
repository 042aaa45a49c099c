import type { Decoded } from '../../../shared/layout/index.js';
import type { getLogPageCommand } from '../../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import { INVALID_UUID } from '../../../shared/nvme/identify-lists.js';
import { OCP_UUID } from '../../../shared/nvme/ocp.js';
import { cdw, submissionEntry } from '../../../shared/nvme/dwords.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import type { CommandResult, Submission } from '../contract.js';
import type { Controller } from '../controller.js';
import type { EnduranceGroup } from '../endurance-group.js';
import { failUnless, requireField } from '../failure.js';
import type { FailureDetail } from '../failure.js';
import type { Model } from '../model.js';

export interface AdminRequest<Command = Announced> extends Submission {
  model: Model;
  controller: Controller;
  /** Every Admin command that the drive has. */
  commands: readonly Command[];
}

/** How a drive says that it has an Admin command. */
export interface Announced {
  opcode: number;
  /** Its entry in log 05h, besides the supported bit. */
  effects: number;
  /** The bit of OACS that announces it. */
  oacs?: number;
}

export type LogQuery = AdminRequest & Decoded<typeof getLogPageCommand.layout>;

export type AdminReply = Partial<Omit<CommandResult, 'status'>>;

/** A row of a handler table that only some drives have. */
export interface Optional {
  offered?: (model: Model) => boolean;
}

export function offeredBy<Row extends Optional>(model: Model, rows: readonly Row[]): Row[] {
  return rows.filter(({ offered }) => offered?.(model) ?? true);
}

export const withFdp = ({ groups }: Model): boolean => groups.some(({ spec }) => spec.fdp !== 'unsupported');
export const withSeveralGroups = ({ groups }: Model): boolean => groups.length > 1;
export const withUuidList = ({ firmware }: Model): boolean => firmware.running.uuids.length > 0;

export const namesOneNamespace = (nsid: number): boolean => nsid !== 0 && nsid !== ALL_NAMESPACES;

/** For a command that does not use the NSID (TP4056d, Figure 105). */
export function refuseNamespace({ command }: AdminRequest): void {
  requireField(!namesOneNamespace(command.nsid), submissionEntry.fields.nsid);
}

export function groupNamed({ groups }: Model, id: number, field?: FailureDetail['field']): EnduranceGroup {
  const group = groups[id - 1];
  requireField(group, field);
  return group;
}

/** For a command that erases or rearranges the media. */
export function requireWritable({ options }: Model): void {
  failUnless(!options.stress().readOnly, NVME_STATUS.operationDenied);
}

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
