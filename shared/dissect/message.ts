import { hex, toHex } from '../bytes.js';
import { orDamage } from '../damage.js';
import { WireError } from '../errors.js';
import { namesByValue } from '../layout/index.js';
import type { FieldNode, Struct } from '../layout/index.js';
import * as control from '../mctp/control.js';
import { MESSAGE_TYPE } from '../mctp/packet.js';
import { adminRequest, adminResponse } from '../mi/admin.js';
import * as mi from '../mi/commands.js';
import { MI_TYPE_BYTE, miHeader, NMIMT, NMIMT_NAMES } from '../mi/header.js';
import { checkMic, MIC_SIZE, micField } from '../mi/mic.js';
import { PCIE_OPCODE_NAMES, pcieRequest } from '../mi/pcie.js';
import { PRIMITIVE_NAMES, primitiveRequest, primitiveResponse } from '../mi/primitives.js';
import {
  invalidParameterResponse,
  MI_STATUS,
  miStatusText,
  moreProcessingResponse,
  statusResponse,
} from '../mi/status.js';
import { ADMIN_OPCODE, getLogPageCommand, identifyCommand, LOG_ID } from '../nvme/admin.js';
import { ADMIN_LAYOUTS } from '../nvme/admin-management.js';
import { EVENT_LOG_ACTION } from '../nvme/persistent-events.js';
import { NVME_STATUS, nvmeStatusText, statusCode } from '../nvme/status.js';
import { LOG_PAGES, logPageOf } from '../pages/index.js';
import { isVendorsPage } from '../pages/page.js';
import { identifyKind, LOG_KINDS, MI_STRUCTURE_KINDS, STRUCTURES } from '../present/structures.js';
import type { StructureKind } from '../present/structures.js';
import { describeVpd } from '../vpd/index.js';

/** What a response carries, and where in its structure that starts. */
export interface Payload {
  kind: StructureKind | 'vpd' | null;
  offset: number;
  bytes: Uint8Array;
}

/** One whole MCTP message, understood. */
export interface Message {
  body: Uint8Array;
  isResponse: boolean;
  /** More Processing Required: the real response is still to come. */
  isInterim: boolean;
  summary: string;
  /** Damage, with its place in `body`. */
  damage: WireError | null;
  /** The drive said no. */
  refusal: string | null;
  /** Null when there is none, or it cannot be trusted. */
  payload: Payload | null;
  values(): object;
  fields(): FieldNode[];
}

type AnyLayout = Pick<Struct<unknown>, 'size' | 'describe' | 'decodePartial'>;

interface Reading {
  name: string;
  layout: AnyLayout;
  /** The meaning that this command gives to bytes of `layout`, which lie `base` into the message. */
  parameters?: { layout: Pick<AnyLayout, 'describe'>; base: number };
  data?: Partial<Payload> & { layout?: AnyLayout };
}

/** The dwords of a submission queue entry lie this much further on in an Admin request. */
const ENTRY_BASE = 4;
/** No structure that can be shown reaches past this, so data from further on is just bytes. */
const LAST_OFFSET = 1 << 16;
const ADMIN_NAMES = namesByValue(ADMIN_OPCODE);
const LOG_NAMES = namesByValue(LOG_ID);
const CONTROL_NAMES = namesByValue(control.CONTROL_COMMAND);

const CONTROL_DATA: Readonly<Record<number, readonly [request: AnyLayout | undefined, response: AnyLayout]>> = {
  [control.CONTROL_COMMAND.setEndpointId]: [control.setEidRequest, control.setEidResponse],
  [control.CONTROL_COMMAND.getEndpointId]: [undefined, control.getEidResponse],
  [control.CONTROL_COMMAND.getEndpointUuid]: [undefined, control.getUuidResponse],
  [control.CONTROL_COMMAND.getVersionSupport]: [control.versionRequest, control.versionResponse],
  [control.CONTROL_COMMAND.getMessageTypeSupport]: [undefined, control.messageTypesResponse],
};

const CONFIGURATIONS = [
  mi.configurationParameters,
  mi.clockParameters,
  mi.healthFlagParameters,
  mi.unitParameters,
  mi.eventParameters,
];

