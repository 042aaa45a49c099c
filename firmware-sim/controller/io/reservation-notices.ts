import { reservationNotificationLog } from '../../../shared/nvme/io.js';
import type { Decoded } from '../../../shared/layout/index.js';

type Notice = Omit<Decoded<typeof reservationNotificationLog>, 'nalp'>;

const QUEUE_LENGTH = 64;
/** Bit N masks notices of type N. */
const MASKABLE = 0b1110;

/** One controller's Reservation Notification log (80h) and its masks (feature 82h). */
export class ReservationNotices {
  private queue: Notice[] = [];
  private count = 0n;
  private readonly masks = new Map<number, number>();

  mask(nsid: number): number {
    return this.masks.get(nsid) ?? 0;
  }

  setMask(nsid: number, mask: number): void {
    this.masks.set(nsid, mask & MASKABLE);
  }

  /** A full queue loses the notice. Its last page then takes the new count, so the host sees a gap. */
  post(nsid: number, rnlpt: number): void {
    if (this.mask(nsid) & (1 << rnlpt)) return;
    const lpc = ++this.count;
    const last = this.queue[QUEUE_LENGTH - 1];
    if (last) last.lpc = lpc;
    else this.queue.push({ lpc, rnlpt, nsid });
  }

  /** The oldest page. All zeros when there is none. */
  logPage(): Uint8Array {
    return reservationNotificationLog.encode({ ...this.queue[0], nalp: Math.max(0, this.queue.length - 1) });
  }

  dropOldest(): void {
    this.queue.shift();
  }

  reset(): void {
    this.queue = [];
    this.count = 0n;
    this.masks.clear();
  }
}
