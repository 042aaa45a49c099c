import type { Cancel, Clock } from '../../shared/clock.js';
import type { SlotState } from '../../shared/mi/primitives.js';
import type { Transmission } from './transmission.js';

/** Makes the transmission of a response to whoever waits for it. It has not begun. */
export type Sender = (response: Uint8Array, onEnd: () => void) => Transmission;

/** One command slot, from the moment that its command has arrived. */
export class Slot {
  /** The last response, or More Processing Required, for Replay. */
  saved: Uint8Array | null = null;
  private sender: Sender | null = null;
  private transmission: Transmission | null = null;
  private cancelProcessing: Cancel | null = null;
  /** A response that was ready while another message of this slot was still going out. */
  private waiting: Uint8Array | null = null;

  constructor(private readonly clock: Clock) {}

  get state(): SlotState {
    return this.transmission ? 'transmit' : this.cancelProcessing ? 'process' : 'idle';
  }

  /** Sends `interim` now, if there is one, and `response` after `delayMs`. */
  answer(sender: Sender, response: Uint8Array, delayMs: number, interim: Uint8Array | null): void {
    [this.sender, this.saved] = [sender, null];
    if (delayMs <= 0) return this.transmit(response);
    this.cancelProcessing = this.clock.after(delayMs, () => {
      this.cancelProcessing = null;
      if (this.transmission) this.waiting = response;
      else this.transmit(response);
    });
    if (interim) this.transmit(interim);
  }

  /** Sends `part` of the saved message, and anything that follows it, by a new way. */
  replay(sender: Sender, part: Uint8Array): void {
    const { saved } = this;
    this.transmission?.cancel();
    this.sender = sender;
    this.transmit(part, saved);
  }

  resume(): void {
    this.transmission?.proceed();
  }

  abort(): void {
    this.transmission?.cancel();
    this.cancelProcessing?.();
    this.transmission = this.cancelProcessing = this.waiting = this.saved = null;
  }

  private transmit(message: Uint8Array, saved: Uint8Array | null = message): void {
    this.saved = saved;
    this.transmission =
      this.sender?.(message, () => {
        const { waiting } = this;
        this.transmission = this.waiting = null;
        if (waiting) this.transmit(waiting);
      }) ?? null;
    this.resume();
  }
}
