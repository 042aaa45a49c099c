import type { Peer } from './peer.js';

/** One message on its way out, a packet at a time. */
export class Transmission {
  private next = 0;
  private inFlight = false;
  private over = false;

  constructor(
    private readonly peer: Peer,
    private readonly packets: readonly Uint8Array[],
    private readonly onEnd: () => void,
    /** While this holds, it stops at the next packet boundary until `proceed` is called. */
    private readonly isHeld: () => boolean = () => false,
  ) {}

  proceed(): void {
    if (this.over || this.inFlight) return;
    const packet = this.packets[this.next];
    if (!packet) {
      this.over = true;
      return this.onEnd();
    }
    if (this.isHeld()) return;
    this.inFlight = true;
    this.peer.send(packet, (delivered) => {
      this.inFlight = false;
      this.next = delivered ? this.next + 1 : this.packets.length;
      this.proceed();
    });
  }

  cancel(): void {
    this.over = true;
  }
}
