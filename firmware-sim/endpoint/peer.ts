/** Whoever sent a packet, and the way back. */
export interface Peer {
  /** Tells apart senders that use the same EID. */
  readonly id: number;
  /**
   * Calls `done` once the packet has gone, or could not; at once if it likes. A `damaged` packet is to fail whatever
   * check the medium has.
   */
  send(packet: Uint8Array, done: (delivered: boolean) => void, damaged?: boolean): void;
}
