import { NO_BYTES } from '../../shared/bytes.js';
import { adminRequest, encodeAdminResponse, isOutOfBandFeature, MAX_ADMIN_DATA } from '../../shared/mi/admin.js';
import type { AdminRequest } from '../../shared/mi/admin.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import {
  ADMIN_OPCODE,
  bytesOfNumd,
  COMMAND_SET,
  getLogPageCommand,
  IDENTIFY_SIZE,
  LOG_ID,
} from '../../shared/nvme/admin.js';
import { nvmeCommand, returnsData, sendsData } from '../../shared/nvme/command.js';
import type { NvmeCommand } from '../../shared/nvme/command.js';
import { FDP_EVENTS_LOG_SIZE, fdpStatistics } from '../../shared/nvme/fdp.js';
import { smartLog } from '../../shared/nvme/smart.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import { BUFFER_BYTES } from './buffer.js';
import { isRevision2 } from './device.js';
import type { Device } from './device.js';
import { refuseDataBesideBuffer, refuseUnless, requireParameter } from './refusal.js';
import type { Outcome, Request } from './request.js';
import { savedRefusal } from './saved-answers.js';

export const MANDATORY_ADMIN: readonly number[] = [
  ADMIN_OPCODE.getLogPage,
  ADMIN_OPCODE.identify,
  ADMIN_OPCODE.getFeatures,
];

/** Queues, Abort, event requests, Keep Alive, directives, the in-band tunnel, doorbells and Fabrics. */
const PROHIBITED_OPCODES: readonly number[] = [
  0x00, 0x01, 0x04, 0x05, 0x08, 0x0c, 0x18, 0x19, 0x1a, 0x1d, 0x1e, 0x7c, 0x7f,
];

/** These move data, and cannot do without. Others of their direction may have none to move, such as a deletion. */
const NEEDING_DATA: readonly number[] = [
  ADMIN_OPCODE.firmwareDownload,
  ADMIN_OPCODE.namespaceAttachment,
  ADMIN_OPCODE.securityReceive,
];

const WHOLE_LOG_BYTES: Readonly<Record<number, number>> = {
  [LOG_ID.smart]: smartLog.size,
  [LOG_ID.fdpStatistics]: fdpStatistics.size,
  [LOG_ID.fdpEvents]: FDP_EVENTS_LOG_SIZE,
};

const RETAIN_EVENT = 1 << 15;

const { fields } = adminRequest;

export const movesData = (opcode: number): boolean => sendsData(opcode) || returnsData(opcode);

export function tunnelledOpcodes({ subsystem }: Device, commandSet: number): number[] {
  return subsystem.adminOpcodes(commandSet).filter((opcode) => !PROHIBITED_OPCODES.includes(opcode));
}

function checkPermitted(device: Device, { opcode, controller, cdw10, meb }: AdminRequest): void {
  // NVMe-MI 1.2 calls a prohibited opcode an invalid parameter, and 2.0 an invalid opcode.
  requireParameter(isRevision2(device) || !PROHIBITED_OPCODES.includes(opcode), fields.opcode);
  refuseUnless(tunnelledOpcodes(device, COMMAND_SET.nvm).includes(opcode), MI_STATUS.invalidOpcode);
  requireParameter(!meb || movesData(opcode), fields.meb);
  requireParameter(device.subsystem.controllerIds.includes(controller), fields.controller);
  if (opcode !== ADMIN_OPCODE.getFeatures && opcode !== ADMIN_OPCODE.setFeatures) return;
  requireParameter(isOutOfBandFeature(cdw10 & 0xff), fields.cdw10);
}

/** Checked before the command runs wherever the size is known, since reading some logs empties them. */
function checkWindow({ dofst, dlen }: AdminRequest, resultBytes: number): void {
  requireParameter(dofst < resultBytes, fields.dofst);
  requireParameter(dlen > 0 && dofst + dlen <= Math.ceil(resultBytes / 4) * 4, fields.dlen);
}

function checkTransfer({ faults }: Device, request: AdminRequest): void {
  const { opcode, dofst, dlen, meb } = request;
  requireParameter(dofst % 4 === 0 && (dofst === 0 || returnsData(opcode)), fields.dofst);
  const limit = meb ? BUFFER_BYTES : MAX_ADMIN_DATA;
  requireParameter(dlen % 4 === 0 && dlen <= (movesData(opcode) ? limit : 0), fields.dlen);
  requireParameter(dlen > 0 || !NEEDING_DATA.includes(opcode), fields.dlen);
  let wholeBytes: number | undefined;
  if (opcode === ADMIN_OPCODE.identify) checkWindow(request, (wholeBytes = IDENTIFY_SIZE));
  if (opcode === ADMIN_OPCODE.getLogPage) {
    const { numd, lid } = getLogPageCommand.parse(request);
    checkWindow(request, bytesOfNumd(numd));
    wholeBytes = WHOLE_LOG_BYTES[lid];
  }
  requireParameter(!faults.whole_pages_only || dlen >= (wholeBytes ?? 0), fields.dlen);
}

function dataSent({ state, content }: Request, { opcode, dlen, meb }: AdminRequest): Uint8Array {
  const data = content.subarray(adminRequest.size);
  refuseDataBesideBuffer(meb, data, adminRequest.size);
  refuseUnless(data.length === 0 || sendsData(opcode), MI_STATUS.invalidCommandSize);
  const expected = sendsData(opcode) && !meb ? dlen : 0;
  // libnvme leaves DLEN at 0 in Get and Set Features, even when data moves.
  const unstated = opcode === ADMIN_OPCODE.setFeatures && dlen === 0 && !meb;
  refuseUnless(data.length === expected || unstated, MI_STATUS.invalidInputDataSize);
  return meb && sendsData(opcode) ? state.buffer.read(0, dlen) : data;
}

/**
 * A read out of band must leave the host's events alone. The text fails one without Retain Asynchronous Event
 * (Figure 114, note 2), but nvme-cli sends such reads, so they are served as if they had it.
 */
function commandOf(request: AdminRequest): NvmeCommand {
  const command = nvmeCommand(request);
  if (command.opcode !== ADMIN_OPCODE.getLogPage) return command;
  return { ...command, cdw10: (command.cdw10 | RETAIN_EVENT) >>> 0 };
}

export function executeAdmin(request: Request): Outcome {
  const { state, header, content } = request;
  const { device } = state;
  refuseUnless(content.length >= adminRequest.size, MI_STATUS.invalidCommandSize);
  const asked = adminRequest.read(content);
  checkPermitted(device, asked);
  checkTransfer(device, asked);

  const data = dataSent(request, asked);
  const result = device.subsystem.admin({
    controllerId: asked.controller,
    path: 'out-of-band',
    command: commandOf(asked),
    data,
  });
  if (result.unanswered) return { response: null };
  if (result.refusedByEndpoint) throw savedRefusal(result.refusedByEndpoint);
  let returned = result.data;
  if (result.status === NVME_STATUS.success && returnsData(asked.opcode) && asked.dlen > 0) {
    checkWindow(asked, returned.length);
    returned = returned.subarray(asked.dofst, asked.dofst + asked.dlen);
  }
  if (header.meb && returned.length > 0) state.buffer.keep(returned);
  return {
    response: encodeAdminResponse(header, { ...result, data: header.meb ? NO_BYTES : returned }),
    durationMs: Math.max(result.durationMs ?? 0, device.faults.more_processing_ms),
  };
}
