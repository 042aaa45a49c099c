import { concatBytes } from '../bytes.js';
import type { MctpMessage, MctpPacket } from './packet.js';

/** The largest NVMe-MI message, from its type byte to the end of its MIC. */
export const MAX_MESSAGE_BYTES = 4224;

export const DROP_REASONS = {
  'no-start': 'a packet arrived without the start of its message',
  'out-of-sequence': 'a packet was lost or repeated',
  'uneven-packet': 'a packet differs in size from the first of its message',
  'too-large': `a message grew past ${MAX_MESSAGE_BYTES} bytes`,
  expired: 'the rest of a message never came',
  restarted: 'a new message began before the last one ended',
  crowded: 'too many messages were unfinished at once',
} as const;
export type DropReason = keyof typeof DROP_REASONS;

export interface ReassemblerOptions {
  /** How long an unfinished message waits for its next packet. */
  expiryMs?: number;
  /** The wait stands still for a message of which this holds. Call `expire` before the answer changes. */
  isHeld?: (first: MctpPacket) => boolean;
  maxUnfinished?: number;
  /** Told of each packet or unfinished message that is given up, with the packet that began it, or else the stray one. */
  onDrop?: (reason: DropReason, packet: MctpPacket) => void;
}

interface Unfinished {
  first: MctpPacket;
  payloads: Uint8Array[];
  size: number;
  sequence: number;
  lastSeenMs: number;
}

/** Joins packets into messages by sender, tag and tag owner (DSP0236, message assembly), in bounded memory. */
export class Reassembler {
  private readonly unfinished = new Map<number, Unfinished>();
  private lastLookMs = -Infinity;

  constructor(private readonly options: ReassemblerOptions = {}) {}

  /** The first packet of each message that is still arriving. */
  get inProgress(): MctpPacket[] {
    return Array.from(this.unfinished.values(), (message) => message.first);
  }

  /**
   * Returns the message that this packet completes, if any. `sender` tells apart peers that share an EID, and `sentMs`
   * is when the wait for the packet ended, if that was before it arrived.
   */
  accept(packet: MctpPacket, nowMs: number, sender = 0, sentMs = nowMs): MctpMessage | null {
    this.expire(sentMs);
    const { header, payload } = packet;
    const key = ((sender * 256 + header.source_eid) * 2 + Number(header.tag_owner)) * 8 + header.tag;
    const message = header.som ? this.begin(key, packet) : this.unfinished.get(key);
    if (!message) {
      this.options.onDrop?.('no-start', packet);
      return null;
    }

    const problem = header.som ? null : continuationProblem(message, packet);
    if (problem || message.size + payload.length > MAX_MESSAGE_BYTES) {
      this.drop(key, problem ?? 'too-large');
      return null;
    }
    message.payloads.push(payload);
    message.size += payload.length;
    message.sequence = header.sequence;
    message.lastSeenMs = nowMs;
    if (!header.eom) return null;

    this.unfinished.delete(key);
    return {
      destinationEid: header.destination_eid,
      sourceEid: header.source_eid,
      tagOwner: header.tag_owner,
      tag: header.tag,
      body: concatBytes(message.payloads),
    };
  }

  expire(nowMs: number): void {
    const expiryMs = this.options.expiryMs ?? 6000;
    for (const [key, message] of this.unfinished) {
      if (this.options.isHeld?.(message.first)) {
        message.lastSeenMs += Math.max(0, nowMs - Math.max(this.lastLookMs, message.lastSeenMs));
      }
      if (nowMs - message.lastSeenMs > expiryMs) this.drop(key, 'expired');
    }
    this.lastLookMs = Math.max(this.lastLookMs, nowMs);
  }

  /** Forgets, without reporting them, the unfinished messages whose first packet matches. */
  discard(matches: (first: MctpPacket) => boolean = () => true): void {
    for (const [key, message] of this.unfinished) {
      if (matches(message.first)) this.unfinished.delete(key);
    }
  }

  private begin(key: number, first: MctpPacket): Unfinished {
    this.drop(key, 'restarted');
    if (this.unfinished.size >= (this.options.maxUnfinished ?? 16)) {
      const [oldest = key] = this.unfinished.keys();
      this.drop(oldest, 'crowded');
    }
    const message = { first, payloads: [], size: 0, sequence: 0, lastSeenMs: 0 };
    this.unfinished.set(key, message);
    return message;
  }

  private drop(key: number, reason: DropReason): void {
    const message = this.unfinished.get(key);
    if (!message) return;
    this.unfinished.delete(key);
    this.options.onDrop?.(reason, message.first);
  }
}

function continuationProblem(message: Unfinished, { header, payload }: MctpPacket): DropReason | null {
  if (header.sequence !== (message.sequence + 1) % 4) return 'out-of-sequence';
  const unit = message.first.payload.length;
  return payload.length > unit || (payload.length < unit && !header.eom) ? 'uneven-packet' : null;
}
