import { MESSAGE_TYPE } from '../../../shared/mctp/packet.js';
import { adminRequest, MAX_ADMIN_DATA } from '../../../shared/mi/admin.js';
import { MI_OPCODE, miRequest } from '../../../shared/mi/commands.js';
import { miHeader, NMIMT } from '../../../shared/mi/header.js';

/** What a drive may take before it starts to answer, as on `i2c:`. It covers a short answer's time on the bus too. */
export const SHORT_ANSWER_MS = 1000;

/** In 64-byte packets at 100 kHz a byte takes about 0.1 ms. This leaves room for slow drives and other masters. */
const MS_PER_BYTE = 0.9;

/** The kernel shows nothing until a message is whole, and keeps an I2C bus locked meanwhile, so the wait fits the answer. */
export function responseTimeMs(request: Uint8Array): number {
  return Math.round(SHORT_ANSWER_MS + MS_PER_BYTE * Math.max(request.length, dataAskedFor(request)));
}

function dataAskedFor(request: Uint8Array): number {
  if (request[0] === MESSAGE_TYPE.control) return 0;
  const { nmimt } = miHeader.read(request);
  if (nmimt === NMIMT.admin) return Math.min(adminRequest.read(request).dlen, MAX_ADMIN_DATA);
  // Replay may bring the longest of answers.
  if (nmimt === NMIMT.primitive) return MAX_ADMIN_DATA;
  const { opcode, dw1 } = miRequest.read(request);
  const hasLength = opcode === MI_OPCODE.vpdRead || opcode === MI_OPCODE.endpointBufferRead;
  return hasLength ? Math.min(dw1 & 0xffff, MAX_ADMIN_DATA) : 0;
}