function readMi(request: Uint8Array): Reading {
  const { opcode, dw0 } = mi.miRequest.read(request);
  const name = mi.MI_OPCODE_NAMES[opcode] ?? `MI command ${hex(opcode)}`;
  const reading = (layout: AnyLayout, data?: Reading['data']): Reading => ({
    name,
    layout: mi.miRequest,
    parameters: { layout, base: 0 },
    data,
  });
  switch (opcode) {
    case mi.MI_OPCODE.readDataStructure:
      return reading(mi.readStructureParameters, { kind: MI_STRUCTURE_KINDS[dw0 >>> 24] });
    case mi.MI_OPCODE.subsystemHealthPoll:
      return reading(mi.subsystemPollParameters, { kind: 'mi-health' });
    case mi.MI_OPCODE.controllerHealthPoll:
      return reading(mi.controllerPollParameters, { kind: 'mi-controller-health' });
    case mi.MI_OPCODE.configurationGet:
      return reading(CONFIGURATIONS[dw0 & 0xff] ?? mi.configurationParameters, { kind: 'mi-event-list' });
    case mi.MI_OPCODE.configurationSet:
      return reading(CONFIGURATIONS[dw0 & 0xff] ?? mi.configurationParameters, { kind: 'mi-events' });
    case mi.MI_OPCODE.vpdRead:
    case mi.MI_OPCODE.vpdWrite:
      return reading(mi.vpdParameters, { kind: 'vpd', offset: dw0 & 0xffff });
    case mi.MI_OPCODE.endpointBufferRead:
    case mi.MI_OPCODE.endpointBufferWrite:
      return reading(mi.bufferParameters);
    case mi.MI_OPCODE.reset:
      return reading(mi.resetParameters);
    case mi.MI_OPCODE.shutdown:
      return reading(mi.shutdownParameters);
    default:
      return { name, layout: mi.miRequest };
  }
}

function readAdmin(request: Uint8Array): Reading {
  const command = adminRequest.read(request);
  const layout = ADMIN_LAYOUTS.find(({ opcode }) => opcode === command.opcode)?.layout;
  const name = ADMIN_NAMES[command.opcode] ?? `Admin command ${hex(command.opcode)}`;
  const reading = { name, layout: adminRequest, parameters: layout && { layout, base: ENTRY_BASE } };
  if (command.opcode === ADMIN_OPCODE.identify) {
    const { cns, csi } = identifyCommand.parse(command);
    const kind = identifyKind(cns, csi);
    return {
      ...reading,
      name: `identify ${hex(cns)}${kind ? ` (${kind})` : ''}`,
      data: { kind, offset: command.dofst },
    };
  }
  if (command.opcode !== ADMIN_OPCODE.getLogPage) return reading;
  const { lid, lpo, lsp } = getLogPageCommand.parse(command);
  // What comes back for a release is no part of the log.
  if (lid === LOG_ID.persistentEvents && (lsp & 3) === EVENT_LOG_ACTION.release) {
    return { ...reading, name: "release the event log's context" };
  }
  const page = logPageOf(lid);
  const data = { kind: page?.name ?? LOG_KINDS[lid], offset: Number(lpo) + command.dofst };
  return {
    ...reading,
    name: `get log page ${hex(lid)}${LOG_NAMES[lid] && !page?.vendor ? ` (${LOG_NAMES[lid]})` : ''}`,
    data,
  };
}

function readRequest(request: Uint8Array): Reading {
  const { nmimt } = miHeader.read(request);
  const opcode = request[4] ?? 0;
  if (nmimt === NMIMT.mi) return readMi(request);
  if (nmimt === NMIMT.admin) return readAdmin(request);
  if (nmimt === NMIMT.primitive)
    return { name: PRIMITIVE_NAMES[opcode] ?? `primitive ${hex(opcode)}`, layout: primitiveRequest };
  if (nmimt === NMIMT.pcie) return { name: `PCIe ${PCIE_OPCODE_NAMES[opcode] ?? hex(opcode)}`, layout: pcieRequest };
  return {
    name: NMIMT_NAMES[nmimt] ?? `reserved message type ${nmimt}`,
    layout: miHeader,
    data: { kind: nmimt === NMIMT.event ? 'mi-events' : null },
  };
}

function responseLayout({ nmimt, status }: { nmimt: number; status: number }): AnyLayout {
  if (status === MI_STATUS.invalidParameter) return invalidParameterResponse;
  if (status === MI_STATUS.moreProcessingRequired) return moreProcessingResponse;
  if (status !== MI_STATUS.success) return statusResponse;
  return nmimt === NMIMT.admin ? adminResponse : nmimt === NMIMT.primitive ? primitiveResponse : mi.miResponse;
}

function refusalIn(content: Uint8Array): string | null {
  const { nmimt, status, byte, bit } = invalidParameterResponse.read(content);
  if (status === MI_STATUS.invalidParameter) return `${miStatusText(status)} at byte ${byte}, bit ${bit}`;
  if (status > MI_STATUS.moreProcessingRequired) return miStatusText(status);
  const { nvme_status } = adminResponse.read(content);
  return nmimt === NMIMT.admin && statusCode(nvme_status) !== NVME_STATUS.success ? nvmeStatusText(nvme_status) : null;
}

function payloadOf(bytes: Uint8Array, { kind = null, offset = 0 }: Partial<Payload> = {}): Payload | null {
  if (bytes.length === 0) return null;
  const vendorPage = LOG_PAGES.find(({ name, vendor }) => vendor && name === kind);
  const isOtherVendors = vendorPage && (offset > 0 || !isVendorsPage(vendorPage, bytes));
  return { kind: isOtherVendors || offset > LAST_OFFSET ? null : kind, offset, bytes };
}

