import { DEFAULT_ADDRESS } from '../../shared/smbus/addresses.js';
import { frameReceiver } from '../bus/devices.js';
import type { SimulatedBus } from '../bus/simulated-bus.js';
import type { Chassis } from '../chassis/chassis.js';
import { failCallUnless, FIRST_DEVICE, KIND } from './protocol.js';
import type { DeviceNode, OpenFile, Readiness } from './protocol.js';

/** The driver's defaults. A longer frame is lost, and so is the oldest of a full queue. */
const MAX_FRAMES = 31;
const MAX_FRAME_BYTES = 120;

class SlaveQueue implements DeviceNode {
  readonly kind = KIND.sysfs;
  private readonly frames: Uint8Array[] = [];
  private readonly readers = new Set<Readiness>();

  constructor(bus: SimulatedBus, address: number) {
    const keep = (frame: Uint8Array): void => {
      if (frame.length > MAX_FRAME_BYTES) return;
      if (this.frames.push(frame) > MAX_FRAMES) this.frames.shift();
      for (const reader of this.readers) reader.raise();
    };
    // An empty write is the host's own probe, which a real adapter does not hear.
    bus.attach(
      address,
      frameReceiver(address, (bytes) => bytes.length > 0, keep),
    );
  }

  open(readiness: Readiness): OpenFile {
    this.readers.add(readiness);
    return {
      close: () => this.readers.delete(readiness),
      seek: () => 0,
      read: (caller, { args: [buffer, size] }) => {
        const frame = this.frames.shift();
        if (this.frames.length === 0) readiness.lower(caller);
        if (!frame) return 0;
        failCallUnless(frame.length <= size, 'EOVERFLOW');
        caller.poke(buffer, frame);
        return frame.length;
      },
    };
  }
}

/** The `slave-mqueue` files. The host listens at 10h from the start, and at any other address once its file is named. */
export class SlaveQueues {
  private readonly queues = new Map<string, SlaveQueue>();

  constructor(private readonly chassis: Chassis) {
    chassis.drives.forEach((_, index) => this.queueAt(index, DEFAULT_ADDRESS.host));
  }

  find(path: string): DeviceNode | undefined {
    const [, bus, address = ''] = /^\/sys\/bus\/i2c\/devices\/(\d+)-10([0-7][\da-f])\/slave-mqueue$/.exec(path) ?? [];
    return this.queueAt(Number(bus) - FIRST_DEVICE, parseInt(address, 16));
  }

  private queueAt(index: number, address: number): SlaveQueue | undefined {
    const drive = this.chassis.drives[index];
    if (!drive) return undefined;
    const { endpoint, basic, vpd } = drive.spec.addresses;
    if (address === basic || address === vpd || (address === endpoint && drive.spec.mctp)) return undefined;
    const key = `${index} ${address}`;
    const queue = this.queues.get(key) ?? new SlaveQueue(drive.bus, address);
    this.queues.set(key, queue);
    return queue;
  }
}
