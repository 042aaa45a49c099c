import { NO_BYTES } from '../../shared/bytes.js';
import { adminRequest, encodeAdminResponse, MAX_ADMIN_DATA } from '../../shared/mi/admin.js';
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
import { FDP_EVENTS_LOG_SIZE, fdpStatistics } from '../../shared/nvme/fdp.js';
import { smartLog } from '../../shared/nvme/smart.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import { BUFFER_BYTES } from './buffer.js';
import { hasEvents } from './device.js';
import type { Device } from './device.js';
import { refuseUnless, requireParameter } from './refusal.js';
import type { Outcome, Request } from './state.js';

export const MANDATORY_ADMIN: readonly number[] = [
  ADMIN_OPCODE.getLogPage,
  ADMIN_OPCODE.identify,
  ADMIN_OPCODE.getFeatures,
];

/** Queues, Abort, event requests, Keep Alive, directives, the in-band tunnel, doorbells and Fabrics. */
const PROHIBITED_OPCODES: readonly number[] = [
  0x00, 0x01, 0x04, 0x05, 0x08, 0x0c, 0x18, 0x19, 0x1a, 0x1d, 0x1e, 0x7c, 0x7f,
];

/** Vendors' features aside, every other one is the host's alone. That includes 1Dh and 1Eh (TP4146a, Figure 126). */
const OUT_OF_BAND_FEATURES: readonly number[] = [
  0x02, 0x04, 0x0c, 0x0e, 0x10, 0x11, 0x17, 0x19, 0x1a, 0x20, 0x7d, 0x7e, 0x7f,
];
const FIRST_VENDOR_FEATURE = 0xc0;

const WHOLE_LOG_BYTES: Readonly<Record<number, number>> = {
  [LOG_ID.smart]: smartLog.size,
  [LOG_ID.fdpStatistics]: fdpStatistics.size,
  [LOG_ID.fdpEvents]: FDP_EVENTS_LOG_SIZE,
};

const { fields } = adminRequest;

export function tunnelledOpcodes({ subsystem }: Device, commandSet: number): number[] {
  return subsystem.adminOpcodes(commandSet).filter((opcode) => !PROHIBITED_OPCODES.includes(opcode));
}

function checkPermitted(device: Device, { opcode, controller, cdw10 }: AdminRequest): void {
  // NVMe-MI 1.2 calls a prohibited opcode an invalid parameter, and 2.0 an invalid opcode.
  requireParameter(hasEvents(device) || !PROHIBITED_OPCODES.includes(opcode), fields.opcode);
  refuseUnless(tunnelledOpcodes(device, COMMAND_SET.nvm).includes(opcode), MI_STATUS.invalidOpcode);
  requireParameter(device.subsystem.controllerIds.includes(controller), fields.controller);
  if (opcode !== ADMIN_OPCODE.getFeatures && opcode !== ADMIN_OPCODE.setFeatures) return;
  const fid = cdw10 & 0xff;
  requireParameter(OUT_OF_BAND_FEATURES.includes(fid) || fid >= FIRST_VENDOR_FEATURE, fields.cdw10);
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
  requireParameter(dlen % 4 === 0 && dlen <= (returnsData(opcode) || sendsData(opcode) ? limit : 0), fields.dlen);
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
  const expected = sendsData(opcode) && !meb ? dlen : 0;
  // libnvme leaves DLEN at 0 in Get and Set Features, even when data moves.
  const unstated = opcode === ADMIN_OPCODE.setFeatures && dlen === 0 && !meb;
  refuseUnless(data.length === expected || unstated, MI_STATUS.invalidInputDataSize);
  return meb && sendsData(opcode) ? state.buffer.read(0, dlen) : data;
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
    command: nvmeCommand(asked),
    data,
  });
  if (result.unanswered) return { response: null };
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
