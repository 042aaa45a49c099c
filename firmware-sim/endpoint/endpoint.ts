import { concatBytes } from '../../shared/bytes.js';
import { WireError } from '../../shared/errors.js';
import {
  BROADCAST_EID,
  decodePacket,
  MESSAGE_TYPE,
  NULL_EID,
  splitMessage,
  TAG_COUNT,
} from '../../shared/mctp/packet.js';
import type { MctpMessage, MctpPacket } from '../../shared/mctp/packet.js';
import { Reassembler } from '../../shared/mctp/reassembler.js';
import type { DropReason } from '../../shared/mctp/reassembler.js';
import { adminResponse } from '../../shared/mi/admin.js';
import { MI_TYPE_BYTE, miHeader, NMIMT, responseHeader } from '../../shared/mi/header.js';
import type { MiHeader } from '../../shared/mi/header.js';
import { checkMic, withMic } from '../../shared/mi/mic.js';
import {
  ABORT_RESULTS,
  PRIMITIVE,
  primitiveRequest,
  primitiveResponse,
  SLOT_STATES,
  STATE_FLAG,
} from '../../shared/mi/primitives.js';
import type { StateFlag } from '../../shared/mi/primitives.js';
import { encodeErrorResponse, encodeMoreProcessing, MI_STATUS } from '../../shared/mi/status.js';
import { executeAdmin } from './admin-tunnel.js';
import type { Device } from './device.js';
import { answerControl } from './mctp-control.js';
import { executeMi } from './mi-commands.js';
import { executePcie } from './pcie.js';
import type { Peer } from './peer.js';
import { Refusal, refuseUnless, requireParameter } from './refusal.js';
import { Slot } from './slot.js';
import type { Sender } from './slot.js';
import { EndpointState } from './state.js';
import type { Outcome, Request } from './state.js';
import { Transmission } from './transmission.js';

const COMMAND_SETS: Readonly<Record<number, (request: Request) => Outcome>> = {
  [NMIMT.mi]: executeMi,
  [NMIMT.admin]: executeAdmin,
  [NMIMT.pcie]: executePcie,
};

const FLAG_OF_DROP: Readonly<Record<DropReason, StateFlag>> = {
  'no-start': 'unexpected_packet',
  'out-of-sequence': 'out_of_sequence',
  'uneven-packet': 'wrong_unit',
  'too-large': 'bad_packet',
  expired: 'packet_timeout',
  restarted: 'bad_tag',
  crowded: 'bad_packet',
};

/** What Pause returns: its two obsolete bits. */
const BOTH_SLOTS_PAUSED = 0b11;

/** libnvme gives up at the very time that More Processing Required names, so that time leaves room to be late. */
const worstCaseMs = (durationMs: number): number => durationMs + Math.max(durationMs, 1000);

/** Where a message came from. */
interface Origin {
  peer: Peer;
  message: MctpMessage;
}

/** The management endpoint, on whatever medium: packets in, packets out. */
export class Endpoint {
  readonly state: EndpointState;
  private readonly slots: readonly [Slot, Slot];
  private readonly reassembler = new Reassembler({ onDrop: (reason) => this.flag(FLAG_OF_DROP[reason]) });
  private flags = 0;
  private paused = false;
  private lastResponseMs = -Infinity;
  private eventTag = 0;

  constructor(private readonly device: Device) {
    this.state = new EndpointState(device);
    this.slots = [new Slot(device.clock), new Slot(device.clock)];
  }

  /** `sentMs` is when the sender began. */
  receive(bytes: Uint8Array, peer: Peer, sentMs = this.device.clock.nowMs()): void {
    const { faults, clock } = this.device;
    const packet = this.admit(bytes);
    if (!packet || faults.no_response) return;
    if (faults.minimum_gap_ms > 0 && packet.header.som && sentMs < this.lastResponseMs + faults.minimum_gap_ms) return;
    const message = this.reassembler.accept(packet, clock.nowMs(), peer.id);
    if (message?.body[0] === MI_TYPE_BYTE) this.receiveMi({ peer, message });
    if (message?.body[0] !== MESSAGE_TYPE.control) return;
    const response = answerControl(this.state, message.body);
    if (response) this.transmission({ peer, message }, response).proceed();
  }

  flag(name: StateFlag): void {
    this.flags |= STATE_FLAG[name];
  }

  /** Drops whatever is under way, and stops every timer. */
  halt(): void {
    for (const slot of this.slots) slot.abort();
    this.reassembler.discard();
    this.state.events.reset();
    this.paused = false;
  }

  reset(): void {
    this.halt();
    this.state.reset();
    this.flags = STATE_FLAG.subsystem_reset;
  }

  /** The drop rules of DSP0236. */
  private admit(bytes: Uint8Array): MctpPacket | null {
    const drop = (flag: StateFlag): null => (this.flag(flag), null);
    let packet: MctpPacket;
    try {
      packet = decodePacket(bytes);
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
      return drop(error.code === 'bad-version' ? 'bad_header_version' : 'bad_packet');
    }
    const { destination_eid, source_eid, tag_owner } = packet.header;
    if (destination_eid !== this.state.eid && destination_eid !== NULL_EID) return drop('unknown_destination');
    if (source_eid === BROADCAST_EID) return drop('bad_packet');
    if (!tag_owner) return drop('bad_tag');
    return packet.payload.length > this.state.unit ? drop('unsupported_unit') : packet;
  }

  private receiveMi(origin: Origin): void {
    let content: Uint8Array;
    try {
      content = checkMic(origin.message.body);
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
      return this.flag('bad_mic');
    }
    const header = miHeader.read(content);
    if (header.response) return;
    if (header.nmimt !== NMIMT.primitive) return this.command(origin, header, content);
    const { response } = refusing(header, () => ({ response: this.primitive(origin, header, content) }));
    if (response) this.transmission(origin, response).proceed();
  }

