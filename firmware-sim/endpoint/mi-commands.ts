import { concatBytes, paddedToDwords, NO_BYTES } from '../../shared/bytes.js';
import type { Struct } from '../../shared/layout/index.js';
import { MAX_ADMIN_DATA } from '../../shared/mi/admin.js';
import {
  bufferParameters,
  CONFIGURATION,
  configurationParameters,
  controllerPollParameters,
  encodeMiResponse,
  MI_OPCODE,
  miRequest,
  RESET_TYPE,
  resetParameters,
  SHUTDOWN_TYPE,
  shutdownParameters,
  subsystemPollParameters,
  vpdParameters,
} from '../../shared/mi/commands.js';
import { miHeader } from '../../shared/mi/header.js';
import { CHANGE_FLAG, controllerHealth, subsystemHealth } from '../../shared/mi/health.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import { ADMIN_OPCODE } from '../../shared/nvme/admin.js';
import { EFFECT, EFFECT_SCOPE } from '../../shared/nvme/effects.js';
import type { Answer } from '../../shared/snapshot/snapshot.js';
import { BUFFER_BYTES } from './buffer.js';
import { configurationGet, configurationSet } from './configuration.js';
import { readDataStructure } from './data-structures.js';
import { isRevision2 } from './device.js';
import { statusBytes } from './health-status.js';
import { refuseDataBesideBuffer, refuseUnless, requireParameter } from './refusal.js';
import type { MiReply, MiRequest, MiRow, Outcome, Request } from './request.js';
import { savedOutcome } from './saved-answers.js';

export const MAX_VPD_WRITES = 100;

function subsystemPoll({ state, content }: MiRequest): MiReply {
  const { health, events, device } = state;
  const now = health.look();
  const data = subsystemHealth.encode({
    ...statusBytes(now, device.faults),
    sanitize_failure_mode: isRevision2(device) && now.sanitizeFailed,
    changed: health.composite,
    event_transmission_failed: events.transmissionFailed,
  });
  if (subsystemPollParameters.read(content).clear) health.composite = 0;
  return { data };
}

function controllerPoll({ state: { health, device }, content }: MiRequest): MiReply {
  const poll = controllerPollParameters.read(content);
  requireParameter(poll.max_entries < 0xff, controllerPollParameters.fields.max_entries);
  const selecting =
    (poll.on_status ? CHANGE_FLAG.controller_status : 0) |
    (poll.on_temperature ? CHANGE_FLAG.temperature : 0) |
    (poll.on_life_used ? CHANGE_FLAG.life_used : 0) |
    (poll.on_spare ? CHANGE_FLAG.spare : 0) |
    (poll.on_warning ? CHANGE_FLAG.critical_warning : 0);
  const now = health.look();
  // Every controller is a plain PCI function.
  const entries = now.controllers
    .map((controller, index) => ({ ...controller, index, changed: health.byController[index] ?? 0 }))
    .filter(({ id, changed }) => poll.pci_functions && id >= poll.first_controller && (poll.all || changed & selecting))
    .sort((a, b) => a.id - b.id)
    .slice(0, poll.max_entries + 1)
    .map(({ id, index, ready, fatal, shutdownStatus, criticalWarning, changed }) => {
      if (poll.clear) health.byController[index] = 0;
      const latched = (flag: keyof typeof CHANGE_FLAG): boolean => (changed & CHANGE_FLAG[flag]) !== 0;
      return controllerHealth.encode({
        controller: id,
        ready,
        fatal,
        shutdown: shutdownStatus,
        subsystem_reset: latched('subsystem_reset'),
        enable_changed: latched('enable_changed'),
        namespace_changed: latched('namespace_changed'),
        firmware_activated: latched('firmware_activated'),
        temperature: now.temperatureKelvin,
        percent_used: now.percentUsed,
        avail_spare: now.availableSpare,
        critical_warning: criticalWarning,
        changed: isRevision2(device) ? changed : 0,
      });
    });
  return { result: entries.length << 16, data: concatBytes(entries) };
}

type RangeLayout = Struct<{ offset: number; length: number }>;

function rangeIn(size: number, layout: RangeLayout, { content }: MiRequest): { offset: number; length: number } {
  const range = layout.read(content);
  requireParameter(range.offset + range.length <= size && range.length <= MAX_ADMIN_DATA, layout.fields.length);
  return range;
}

/** Unlike VPD, the buffer blames an offset that is past its end (5.4). */
function bufferRange(request: MiRequest): { offset: number; length: number } {
  requireParameter(bufferParameters.read(request.content).offset < BUFFER_BYTES, bufferParameters.fields.offset);
  return rangeIn(BUFFER_BYTES, bufferParameters, request);
}

/** A requester may pad its data to a multiple of four bytes. */
function sentData({ state, header, data }: MiRequest, length: number): Uint8Array {
  if (header.meb) return state.buffer.read(0, length);
  refuseUnless(data.length === length || data.length === Math.ceil(length / 4) * 4, MI_STATUS.invalidInputDataSize);
  return data.subarray(0, length);
}

