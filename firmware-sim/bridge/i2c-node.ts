import { concatBytes, NO_BYTES, paddedSlice } from '../../shared/bytes.js';
import { pec } from '../../shared/smbus/pec.js';
import type { I2cMessage, SimulatedBus } from '../bus/simulated-bus.js';
import type { Chassis } from '../chassis/chassis.js';
import { Errno, failCallUnless, FIRST_DEVICE, KIND, u32Bytes } from './protocol.js';
import type { Call, Caller, DeviceNode, OpenFile } from './protocol.js';

const IOCTL = {
  retries: 0x701,
  timeout: 0x702,
  slave: 0x703,
  tenBit: 0x704,
  functions: 0x705,
  slaveForce: 0x706,
  combined: 0x707,
  pec: 0x708,
  smbus: 0x720,
} as const;
const SIZE = { quick: 0, byte: 1, byteData: 2, wordData: 3, block: 5, i2cBlockOld: 6, i2cBlock: 8 } as const;
const MESSAGE_FLAG = { read: 0x0001, lengthFirst: 0x0400 } as const;
/** Plain I2C, PEC, and every SMBus transfer but the two process calls. */
const FUNCTIONS = 0x0f7f_0009;
const MAX_BLOCK = 32;
const MAX_MESSAGES = 42;
const MAX_MESSAGE_BYTES = 8192;

export function i2cNode(chassis: Chassis, path: string): DeviceNode | undefined {
  const drive = chassis.drives[Number(/^\/dev\/i2c-(\d+)$/.exec(path)?.[1]) - FIRST_DEVICE];
  return drive && { kind: KIND.node, open: () => new I2cFile(drive.bus).calls };
}

/** An open /dev/i2c-N, as Linux's i2c-dev has it. */
class I2cFile {
  private address = 0;
  private usesPec = false;

  readonly calls: OpenFile = {
    ioctl: (caller, call) => this.ioctl(caller, call),
    read: async (caller, { args: [buffer, size] }) => {
      const [bytes = NO_BYTES] = await this.transfer({
        address: this.address,
        read: Math.min(Number(size), MAX_MESSAGE_BYTES),
      });
      caller.poke(buffer, bytes);
      return bytes.length;
    },
    write: async (caller, { args: [buffer, size] }) => {
      const write = await caller.peek(buffer, Math.min(Number(size), MAX_MESSAGE_BYTES));
      await this.transfer({ address: this.address, write });
      return write.length;
    },
  };

  constructor(private readonly bus: SimulatedBus) {}

  private async ioctl(caller: Caller, { args: [request, argument] }: Call): Promise<number> {
    // A small argument is passed as an int, and the rest of its register may hold anything.
    const value = Number(BigInt.asUintN(32, argument));
    switch (Number(request)) {
      case IOCTL.slave:
      case IOCTL.slaveForce:
        failCallUnless(value <= 0x7f, 'EINVAL');
        this.address = value;
        return 0;
      case IOCTL.pec:
        this.usesPec = value !== 0;
        return 0;
      case IOCTL.tenBit:
        failCallUnless(value === 0, 'EINVAL');
        return 0;
      case IOCTL.retries:
      case IOCTL.timeout:
        return 0;
      case IOCTL.functions:
        caller.poke(argument, paddedSlice(u32Bytes(FUNCTIONS), 0, caller.pointerSize));
        return 0;
      case IOCTL.combined:
        return this.combined(caller, argument);
      case IOCTL.smbus:
        return this.smbus(caller, argument);
      default:
        throw new Errno('ENOTTY');
    }
  }

