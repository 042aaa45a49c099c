import { paddedSlice } from '../../../shared/bytes.js';
import { cdw } from '../../../shared/nvme/dwords.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { CommandFailure, requireField } from '../failure.js';
import { checkTransferSize } from '../io/request.js';
import type { AdminReply, AdminRequest } from './request.js';

const PROTOCOL = cdw(10, 31, 24, 'Security protocol');
const PAGE = cdw(10, 23, 8, 'Protocol specific');
const INFORMATION_PROTOCOL = 0x00;

/** SPC-5, Security protocol information. Lengths are high byte first. */
const INFORMATION_PAGES: readonly Uint8Array[] = [
  // The supported protocols: one, this one.
  Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 1, INFORMATION_PROTOCOL),
  // The certificate: none.
  Uint8Array.of(0, 0, 0, 0),
];

export function securityReceive({ command: { cdw10, cdw11: length } }: AdminRequest): AdminReply {
  requireField(cdw10 >>> 24 === INFORMATION_PROTOCOL, PROTOCOL);
  const page = INFORMATION_PAGES[(cdw10 >>> 8) & 0xffff];
  requireField(page, PAGE);
  checkTransferSize(length);
  return { data: paddedSlice(page, 0, length) };
}

/** The one protocol that the drive has can only be read. */
export function securitySend(): AdminReply {
  throw new CommandFailure(NVME_STATUS.invalidField, { field: PROTOCOL });
}
