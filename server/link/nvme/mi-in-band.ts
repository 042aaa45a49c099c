// NVMe-MI 1.2, 4.3: an MI request lies in command dwords 10 to 13, and bytes 4 to 7 of its response in completion dword 0.
import { concatBytes, NO_BYTES, roundUp } from '../../../shared/bytes.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { MESSAGE_TYPE } from '../../../shared/mctp/packet.js';
import { MAX_ADMIN_DATA } from '../../../shared/mi/admin.js';
import {
  CONFIGURATION,
  configurationParameters,
  MI_OPCODE,
  miRequest,
  miResponse,
} from '../../../shared/mi/commands.js';
import { controllerHealth, subsystemHealth } from '../../../shared/mi/health.js';
import { MI_TYPE_BYTE, miHeader, NMIMT, responseHeader } from '../../../shared/mi/header.js';
import { MIC_SIZE } from '../../../shared/mi/mic.js';
import { MI_STATUS } from '../../../shared/mi/status.js';
import { ADMIN_OPCODE, CNS, IDENTIFY_SIZE, identifyCommand } from '../../../shared/nvme/admin.js';
import { nvmeCommand } from '../../../shared/nvme/command.js';
import type { NvmeCompletion } from '../../../shared/nvme/command.js';
import { controllerSummary } from '../../../shared/nvme/controller-summary.js';
import { OACS } from '../../../shared/nvme/identify-controller.js';
import { nvmeStatusText } from '../../../shared/nvme/status.js';
import type { AdminPort } from '../link.js';

const SENT: readonly number[] = [
  MI_OPCODE.configurationSet,
  MI_OPCODE.vpdWrite,
  MI_OPCODE.reset,
  MI_OPCODE.sesSend,
  MI_OPCODE.endpointBufferWrite,
  MI_OPCODE.shutdown,
];

const OUT_OF_BAND_HINT = 'Reach the drive out of band, through an i2c: or mctp: target';

export function needsMctpError(): NvmeMiError {
  return new NvmeMiError('link', 'no-mctp', 'This needs MCTP, which does not run in band', OUT_OF_BAND_HINT);
}

/** Sends a whole MI request through NVMe-MI Send or Receive, and gives the response without a MIC. */
export async function exchangeInBand(port: AdminPort, request: Uint8Array): Promise<Uint8Array> {
  const header = miRequest.read(request);
  if (header.message_type !== MI_TYPE_BYTE || header.nmimt !== NMIMT.mi) throw needsMctpError();
  await requireSupport(port);

  const data = request.subarray(miRequest.size, -MIC_SIZE);
  const isSent = SENT.includes(header.opcode) || data.length > 0;
  const dwords = Buffer.from(miRequest.encode({ ...header, message_type: MESSAGE_TYPE.nvmeMi }));
  const [cdw10, cdw11, cdw12, cdw13] = [0, 4, 8, 12].map((offset) => dwords.readUInt32LE(offset));
  const opcode = isSent ? ADMIN_OPCODE.miSend : ADMIN_OPCODE.miReceive;
  const command = nvmeCommand({ opcode, cdw10, cdw11, cdw12, cdw13 });
  const completion = await port.submit(command, isSent ? { data } : { dlen: MAX_ADMIN_DATA });
  requireSuccess(isSent ? 'NVMe-MI Send' : 'NVMe-MI Receive', completion);

  const start = Buffer.alloc(miResponse.size);
  miHeader.write(start, 0, responseHeader(header));
  start.writeUInt32LE(completion.dw0, miHeader.size);
  const { status, result } = miResponse.read(start);
  const hasData = status === MI_STATUS.success;
  return concatBytes([start, hasData ? completion.data.subarray(0, responseBytes(request, result)) : NO_BYTES]);
}

/** A drive that is sent a command which it lacks adds that to its error log. */
async function requireSupport(port: AdminPort): Promise<void> {
  const identity = await port.submit(identifyCommand({ cns: CNS.controller }), { dlen: IDENTIFY_SIZE });
  requireSuccess('Identify', identity);
  if (controllerSummary.decode(identity.data).oacs & OACS.miSendReceive) return;
  const message = 'This drive takes no NVMe-MI commands in band (OACS bit 6)';
  throw new NvmeMiError('link', 'no-mctp', message, OUT_OF_BAND_HINT);
}

function requireSuccess(name: string, { status }: NvmeCompletion): void {
  if (status !== 0) throw new NvmeMiError('nvme', 'nvme-status', `${name} failed: ${nvmeStatusText(status)}`);
}

/** A completion does not say how much of the buffer was filled, so that comes from the command. */
function responseBytes(request: Uint8Array, result: number): number {
  const { opcode, dw1 } = miRequest.read(request);
  switch (opcode) {
    case MI_OPCODE.readDataStructure:
    case MI_OPCODE.sesReceive:
      return roundUp(result & 0xffff, 4);
    case MI_OPCODE.subsystemHealthPoll:
      return subsystemHealth.size;
    case MI_OPCODE.controllerHealthPoll:
      return (result >> 16) * controllerHealth.size;
    case MI_OPCODE.vpdRead:
      return roundUp(dw1 & 0xffff, 4);
    case MI_OPCODE.configurationGet:
      return configurationParameters.read(request).identifier === CONFIGURATION.events ? MAX_ADMIN_DATA : 0;
    default:
      return MAX_ADMIN_DATA;
  }
}
