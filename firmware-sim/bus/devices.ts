import type { I2cDevice } from './simulated-bus.js';

/** Bytes behind an offset that a write sets and a read moves on, as in an EEPROM. Over 256, the offset may be two bytes. */
export function memoryDevice(acknowledges: () => boolean, contents: () => Uint8Array): I2cDevice {
  let offset = 0;
  return {
    acknowledges,
    write([first, second]) {
      if (first === undefined) return;
      offset = second !== undefined && contents().length > 256 ? (first << 8) | second : first;
    },
    read(length) {
      const image = contents();
      const size = Math.max(256, image.length);
      return Uint8Array.from({ length }, () => image[offset++ % size] ?? 0xff);
    },
  };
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