function vpdRead(request: MiRequest): MiReply {
  const { image } = request.state.device.vpd;
  const { offset, length } = rangeIn(image.length, vpdParameters, request);
  return { data: image.slice(offset, offset + length) };
}

function vpdWrite(request: MiRequest): MiReply {
  const { vpd } = request.state.device;
  const { offset, length } = rangeIn(vpd.image.length, vpdParameters, request);
  const data = sentData(request, length);
  if (length === 0) return {};
  refuseUnless(vpd.writes < MAX_VPD_WRITES, MI_STATUS.vpdUpdatesExceeded);
  vpd.writes++;
  vpd.image.set(data, offset);
  return {};
}

function bufferRead(request: MiRequest): MiReply {
  const { offset, length } = bufferRange(request);
  return { data: request.state.buffer.read(offset, length) };
}

function bufferWrite(request: MiRequest): MiReply {
  const { offset, length } = bufferRange(request);
  request.state.buffer.write(offset, sentData(request, length));
  return {};
}

function reset({ state, content }: MiRequest): null {
  requireParameter(resetParameters.read(content).type === RESET_TYPE.subsystem, resetParameters.fields.type);
  state.device.reset();
  return null;
}

function shutdown({ state, content }: MiRequest): MiReply {
  requireParameter(shutdownParameters.read(content).type <= SHUTDOWN_TYPE.abrupt, shutdownParameters.fields.type);
  state.device.subsystem.shutdown();
  return {};
}

const RECEIVED = { inBand: ADMIN_OPCODE.miReceive, effects: 0 };
const SENT = { inBand: ADMIN_OPCODE.miSend, effects: 0 };
const OPTIONAL = { optional: true, effects: 0 };
const DISRUPTIVE = { ...SENT, optional: true, effects: EFFECT.changesController | EFFECT_SCOPE.subsystem };

const always = (): boolean => true;
const setsEvents = (request: Uint8Array): boolean =>
  configurationParameters.read(request).identifier === CONFIGURATION.events;

export const MI_COMMANDS: readonly MiRow[] = [
  { ...RECEIVED, opcode: MI_OPCODE.readDataStructure, run: readDataStructure },
  { ...RECEIVED, opcode: MI_OPCODE.subsystemHealthPoll, effects: EFFECT_SCOPE.subsystem, run: subsystemPoll },
  { ...RECEIVED, opcode: MI_OPCODE.controllerHealthPoll, effects: EFFECT_SCOPE.controller, run: controllerPoll },
  { ...SENT, opcode: MI_OPCODE.configurationSet, takesData: setsEvents, run: configurationSet },
  { ...RECEIVED, opcode: MI_OPCODE.configurationGet, run: configurationGet },
  { ...RECEIVED, opcode: MI_OPCODE.vpdRead, usesBuffer: true, run: vpdRead },
  { ...SENT, ...OPTIONAL, opcode: MI_OPCODE.vpdWrite, takesData: always, usesBuffer: true, run: vpdWrite },
  { ...DISRUPTIVE, opcode: MI_OPCODE.reset, run: reset },
  { ...OPTIONAL, opcode: MI_OPCODE.endpointBufferRead, run: bufferRead },
  { ...OPTIONAL, opcode: MI_OPCODE.endpointBufferWrite, takesData: always, run: bufferWrite },
  { ...DISRUPTIVE, opcode: MI_OPCODE.shutdown, run: shutdown },
];

/** The clock, the packet size and the events are this endpoint's own, and so is all that the saved drive's lacked. */
function savedAnswer({ state, header, content }: Request): Answer | null {
  const { saved } = state.device.spec;
  const isOwn = header.meb || miRequest.read(content).opcode === MI_OPCODE.configurationGet;
  return saved?.hasEndpoint && !isOwn ? saved.mi(content) : null;
}

export function executeMi(request: Request): Outcome {
  const { state, header, content } = request;
  refuseUnless(content.length >= miRequest.size, MI_STATUS.invalidCommandSize);
  const opcode = miRequest.fields.opcode.read(content, 0);
  const row = MI_COMMANDS.find((candidate) => candidate.opcode === opcode);
  refuseUnless(row, MI_STATUS.invalidOpcode);
  requireParameter(!header.meb || row.usesBuffer, miHeader.fields.meb);
  const data = content.subarray(miRequest.size);
  refuseDataBesideBuffer(header.meb, data, miRequest.size);
  refuseUnless(data.length === 0 || row.takesData?.(content), MI_STATUS.invalidCommandSize);

  const answer = savedAnswer(request);
  if (answer) return savedOutcome(header, answer);
  const reply = row.run({ ...request, data, commands: MI_COMMANDS });
  if (!reply) return { response: null };
  if (header.meb && reply.data) state.buffer.keep(reply.data);
  // libnvme 1.3 refuses a response that is not whole dwords. Length fields leave the padding out.
  const sent = header.meb || !reply.data ? NO_BYTES : paddedToDwords(reply.data);
  return { response: encodeMiResponse(header, reply.result ?? 0, sent) };
}
