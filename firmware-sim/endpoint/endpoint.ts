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
import { adminResponse } from '../../shared/mi/admin.js';
import { MI_TYPE_BYTE, miHeader, NMIMT, responseHeader } from '../../shared/mi/header.js';
import type { MiHeader } from '../../shared/mi/header.js';
import { checkMic, withMic } from '../../shared/mi/mic.js';
import { STATE_FLAG } from '../../shared/mi/primitives.js';
import type { StateFlag } from '../../shared/mi/primitives.js';
import {
  encodeErrorResponse,
  encodeMoreProcessing,
  MI_STATUS,
  MORE_PROCESSING_STEP_MS,
} from '../../shared/mi/status.js';
import { executeAdmin } from './admin-tunnel.js';
import type { Device } from './device.js';
import { answerControl } from './mctp-control.js';
import { executeMi } from './mi-commands.js';
import { executePcie } from './pcie.js';
import type { Peer } from './peer.js';
import { executePrimitive } from './primitives.js';
import { requireParameter } from './refusal.js';
import { refusing } from './request.js';
import type { Outcome, Request } from './request.js';
import type { Sender, Slot, Work } from './slot.js';
import { Slots } from './slots.js';
import { EndpointState } from './state.js';
import type { ResetCause } from './state.js';
import { Transmission } from './transmission.js';
import type { Pacing } from './transmission.js';

const COMMAND_SETS: Readonly<Record<number, (request: Request) => Outcome>> = {
  [NMIMT.mi]: executeMi,
  [NMIMT.admin]: executeAdmin,
  [NMIMT.pcie]: executePcie,
};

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
  private readonly slots: Slots;
  private lastResponseMs = -Infinity;
  private eventTag = 0;

  constructor(private readonly device: Device) {
    this.state = new EndpointState(device, 'out-of-band');
    this.slots = new Slots(device);
  }

  /** `sentMs` is when the sender began. */
  receive(bytes: Uint8Array, peer: Peer, sentMs = this.device.clock.nowMs()): void {
    const { faults } = this.device;
    const packet = this.admit(bytes);
    if (!packet || faults.no_response) return;
    if (faults.minimum_gap_ms > 0 && packet.header.som && sentMs < this.lastResponseMs + faults.minimum_gap_ms) return;
    const message = this.slots.accept(packet, peer.id, sentMs);
    if (message?.body[0] === MI_TYPE_BYTE) this.receiveMi({ peer, message });
    if (message?.body[0] !== MESSAGE_TYPE.control) return;
    const response = answerControl(this.state, message.body);
    if (response) this.transmission({ peer, message }, response).proceed();
  }

  flag(name: StateFlag): void {
    this.slots.flag(name);
  }

  /** Drops whatever is under way, and stops every timer. */
  halt(): void {
    this.slots.halt();
    this.state.events.reset();
  }

  reset(cause: ResetCause): void {
    this.halt();
    this.state.reset(cause);
    this.slots.errors = cause === 'reset' ? STATE_FLAG.subsystem_reset : 0;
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
    if (header.nmimt === NMIMT.primitive) this.primitive(origin, header, content);
    else this.command(origin, header, content);
  }

  private primitive(origin: Origin, header: MiHeader, content: Uint8Array): void {
    const { slots, state } = this;
    const context = { slots, unit: state.unit, senderFor: (slot: Slot) => this.senderFor(origin, slot) };
    const { response } = refusing(header, () => ({ response: executePrimitive(context, content) }));
    if (response) this.transmission(origin, response, () => slots.proceed()).proceed();
  }

  private command(origin: Origin, header: MiHeader, content: Uint8Array): void {
    const slot = this.slots.at(header.slot);
    if (slot.state !== 'idle') return this.flag('command_to_busy_slot');
    slot.clear();
    if (header.ciap) this.slots.pause(slot);
    const { response, durationMs = 0 } = refusing(header, () => {
      const execute = COMMAND_SETS[header.nmimt];
      requireParameter(execute, miHeader.fields.nmimt);
      return execute({ state: this.state, header, content, notify: (event) => this.notify(origin, event) });
    });
    if (!response) return;

    const { faults } = this.device;
    if (faults.stray_responses) this.sendStrays(origin, header);
    const notice = durationMs > 0 ? this.moreProcessing(header, durationMs) : null;
    slot.start(this.senderFor(origin, slot), { response, delayMs: durationMs + faults.late_response_ms, notice });
  }

  private moreProcessing(header: MiHeader, durationMs: number): Work['notice'] {
    const { faults, clock } = this.device;
    if (faults.padded_more_processing) {
      const status = MI_STATUS.moreProcessingRequired;
      return () => withMic(adminResponse.encode({ ...responseHeader(header), status }));
    }
    const startMs = clock.nowMs();
    return () => {
      const leftMs = worstCaseMs(durationMs) - Math.floor(clock.nowMs() - startMs);
      return encodeMoreProcessing(header, Math.max(MORE_PROCESSING_STEP_MS, leftMs));
    };
  }

  private senderFor(origin: Origin, slot: Slot): Sender {
    const pacing: Pacing = {
      isHeld: () => slot.paused,
      onUndelivered: () => {
        if (this.device.faults.pauses_after_nack) this.slots.pause();
      },
    };
    return (response, onEnd) => {
      const { faults, random } = this.device;
      const body = random.chance(faults.bad_mic) ? response.with(-1, (response.at(-1) ?? 0) ^ 1) : response;
      return this.transmission(origin, body, onEnd, pacing);
    };
  }

  private transmission({ peer, message }: Origin, body: Uint8Array, onEnd?: () => void, pacing?: Pacing): Transmission {
    const route = { destinationEid: message.sourceEid, sourceEid: this.state.eid, tagOwner: false, tag: message.tag };
    const ended = (): void => {
      this.lastResponseMs = this.device.clock.nowMs();
      onEnd?.();
    };
    return new Transmission(peer, splitMessage({ ...route, body }, this.state.unit), ended, pacing);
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
