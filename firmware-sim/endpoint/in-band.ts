import { concatBytes, NO_BYTES } from '../../shared/bytes.js';
import { MESSAGE_TYPE } from '../../shared/mctp/packet.js';
import { miRequest, miResponse } from '../../shared/mi/commands.js';
import { miHeader, NMIMT } from '../../shared/mi/header.js';
import { MIC_SIZE } from '../../shared/mi/mic.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import { submissionEntry } from '../../shared/nvme/dwords.js';
import type { CommandResult, Submission } from '../controller/contract.js';
import { executeMi, MI_COMMANDS } from './mi-commands.js';
import { refuseUnless, requireParameter } from './refusal.js';
import { refusing } from './request.js';
import type { EndpointState } from './state.js';

const { fields } = miHeader;
const INTEGRITY_CHECK_BIT = { offset: 0, bit: 7 };
const STATUS_OFFSET = miResponse.fields.status.offset;

/**
 * NVMe-MI Send and Receive (NVMe-MI 1.2, 4.3). Command dwords 10 to 13 are an MI request, and completion dword 0 is
 * bytes 4 to 7 of its response, so an MI error still completes with NVMe success.
 */
export function executeInBand(
  state: EndpointState,
  { command, data }: Submission,
): Pick<CommandResult, 'dw0' | 'data'> {
  const start = submissionEntry.fields.cdw10.offset;
  const request = submissionEntry.encode(command).subarray(start, start + miRequest.size);
  const header = miRequest.read(request);
  const { response } = refusing(header, () => {
    requireParameter((header.message_type & 0x7f) === MESSAGE_TYPE.nvmeMi, fields.message_type);
    requireParameter(header.message_type === MESSAGE_TYPE.nvmeMi, INTEGRITY_CHECK_BIT);
    requireParameter(header.nmimt === NMIMT.mi, fields.nmimt);
    for (const key of ['response', 'slot', 'meb', 'ciap'] as const) requireParameter(!header[key], fields[key]);
    const row = MI_COMMANDS.find(({ opcode }) => opcode === header.opcode);
    refuseUnless(row?.inBand === command.opcode, MI_STATUS.invalidOpcode);
    // The data pointer is ignored where a command has no request data.
    const content = row.takesData?.(request) ? concatBytes([request, data]) : request;
    return executeMi({ state, header, content, notify: () => {} });
  });
  if (!response) return { dw0: 0, data: NO_BYTES };
  const dw0 = new DataView(response.buffer, response.byteOffset).getUint32(STATUS_OFFSET, true);
  return { dw0, data: response.subarray(miResponse.size, -MIC_SIZE) };
}