function dataNode({ kind, offset, bytes }: Payload, origin: number, layout?: AnyLayout): FieldNode {
  const node = { key: 'data', label: 'Data', offset: origin, size: bytes.length };
  if (layout) return { ...node, text: '', children: layout.describe(bytes, 0, origin) };
  if (kind === 'vpd' && offset === 0) return { ...node, label: 'VPD', text: '', children: describeVpd(bytes, origin) };
  if (!kind || kind === 'vpd')
    return { ...node, text: `${toHex(bytes.subarray(0, 32))}${bytes.length > 32 ? '...' : ''}` };
  const placed = new Uint8Array(offset + bytes.length);
  placed.set(bytes, offset);
  const children = STRUCTURES[kind]
    .describe(placed, origin - offset)
    .filter((field) => field.offset >= origin && field.offset < origin + bytes.length);
  return { ...node, label: STRUCTURES[kind].title, text: offset > 0 ? `from byte ${offset}` : '', children };
}

function dissectControl(body: Uint8Array): Message {
  const { request, command, completion_code } = control.controlResponseHeader.read(body);
  const layout = request ? control.controlHeader : control.controlResponseHeader;
  const dataLayout = CONTROL_DATA[command]?.[request ? 0 : 1];
  const data = payloadOf(body.subarray(layout.size));
  const refusal =
    request || completion_code === 0 ? null : (control.COMPLETION_CODE_NAMES[completion_code] ?? hex(completion_code));
  const name = CONTROL_NAMES[command] ?? `MCTP control command ${hex(command)}`;
  return {
    body,
    isResponse: !request,
    isInterim: false,
    summary: request ? name : `${name}: ${refusal ?? 'success'}`,
    damage: cutShort(body, layout.size),
    refusal,
    payload: null,
    values: () => ({
      ...(layout.decodePartial(body) as object),
      ...(data && (dataLayout?.decodePartial(data.bytes) as object)),
    }),
    fields: () => [...layout.describe(body), ...(data ? [dataNode(data, layout.size, dataLayout)] : [])],
  };
}

function cutShort(bytes: Uint8Array, needed: number): WireError | null {
  return bytes.length >= needed
    ? null
    : new WireError(
        'mi',
        'truncated',
        `The message ends after ${bytes.length} bytes, and needs ${needed}`,
        bytes.length,
      );
}

/** A response has no opcode, so its data can be read only with its `request`. Never throws. */
export function dissectMessage(body: Uint8Array, request?: Uint8Array): Message {
  if (body[0] === MESSAGE_TYPE.control) return dissectControl(body);
  if (body[0] !== MI_TYPE_BYTE) {
    const nothing = { isResponse: false, isInterim: false, damage: null, refusal: null, payload: null };
    return {
      body,
      ...nothing,
      summary: `MCTP message of type ${hex(body[0] ?? 0)}`,
      values: () => ({ message_type: body[0] }),
      fields: () => [],
    };
  }
  const header = statusResponse.read(body);
  const isResponse = header.response;
  const asked = !isResponse
    ? readRequest(body)
    : request && miHeader.read(request).nmimt === header.nmimt
      ? readRequest(request)
      : null;
  const layout = isResponse ? responseLayout(header) : (asked?.layout ?? miHeader);
  const mic = orDamage(() => void checkMic(body)) ?? null;
  const damage = mic && (cutShort(body, layout.size + MIC_SIZE) ?? mic);
  const content = damage?.code === 'truncated' ? body : body.subarray(0, -MIC_SIZE);
  const isInterim = isResponse && header.status === MI_STATUS.moreProcessingRequired;
  const refusal = isResponse && !damage ? refusalIn(content) : null;
  const carriesResult = isResponse || header.nmimt === NMIMT.event;
  const data = isInterim ? null : payloadOf(content.subarray(layout.size), carriesResult ? asked?.data : undefined);
  const name = asked?.name ?? `response to an unseen ${NMIMT_NAMES[header.nmimt] ?? 'request'}`;
  const outcome = damage
    ? 'damaged'
    : isInterim
      ? 'more processing required'
      : (refusal ?? `success${data ? `, ${data.bytes.length} bytes` : ''}`);

  function fields(): FieldNode[] {
    const nodes = layout.describe(content);
    const parameters = isResponse ? undefined : asked?.parameters;
    if (parameters) {
      const children = parameters.layout.describe(content, parameters.base);
      nodes.push({ key: 'parameters', label: 'Parameters', offset: 8, size: layout.size - 8, text: name, children });
    }
    if (data) nodes.push(dataNode(data, layout.size));
    if (content === body) return nodes;
    const text = `${micField.show(micField.read(body, content.length))} (${mic ? 'wrong' : 'valid'})`;
    return [...nodes, { key: 'mic', label: micField.label, offset: content.length, size: MIC_SIZE, text }];
  }

  const summary = isResponse ? `${name}: ${outcome}` : name;
  return {
    body,
    isResponse,
    isInterim,
    summary,
    damage,
    refusal,
    payload: damage ? null : data,
    values: () => layout.decodePartial(content) as object,
    fields,
  };
}
