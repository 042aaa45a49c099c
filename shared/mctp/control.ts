import { concatBytes, NO_BYTES } from '../bytes.js';
import { bits, flag, list, namesByValue, nested, struct, u8, uuid } from '../layout/index.js';
import type { Decoded } from '../layout/index.js';
import { MESSAGE_TYPE } from './packet.js';

export const CONTROL_COMMAND = {
  setEndpointId: 0x01,
  getEndpointId: 0x02,
  getEndpointUuid: 0x03,
  getVersionSupport: 0x04,
  getMessageTypeSupport: 0x05,
} as const;

export const COMPLETION_CODE = {
  success: 0x00,
  error: 0x01,
  invalidData: 0x02,
  invalidLength: 0x03,
  notReady: 0x04,
  unsupportedCommand: 0x05,
  unsupportedMessageType: 0x80,
} as const;
export const COMPLETION_CODE_NAMES = namesByValue(COMPLETION_CODE);

export const SET_EID_OPERATION = { set: 0, force: 1, reset: 2, setDiscovered: 3 } as const;

/** Asks Get MCTP Version Support about the base protocol rather than a message type. */
export const BASE_PROTOCOL = 0xff;

const REFERENCE = 'DSP0236, control messages';

export const controlHeader = struct('MCTP control header', REFERENCE, 3, {
  message_type: u8(0, 'Message type', { hex: true, names: { [MESSAGE_TYPE.control]: 'MCTP control' } }),
  request: flag(1, 7, 'Request'),
  datagram: flag(1, 6, 'Datagram'),
  instance_id: bits(1, 0, 5, 'Instance ID'),
  command: u8(2, 'Command', { hex: true, names: namesByValue(CONTROL_COMMAND) }),
});
export type ControlHeader = Decoded<typeof controlHeader>;

export const controlResponseHeader = struct('MCTP control response', REFERENCE, 4, {
  ...controlHeader.fields,
  completion_code: u8(3, 'Completion code', { hex: true, names: COMPLETION_CODE_NAMES }),
});

// The structures below are the data that follows a header.

export const setEidRequest = struct('Set Endpoint ID', REFERENCE, 2, {
  operation: bits(0, 0, 2, 'Operation', { names: namesByValue(SET_EID_OPERATION) }),
  eid: u8(1, 'EID'),
});

export const setEidResponse = struct('Set Endpoint ID response', REFERENCE, 3, {
  assignment: bits(0, 4, 2, 'Assignment', { names: { 0: 'accepted', 1: 'rejected' } }),
  allocation: bits(0, 0, 2, 'EID pool', { names: { 0: 'none' } }),
  eid: u8(1, 'EID in use'),
  pool_size: u8(2, 'EID pool size'),
});

export const getEidResponse = struct('Get Endpoint ID response', REFERENCE, 3, {
  eid: u8(0, 'EID'),
  endpoint_type: bits(1, 4, 2, 'Endpoint type', { names: { 0: 'simple', 1: 'bus owner or bridge' } }),
  eid_type: bits(1, 0, 2, 'EID type', {
    names: { 0: 'dynamic', 1: 'static', 2: 'static, in use', 3: 'static, another in use' },
  }),
  medium: u8(2, 'Medium-specific', { hex: true }),
});

export const getUuidResponse = struct('Get Endpoint UUID response', REFERENCE, 16, { uuid: uuid(0, 'UUID') });

export const versionRequest = struct('Get MCTP Version Support', REFERENCE, 1, {
  message_type: u8(0, 'Message type', { hex: true, names: { [BASE_PROTOCOL]: 'base protocol' } }),
});

const version = struct('Version', REFERENCE, 4, {
  major: u8(0, 'Major', { hex: true }),
  minor: u8(1, 'Minor', { hex: true }),
  update: u8(2, 'Update', { hex: true }),
  alpha: u8(3, 'Alpha', { hex: true }),
});
export type MctpVersion = Decoded<typeof version>;

const count = u8(0, 'Count');

export const versionResponse = struct('Get MCTP Version Support response', REFERENCE, 1, {
  count,
  versions: list(1, nested(0, version), 'Versions', count.read),
});

export const messageTypesResponse = struct('Get Message Type Support response', REFERENCE, 1, {
  count,
  types: list(1, u8(0, 'Type', { hex: true, names: namesByValue(MESSAGE_TYPE) }), 'Message types', count.read),
});

const SINGLE_DIGIT = 0xf0;
const NO_UPDATE = 0xff;

/** Each part must be a single digit. */
export function mctpVersion(major: number, minor: number, update?: number): MctpVersion {
  const updateByte = update === undefined ? NO_UPDATE : SINGLE_DIGIT | update;
  return { major: SINGLE_DIGIT | major, minor: SINGLE_DIGIT | minor, update: updateByte, alpha: 0 };
}

export function formatMctpVersion({ major, minor, update, alpha }: MctpVersion): string {
  const parts = update === NO_UPDATE ? [major, minor] : [major, minor, update];
  const digits = parts.map((bcd) => (bcd >= SINGLE_DIGIT ? bcd & 0x0f : bcd).toString(16));
  return digits.join('.') + (alpha ? String.fromCharCode(alpha) : '');
}

export function encodeControlRequest(command: number, instanceId: number, data: Uint8Array = NO_BYTES): Uint8Array {
  return concatBytes([controlHeader.encode({ request: true, instance_id: instanceId, command }), data]);
}

export function encodeControlResponse(request: ControlHeader, code: number, data: Uint8Array = NO_BYTES): Uint8Array {
  const { instance_id, command } = request;
  return concatBytes([controlResponseHeader.encode({ instance_id, command, completion_code: code }), data]);
}
