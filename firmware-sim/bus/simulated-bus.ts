import type { Cancel, Clock } from '../../shared/clock.js';

export interface I2cDevice {
  /** Whether it acknowledges its address now. */
  acknowledges(message: I2cMessage): boolean;
  /** The bytes after the address byte. `requestedMs` is when the master asked for the bus. */
  write(bytes: Uint8Array, requestedMs: number): void;
  read(length: number): Uint8Array;
  /** The stop condition that ends a transfer in which it took part. */
  stop?(): void;
}

/** One part of a transfer. A repeated start separates the parts. */
export type I2cMessage = { address: number } & ({ write: Uint8Array } | { read: number });

/** The bytes of each message that reads, or why the transfer failed. */
export type TransferResult = Uint8Array[] | 'nack' | 'stuck';

interface Transfer {
  messages: readonly I2cMessage[];
  hz: number;
  requestedMs: number;
  done(result: TransferResult): void;
}

/** SMBus has a master give up when the clock is held low this long. */
const STUCK_MS = 35;
/** Eight bits and the acknowledge. */
const CLOCKS_PER_BYTE = 9;

/** An I2C bus with any number of masters, which take turns in the order that they ask. */
export class SimulatedBus {
  /** Address bytes included. */
  bytes = 0;
  /** While this holds, a device keeps the clock low and no transfer gets through. */
  isStuck: () => boolean = () => false;
  private readonly devices = new Map<number, I2cDevice>();
  private readonly waiting: Transfer[] = [];
  private busy = false;
  private cancel: Cancel | null = null;

  /** An untimed bus finishes each transfer at once. */
  constructor(
    private readonly clock: Clock,
    readonly hz: number,
    private readonly timed = true,
  ) {}

  attach(address: number, device: I2cDevice): Cancel {
    this.devices.set(address, device);
    return () => void (this.devices.get(address) === device && this.devices.delete(address));
  }

  transfer(messages: readonly I2cMessage[], done: Transfer['done'], hz = this.hz): void {
    this.waiting.push({ messages, hz, done, requestedMs: this.clock.nowMs() });
    if (!this.busy) this.run(this.clock.nowMs());
  }

  /** Fails whatever is waiting. */
  close(): void {
    this.cancel?.();
    this.devices.clear();
    this.busy = false;
    for (const { done } of this.waiting.splice(0)) done('nack');
  }

  // Each transfer is timed from the end of the last, so that a late timer costs a long message no speed.
  private run(fromMs: number): void {
    this.busy = true;
    let atMs = fromMs;
    for (let next = this.waiting[0]; next; next = this.waiting[0]) {
      const { durationMs, finish } = this.begin(next);
      const endMs = (atMs += this.timed ? durationMs : 0);
      const remainingMs = endMs - this.clock.nowMs();
      if (remainingMs <= 0) {
        finish();
        continue;
      }
      this.cancel = this.clock.after(remainingMs, () => {
        finish();
        this.run(endMs);
      });
      return;
    }
    this.busy = false;
  }

  private begin({ messages, hz, requestedMs, done }: Transfer): { durationMs: number; finish: () => void } {
    const ending = (outcome: () => TransferResult) => () => {
      this.waiting.shift();
      done(outcome());
    };
    if (this.isStuck()) return { durationMs: STUCK_MS, finish: ending(() => 'stuck') };

    const refused = messages.findIndex((message) => !this.devices.get(message.address)?.acknowledges(message));
    const carried = refused < 0 ? messages : messages.slice(0, refused);
    const starts = carried.length + (refused < 0 ? 0 : 1);
    const bytes = carried.reduce(
      (sum, message) => sum + ('read' in message ? message.read : message.write.length),
      starts,
    );
    this.bytes += bytes;
    const deliver = (): TransferResult => {
      const reads = carried.flatMap((message) => {
        const device = this.devices.get(message.address);
        if ('read' in message) return [device?.read(message.read) ?? new Uint8Array(message.read).fill(0xff)];
        device?.write(message.write, requestedMs);
        return [];
      });
      for (const { address } of carried) this.devices.get(address)?.stop?.();
      return refused < 0 ? reads : 'nack';
    };
    // A clock for each start, and one for the stop.
    return { durationMs: (1000 * (bytes * CLOCKS_PER_BYTE + starts + 1)) / hz, finish: ending(deliver) };
  }
}
