import { closeSync, openSync, readSync } from 'node:fs';
import { messageOf, NvmeMiError } from '../../shared/errors.js';
import type { I2cReceiver } from './i2c-adapter.js';
import { errnoOf } from './optional-module.js';

/** The driver's frames hold 120 bytes unless it was built otherwise. */
const MAX_UNIT = 111;
/** The queue holds 31 frames and drops the oldest, so a long response has to be drained while it arrives. */
const BUSY_POLL_MS = 1;
const IDLE_POLL_MS = 50;
/** Added to an address, it tells Linux that the address is the host's own. */
const OWN_ADDRESS = 0x1000;

/** Receives, through a kernel's `slave-mqueue` file, what others write to one of the host's addresses. */
export class SlaveMqueue implements I2cReceiver {
  readonly maxUnit = MAX_UNIT;
  private readonly file: number;
  private readonly buffer = Buffer.alloc(512);
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    bus: number,
    address: number,
    private readonly onFrame: (frame: Uint8Array) => void,
  ) {
    const own = (OWN_ADDRESS + address).toString(16);
    const path = `/sys/bus/i2c/devices/${bus}-${own}/slave-mqueue`;
    try {
      this.file = openSync(path, 'r');
    } catch (error) {
      const hint =
        errnoOf(error) === 'EACCES'
          ? `Only root may read ${path}: run as root, or give your group read access with a udev rule`
          : `If the adapter has a target mode and the kernel has the driver, run as root: echo slave-mqueue 0x${own} > /sys/bus/i2c/devices/i2c-${bus}/new_device. On a mainline kernel use an mctp: target. Basic Management and VPD work without either`;
      const reason = errnoOf(error) === 'ENOENT' ? `there is no ${path}` : messageOf(error);
      throw new NvmeMiError('link', 'no-receive-path', `MCTP needs a way to receive on this bus, and ${reason}`, hint);
    }
    // What is there already answers somebody else's requests.
    while (this.readFrame());
    this.expect(false);
  }

  expect(expecting: boolean): void {
    clearInterval(this.timer);
    if (this.closed) return;
    this.timer = setInterval(() => this.drain(), expecting ? BUSY_POLL_MS : IDLE_POLL_MS);
    if (!expecting) this.timer.unref();
  }

  close(): void {
    clearInterval(this.timer);
    if (!this.closed) closeSync(this.file);
    this.closed = true;
  }

  private drain(): void {
    for (let frame = this.readFrame(); frame; frame = this.readFrame()) this.onFrame(frame);
  }

  /** Each read at offset 0 takes one whole frame. One that fails loses a frame, which the requester then misses. */
  private readFrame(): Uint8Array | null {
    try {
      const size = this.closed ? 0 : readSync(this.file, this.buffer, 0, this.buffer.length, 0);
      return size > 0 ? new Uint8Array(this.buffer.subarray(0, size)) : null;
    } catch {
      return null;
    }
  }
}
