import type { MctpRoute } from './mctp/packet.js';

/** Something that crossed a link, at the lowest layer that the link can see. */
export interface TraceEvent {
  /**
   * `smbus`: one transfer from its address byte on. A read is the write address, the offset, the read address and the data.
   * `packet`: one MCTP packet from its header on. `message`: one whole MCTP message from its type byte on.
   */
  layer: 'smbus' | 'packet' | 'message';
  /** `out` is written by the host. `in` is written by the drive, or read from it. */
  direction: 'out' | 'in';
  bytes: Uint8Array;
  /** Since 1970, with a fraction. */
  timeMs: number;
  /** The drive's target, where the link can tell whose bytes these are. */
  target: string | null;
  /** A whole message has no header of its own to hold these. */
  route?: MctpRoute;
  /** What went wrong that the bytes do not show, such as a NACK. */
  problem?: string;
}
