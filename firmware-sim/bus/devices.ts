import type { I2cDevice } from './simulated-bus.js';

/**
 * An EEPROM that cannot be written (NVMe-MI 1.2, Figure 147). A write sets the offset, by one byte or by two with the
 * high one first, and a read moves it on and wraps.
 */
export class Eeprom implements I2cDevice {
  offset = 0;

  constructor(
    readonly acknowledges: () => boolean,
    private readonly contents: () => Uint8Array,
  ) {}

  write([first, second]: Uint8Array): void {
    if (first !== undefined) this.offset = second === undefined ? first : (first << 8) | second;
  }

  read(length: number): Uint8Array {
    const image = this.contents();
    return Uint8Array.from({ length }, () => image[this.offset++ % image.length] ?? 0xff);
  }
}

/** Takes writes and refuses reads, as both ends of MCTP do. `receive` gets each frame from its address byte on. */
export function frameReceiver(
  address: number,
  acknowledges: (bytes: Uint8Array) => boolean,
  receive: (frame: Uint8Array, requestedMs: number) => void,
): I2cDevice {
  return {
    acknowledges: (message) => 'write' in message && acknowledges(message.write),
    read: (length) => new Uint8Array(length),
    write(bytes, requestedMs) {
      if (bytes.length === 0) return;
      const frame = new Uint8Array(1 + bytes.length);
      frame[0] = address << 1;
      frame.set(bytes, 1);
      receive(frame, requestedMs);
    },
  };
}

/** A PCA9548: one control byte with a bit for each channel. */
export class SwitchDevice implements I2cDevice {
  private control = 0;

  isOpen(channel: number): boolean {
    return (this.control & (1 << channel)) !== 0;
  }

  acknowledges(): boolean {
    return true;
  }

  write(bytes: Uint8Array): void {
    this.control = bytes.at(-1) ?? this.control;
  }

  read(length: number): Uint8Array {
    return new Uint8Array(length).fill(this.control);
  }
}
