import type { Peer } from './peer.js';

/** How a command slot steers its response. */
export interface Pacing {
  /** While this holds, the message stops at the next packet boundary until `proceed` is called. */
  isHeld(): boolean;
  /** A packet could not be delivered. Unless this holds the message, the rest of it is given up. */
  onUndelivered(): void;
}

/** One message on its way out, a packet at a time. */
export class Transmission {
  private next = 0;
  private inFlight = false;
  private over = false;

  constructor(
    private readonly peer: Peer,
    private readonly packets: readonly Uint8Array[],
    private readonly onEnd: () => void,
    private readonly pacing?: Pacing,
  ) {}

  proceed(): void {
    if (this.over || this.inFlight) return;
    const packet = this.packets[this.next];
    if (!packet) {
      this.over = true;
      return this.onEnd();
    }
    if (this.pacing?.isHeld()) return;
    this.inFlight = true;
    this.peer.send(packet, (delivered) => {
      this.inFlight = false;
      if (delivered) this.next++;
      else if (!this.over) this.undelivered();
      this.proceed();
    });
  }

  cancel(): void {
    this.over = true;
  }

  private undelivered(): void {
    this.pacing?.onUndelivered();
    if (!this.pacing?.isHeld()) this.next = this.packets.length;
  }
}