  private async combined(caller: Caller, argument: bigint): Promise<number> {
    const header = await caller.peek(argument, caller.pointerSize + 4);
    const count = header.readUInt32LE(caller.pointerSize);
    failCallUnless(count > 0 && count <= MAX_MESSAGES, 'EINVAL');
    const stride = 8 + caller.pointerSize;
    const table = await caller.peek(caller.pointerAt(header, 0), count * stride);
    const messages: I2cMessage[] = [];
    const reads: { buffer: bigint; extra: number | null }[] = [];
    for (let at = 0; at < table.length; at += stride) {
      const [address, flags, length] = [table.readUInt16LE(at), table.readUInt16LE(at + 2), table.readUInt16LE(at + 4)];
      const buffer = caller.pointerAt(table, at + 8);
      failCallUnless(length <= MAX_MESSAGE_BYTES, 'EINVAL');
      if (!(flags & MESSAGE_FLAG.read)) {
        messages.push({ address, write: await caller.peek(buffer, length) });
        continue;
      }
      // The caller says in the first byte how many bytes come besides the counted ones.
      const extra = flags & MESSAGE_FLAG.lengthFirst ? ((await caller.peek(buffer, 1))[0] ?? 1) : null;
      messages.push({ address, read: extra === null ? length : extra + MAX_BLOCK });
      reads.push({ buffer, extra });
    }
    const results = await this.transfer(...messages);
    reads.forEach(({ buffer, extra }, index) => {
      const bytes = results[index] ?? NO_BYTES;
      caller.poke(buffer, extra === null ? bytes : bytes.subarray(0, extra + blockCount(bytes)));
    });
    return count;
  }

  private async smbus(caller: Caller, argument: bigint): Promise<number> {
    const request = await caller.peek(argument, 8 + caller.pointerSize);
    const [reading, command, size, data] = [
      request[0] === 1,
      request[1] ?? 0,
      request.readUInt32LE(4),
      caller.pointerAt(request, 8),
    ];
    const { address } = this;
    failCallUnless(Object.values<number>(SIZE).includes(size), 'EOPNOTSUPP');
    if (size === SIZE.quick) {
      await this.transfer(reading ? { address, read: 0 } : { address, write: NO_BYTES });
      return 0;
    }
    const uncounted = size === SIZE.i2cBlock || size === SIZE.i2cBlockOld;
    const pecBytes = this.usesPec && !uncounted ? 1 : 0;
    const counted = uncounted || (size === SIZE.block && !reading);
    const length =
      size === SIZE.i2cBlockOld && reading
        ? MAX_BLOCK
        : counted
          ? ((await caller.peek(data, 1))[0] ?? 0)
          : size === SIZE.wordData
            ? 2
            : 1;
    failCallUnless(length <= MAX_BLOCK, 'EINVAL');

    if (!reading) {
      const held = size === SIZE.byte ? NO_BYTES : await caller.peek(data, length + Number(counted));
      const bytes = concatBytes([[command], held.subarray(Number(uncounted))]);
      await this.transfer({
        address,
        write: pecBytes ? concatBytes([bytes, [pec(bytes, pec([address << 1]))]]) : bytes,
      });
      return 0;
    }
    const lead = size === SIZE.byte ? [] : [{ address, write: Uint8Array.of(command) }];
    const [bytes = NO_BYTES] = await this.transfer(...lead, {
      address,
      read: (size === SIZE.block ? 1 + MAX_BLOCK : length) + pecBytes,
    });
    const end = size === SIZE.block ? 1 + blockCount(bytes) : length;
    const covered = [
      ...(size === SIZE.byte ? [] : [address << 1, command]),
      (address << 1) | 1,
      ...bytes.subarray(0, end),
    ];
    failCallUnless(!pecBytes || pec(covered) === bytes[end], 'EBADMSG');
    caller.poke(data, concatBytes([uncounted ? [length] : [], bytes.subarray(0, end)]));
    return 0;
  }

  private transfer(...messages: I2cMessage[]): Promise<Uint8Array[]> {
    return new Promise((resolve, reject) =>
      this.bus.transfer(messages, (result) =>
        Array.isArray(result) ? resolve(result) : reject(new Errno(result === 'nack' ? 'ENXIO' : 'ETIMEDOUT')),
      ),
    );
  }
}

function blockCount([count = 0]: Uint8Array): number {
  failCallUnless(count > 0 && count <= MAX_BLOCK, 'EPROTO');
  return count;
}
