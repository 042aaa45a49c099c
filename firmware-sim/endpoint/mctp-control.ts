import { fromLatin1 } from '../../shared/bytes.js';
import {
  BASE_PROTOCOL,
  COMPLETION_CODE,
  CONTROL_COMMAND,
  controlHeader,
  encodeControlResponse,
  getEidResponse,
  getUuidResponse,
  mctpVersion,
  messageTypesResponse,
  SET_EID_OPERATION,
  setEidRequest,
  setEidResponse,
  versionResponse,
} from '../../shared/mctp/control.js';
import { BROADCAST_EID, FIRST_ASSIGNABLE_EID, MESSAGE_TYPE } from '../../shared/mctp/packet.js';
import { crc32c } from '../../shared/mi/mic.js';
import { dataOf } from '../../shared/snapshot/snapshot.js';
import { Random } from '../random.js';
import type { EndpointState } from './state.js';

interface ControlRow {
  /** Of the request's data. */
  size: number;
  /** The response's data, or a completion code other than success. */
  run(state: EndpointState, data: Uint8Array): Uint8Array | number;
}

const EID_TYPE = { dynamic: 0, staticInUse: 2, staticNotInUse: 3 } as const;

function setEid(state: EndpointState, data: Uint8Array): Uint8Array | number {
  const { operation, eid } = setEidRequest.read(data);
  const { faults, spec } = state.device;
  if (operation === SET_EID_OPERATION.reset && !faults.forgets_eid) state.eid = spec.eid;
  else if (operation <= SET_EID_OPERATION.force && eid >= FIRST_ASSIGNABLE_EID && eid !== BROADCAST_EID)
    state.eid = eid;
  else return COMPLETION_CODE.invalidData;
  return setEidResponse.encode({ eid: state.eid });
}

function getEid({ eid, device: { spec, faults } }: EndpointState): Uint8Array {
  const staticType = eid === spec.eid ? EID_TYPE.staticInUse : EID_TYPE.staticNotInUse;
  return getEidResponse.encode({ eid, eid_type: faults.forgets_eid ? EID_TYPE.dynamic : staticType });
}

/** Of version 4, drawn from the serial number. */
function getUuid({ device: { faults, subsystem, spec } }: EndpointState): Uint8Array {
  const saved = dataOf(spec.saved?.find({ kind: 'control', command: CONTROL_COMMAND.getEndpointUuid }));
  if (saved) return saved;
  if (faults.nil_uuid) return getUuidResponse.encode({});
  const random = new Random(crc32c(fromLatin1(subsystem.identity.serial)));
  const uuid = Uint8Array.from({ length: getUuidResponse.size }, () => random.below(256));
  uuid[6] = 0x40 | random.below(0x10);
  uuid[8] = 0x80 | random.below(0x40);
  return uuid;
}

function getVersions({ device }: EndpointState, [type]: Uint8Array): Uint8Array | number {
  const [major = 0, minor = 0] = device.spec.miVersion.split('.').map(Number);
  if (type === MESSAGE_TYPE.nvmeMi) return versionResponse.encode({ count: 1, versions: [mctpVersion(major, minor)] });
  if (type !== BASE_PROTOCOL && type !== MESSAGE_TYPE.control) return COMPLETION_CODE.unsupportedMessageType;
  return versionResponse.encode({ count: 1, versions: [mctpVersion(1, 3, 1)] });
}

const COMMANDS: Readonly<Record<number, ControlRow>> = {
  [CONTROL_COMMAND.setEndpointId]: { size: setEidRequest.size, run: setEid },
  [CONTROL_COMMAND.getEndpointId]: { size: 0, run: getEid },
  [CONTROL_COMMAND.getEndpointUuid]: { size: 0, run: getUuid },
  [CONTROL_COMMAND.getVersionSupport]: { size: 1, run: getVersions },
  [CONTROL_COMMAND.getMessageTypeSupport]: {
    size: 0,
    run: () => messageTypesResponse.encode({ count: 1, types: [MESSAGE_TYPE.nvmeMi] }),
  },
};

/** Null for what gets no answer: a response, a datagram, or less than a header. */
export function answerControl(state: EndpointState, body: Uint8Array): Uint8Array | null {
  const header = controlHeader.read(body);
  if (body.length < controlHeader.size || !header.request) return null;
  const row = COMMANDS[header.command];
  const data = body.subarray(controlHeader.size);
  const result = !row
    ? COMPLETION_CODE.unsupportedCommand
    : data.length === row.size
      ? row.run(state, data)
      : COMPLETION_CODE.invalidLength;
  if (header.datagram) return null;
  return typeof result === 'number'
    ? encodeControlResponse(header, result)
    : encodeControlResponse(header, COMPLETION_CODE.success, result);
}
