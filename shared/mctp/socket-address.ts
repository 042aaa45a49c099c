import { bits, flag, struct, u16, u32, u8 } from '../layout/index.js';

// The Linux socket interface, in the byte order of a little-endian host.

export const AF_MCTP = 45;
export const ANY_NETWORK = 0;
export const ANY_EID = 0xff;
export const MCTP_IOCTL = {
  allocateTag: 0x89e0,
  dropTag: 0x89e1,
  allocateTagInNetwork: 0x89e2,
  dropTagInNetwork: 0x89e3,
} as const;
export const TAG_OWNER = 0x08;
export const TAG_PREALLOCATED = 0x10;

const REFERENCE = 'Linux, uapi/linux/mctp.h';

/** The message type travels here, and not in the payload. */
export const socketAddress = struct('sockaddr_mctp', REFERENCE, 12, {
  family: u16(0, 'Family'),
  network: u32(4, 'Network'),
  eid: u8(8, 'EID'),
  type: u8(9, 'Message type'),
  tag: bits(10, 0, 3, 'Tag'),
  owner: flag(10, 3, 'Tag owner'),
  preallocated: flag(10, 4, 'Preallocated'),
});

export const tagControl = struct('mctp_ioc_tag_ctl', REFERENCE, 4, { peer: u8(0, 'Peer EID'), tag: u8(1, 'Tag') });

export const networkTagControl = struct('mctp_ioc_tag_ctl2', REFERENCE, 12, {
  network: u32(0, 'Network'),
  peer: u8(4, 'Peer EID'),
  tag: u8(8, 'Tag'),
});