  private command(origin: Origin, header: MiHeader, content: Uint8Array): void {
    const slot = this.slotOf(header);
    if (slot.state !== 'idle') return this.flag('command_to_busy_slot');
    if (header.ciap) this.paused = true;
    const { response, durationMs = 0 } = refusing(header, () => {
      const execute = COMMAND_SETS[header.nmimt];
      requireParameter(execute, miHeader.fields.nmimt);
      return execute({ state: this.state, header, content, notify: (event) => this.notify(origin, event) });
    });
    if (!response) return;

    const { faults } = this.device;
    if (faults.stray_responses) this.sendStrays(origin, header);
    const interim = faults.padded_more_processing
      ? withMic(adminResponse.encode({ ...responseHeader(header), status: MI_STATUS.moreProcessingRequired }))
      : encodeMoreProcessing(header, worstCaseMs(durationMs));
    slot.answer(
      this.senderFor(origin),
      response,
      durationMs + faults.late_response_ms,
      durationMs > 0 ? interim : null,
    );
  }

  /** Gives the response, or null when it has sent that itself because more follows. */
  private primitive(origin: Origin, header: MiHeader, content: Uint8Array): Uint8Array | null {
    refuseUnless(content.length === primitiveRequest.size, MI_STATUS.invalidCommandSize);
    const { opcode, tag, parameter } = primitiveRequest.read(content);
    const slot = this.slotOf(header);
    const respond = (result: number): Uint8Array =>
      withMic(primitiveResponse.encode({ ...responseHeader(header), tag, result }));
    const respondThenResume = (result: number, then?: () => void): null => {
      const resume = (): void => {
        this.paused = false;
        then?.();
        for (const held of this.slots) held.resume();
      };
      this.transmission(origin, respond(result), resume).proceed();
      return null;
    };
    const isArriving = ({ payload }: MctpPacket): boolean =>
      payload[0] === MI_TYPE_BYTE && miHeader.read(payload).slot === header.slot;
    this.reassembler.expire(this.device.clock.nowMs());
    const state = slot.state === 'idle' && this.reassembler.inProgress.some(isArriving) ? 'receive' : slot.state;
    requireParameter(opcode > PRIMITIVE.resume || header.slot === 0, miHeader.fields.slot);

    switch (opcode) {
      case PRIMITIVE.pause:
        this.paused = true;
        return respond(BOTH_SLOTS_PAUSED);
      case PRIMITIVE.resume:
        return respondThenResume(0);
      case PRIMITIVE.abort:
        slot.abort();
        this.reassembler.discard(isArriving);
        return respondThenResume(
          ABORT_RESULTS.indexOf(state === 'receive' ? 'not-begun' : state === 'process' ? 'partly-done' : 'completed'),
        );
      case PRIMITIVE.getState: {
        const word = this.flags | (this.paused ? STATE_FLAG.paused : 0) | SLOT_STATES.indexOf(state);
        if (parameter & 1) this.flags = 0;
        return respond(word);
      }
      case PRIMITIVE.replay: {
        const { saved } = slot;
        if (!saved) return respondThenResume(0);
        const skipped = (parameter & 0xff) * this.state.unit;
        requireParameter(skipped < saved.length, primitiveRequest.fields.parameter);
        const part = skipped === 0 ? saved : concatBytes([saved.subarray(0, miHeader.size), saved.subarray(skipped)]);
        return respondThenResume(1, () => slot.replay(this.senderFor(origin), part));
      }
      default:
        throw new Refusal(MI_STATUS.invalidOpcode);
    }
  }

  private slotOf({ slot }: MiHeader): Slot {
    return this.slots[slot ? 1 : 0];
  }

  private senderFor(origin: Origin): Sender {
    return (response, onEnd) => {
      const { faults, random } = this.device;
      const body = random.chance(faults.bad_mic) ? response.with(-1, (response.at(-1) ?? 0) ^ 1) : response;
      return this.transmission(origin, body, onEnd, () => this.paused);
    };
  }

  private transmission(
    { peer, message }: Origin,
    body: Uint8Array,
    onEnd?: () => void,
    isHeld?: () => boolean,
  ): Transmission {
    const route = { destinationEid: message.sourceEid, sourceEid: this.state.eid, tagOwner: false, tag: message.tag };
    const ended = (): void => {
      this.lastResponseMs = this.device.clock.nowMs();
      onEnd?.();
    };
    return new Transmission(peer, splitMessage({ ...route, body }, this.state.unit), ended, isHeld);
  }

  private notify({ peer, message }: Origin, body: Uint8Array): void {
    const tag = (this.eventTag = (this.eventTag + 1) % TAG_COUNT);
    const route = { destinationEid: message.sourceEid, sourceEid: this.state.eid, tagOwner: true, tag };
    new Transmission(peer, splitMessage({ ...route, body }, this.state.unit), () => {}).proceed();
  }

  private sendStrays({ peer, message }: Origin, header: MiHeader): void {
    const otherTag = { ...message, tag: (message.tag + TAG_COUNT / 2) % TAG_COUNT };
    this.transmission({ peer, message: otherTag }, encodeErrorResponse(header, MI_STATUS.internalError)).proceed();
    this.transmission(
      { peer, message },
      encodeErrorResponse({ ...header, slot: header.slot ^ 1 }, MI_STATUS.internalError),
    ).proceed();
  }
}

function refusing(header: MiHeader, work: () => Outcome): Outcome {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { response: encodeErrorResponse(header, error.status, error.location) };
  }
}
