export { decodeVpd, describeVpd } from './decode.js';
export type { Vpd } from './decode.js';
export { encodeVpd, VPD_SIZE } from './encode.js';
export type { VpdContent } from './encode.js';
export type { NvmeRecord, PciePortRecord } from './layouts.js';
export { vpdBytesNeeded } from './parts.js';
export type { VpdPart, VpdProblem } from './parts.js';
export type { TopologyElement, TopologyPort } from './topology.js';
