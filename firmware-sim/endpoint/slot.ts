import { concatBytes } from '../../shared/bytes.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import { miHeader } from '../../shared/mi/header.js';
import type { SlotState } from '../../shared/mi/primitives.js';
import type { Transmission } from './transmission.js';

/** Makes the transmission of a response to whoever waits for it. It has not begun. */
export type Sender = (response: Uint8Array, onEnd: () => void) => Transmission;

/** What a slot does for a command that has arrived. */
export interface Work {
  response: Uint8Array;
  delayMs: number;
  /** Makes More Processing Required, with the time that is left when it is called. Null for a command that gives none. */
  notice: (() => Uint8Array) | null;
}

interface Processing {
  cancel: Cancel;
  notice: Work['notice'];
  noticeSent: boolean;
}

/** One command slot, from the moment that its command has arrived (NVMe-MI 1.2, 4.2). */
export class Slot {
  paused = false;
  private sender: Sender | null = null;
  private transmission: Transmission | null = null;
  private processing: Processing | null = null;
  /** Of the last command that was processed. */
  private response: Uint8Array | null = null;
  /** The response is ready, and its transmission has not been made. */
  private responseDue = false;

  constructor(private readonly clock: Clock) {}

  get state(): SlotState {
    if (this.transmission) return 'transmit';
    return this.processing ? 'process' : 'idle';
  }

  get isProcessing(): boolean {
    return this.processing !== null;
  }

  /** What Replay would send now. */
  get replayable(): Uint8Array | null {
    const { processing } = this;
    if (!processing) return this.response;
    return processing.noticeSent && processing.notice ? processing.notice() : null;
  }

  start(sender: Sender, { response, delayMs, notice }: Work): void {
    const finish = (): void => {
      this.processing = null;
      this.response = response;
      this.responseDue = true;
      this.proceed();
    };
    this.sender = sender;
    if (delayMs <= 0) return finish();
    this.processing = { cancel: this.clock.after(delayMs, finish), notice, noticeSent: false };
    this.proceed();
  }

  /** Readies `message`, less its first bytes, to go by a new way at the next `proceed`. So does whatever follows it. */
  replay(sender: Sender, message: Uint8Array, skippedBytes: number): void {
    const header = message.subarray(0, skippedBytes > 0 ? miHeader.size : 0);
    this.transmission?.cancel();
    this.sender = sender;
    this.responseDue = false;
    this.prepare(concatBytes([header, message.subarray(skippedBytes)]));
  }

  /** Sends whatever is due, unless the slot is paused. */
  proceed(): void {
    if (!this.transmission) this.prepareNext();
    this.transmission?.proceed();
  }

  /** Leaves the slot idle, with nothing to replay. */
  clear(): void {
    this.transmission?.cancel();
    this.processing?.cancel();
    this.transmission = this.processing = this.response = null;
    this.responseDue = false;
  }

  private prepareNext(): void {
    const { processing, response } = this;
    if (this.responseDue && response) {
      this.responseDue = false;
      this.prepare(response);
    } else if (processing?.notice && !processing.noticeSent && !this.paused) {
      processing.noticeSent = true;
      this.prepare(processing.notice());
    }
  }

  private prepare(message: Uint8Array): void {
    const ended = (): void => {
      this.transmission = null;
      this.proceed();
    };
    this.transmission = this.sender?.(message, ended) ?? null;
  }
}
