import type { MctpMessage, MctpPacket } from '../../shared/mctp/packet.js';
import { Reassembler } from '../../shared/mctp/reassembler.js';
import type { DropReason } from '../../shared/mctp/reassembler.js';
import { MI_TYPE_BYTE, miHeader } from '../../shared/mi/header.js';
import { STATE_FLAG } from '../../shared/mi/primitives.js';
import type { SlotState, StateFlag } from '../../shared/mi/primitives.js';
import { isRevision2 } from './device.js';
import type { Device } from './device.js';
import { Slot } from './slot.js';

/** NVMe-MI 1.2, 4.2.1.1. */
const PACKET_TIMEOUT_MS = 100;

const FLAG_OF_DROP: Readonly<Record<DropReason, StateFlag>> = {
  'no-start': 'unexpected_packet',
  'out-of-sequence': 'out_of_sequence',
  'uneven-packet': 'wrong_unit',
  'too-large': 'bad_packet',
  expired: 'packet_timeout',
  restarted: 'bad_tag',
  crowded: 'bad_packet',
};

/**
 * The two command slots, the messages that are arriving for them, and the error flags that they share.
 * In NVMe-MI 1.2 each slot has a pause flag, which an idle slot never holds. In 2.0 the endpoint has one flag.
 */
export class Slots {
  /** `STATE_FLAG` bits. */
  errors = 0;
  readonly both: readonly [Slot, Slot];
  private readonly arriving = new Reassembler({
    expiryMs: PACKET_TIMEOUT_MS,
    isHeld: (first) => this.slotAwaiting(first)?.paused ?? false,
    onDrop: (reason) => this.flag(FLAG_OF_DROP[reason]),
  });

  constructor(private readonly device: Device) {
    this.both = [new Slot(device.clock), new Slot(device.clock)];
  }

  at(index: number): Slot {
    return this.both[index ? 1 : 0];
  }

  flag(name: StateFlag): void {
    this.errors |= STATE_FLAG[name];
  }

  /** Gives the message that this packet completes. Time that its sender spent waiting for the bus is not held against it. */
  accept(packet: MctpPacket, sender: number, sentMs: number): MctpMessage | null {
    this.catchUp(sentMs);
    return this.arriving.accept(packet, this.device.clock.nowMs(), sender, sentMs);
  }

  /** Drops messages whose next packet is overdue, and the pause of a slot that has become idle. */
  catchUp(nowMs = this.device.clock.nowMs()): void {
    this.arriving.expire(nowMs);
    if (isRevision2(this.device)) return;
    for (const slot of this.both) slot.paused &&= this.stateOf(slot) !== 'idle';
  }

  stateOf(slot: Slot): SlotState {
    if (slot.state !== 'idle') return slot.state;
    return this.arriving.inProgress.some((first) => this.slotAwaiting(first) === slot) ? 'receive' : 'idle';
  }

  /** `entering` is a slot whose command is about to be processed, and asks for this itself. */
  pause(entering?: Slot): void {
    this.arriving.expire(this.device.clock.nowMs());
    for (const slot of this.both) {
      slot.paused = isRevision2(this.device) || slot === entering || this.stateOf(slot) !== 'idle';
    }
  }

  /** Nothing is sent before `proceed`. */
  resume(): void {
    for (const slot of this.both) slot.paused = false;
  }

  proceed(): void {
    for (const slot of this.both) slot.proceed();
  }

  abort(slot: Slot): void {
    slot.clear();
    slot.paused = false;
    this.arriving.discard((first) => this.slotAwaiting(first) === slot);
    if (isRevision2(this.device)) this.resume();
  }

  halt(): void {
    for (const slot of this.both) slot.clear();
    this.arriving.discard();
    this.resume();
  }

  private slotAwaiting({ payload }: MctpPacket): Slot | undefined {
    return payload[0] === MI_TYPE_BYTE ? this.at(miHeader.read(payload).slot) : undefined;
  }
}
