import type { Socket } from 'node:net';
import { constants } from 'node:os';

// The other end of preload/channel.c.

export const OPERATION = {
  find: 1,
  open: 2,
  read: 3,
  write: 4,
  seek: 5,
  ioctl: 6,
  bind: 7,
  send: 8,
  receive: 9,
  connect: 10,
  lock: 11,
} as const;
export const KIND = { none: 0, node: 1, sysfs: 2, socket: 3 } as const;
const STEP = { return: 1, peek: 2, poke: 3, quiet: 4 } as const;
const REQUEST_BYTES = 48;
const STEP_BYTES = 16;
const MAX_PAYLOAD = 4096;

/** Fails a system call. */
export class Errno extends Error {
  readonly number: number;

  constructor(name: keyof typeof constants.errno) {
    super(name);
    this.number = constants.errno[name] ?? 0;
  }
}

export function failCallUnless(valid: unknown, name: keyof typeof constants.errno): asserts valid {
  if (!valid) throw new Errno(name);
}

/** The program has gone. */
export class Disconnected extends Error {}

export interface Call {
  operation: number;
  handle: number;
  args: readonly [bigint, bigint, bigint, bigint];
  payload: Buffer;
}

/** A program in a system call. Its memory is read and written as a kernel would. */
export class Caller {
  pointerSize = 8;
  private received: Buffer = Buffer.alloc(0);
  private wake: (() => void) | null = null;
  /** Steps that need no answer leave together with the next that does. */
  private unsent: Uint8Array[] = [];

  constructor(readonly socket: Socket) {
    socket.on('data', (bytes: Buffer) => {
      this.received = this.received.length > 0 ? Buffer.concat([this.received, bytes]) : bytes;
      this.wake?.();
    });
    socket.on('error', () => {}).on('close', () => this.wake?.());
  }

  async nextCall(): Promise<Call> {
    const request = await this.take(REQUEST_BYTES);
    const arg = (index: number): bigint => request.readBigInt64LE(8 + 8 * index);
    const payloadBytes = Number(request.readBigUInt64LE(40));
    if (payloadBytes > MAX_PAYLOAD) throw new Disconnected();
    this.pointerSize = request.readUInt16LE(2);
    const [operation, handle] = [request.readUInt16LE(0), request.readUInt32LE(4)];
    return { operation, handle, args: [arg(0), arg(1), arg(2), arg(3)], payload: await this.take(payloadBytes) };
  }

  pointerAt(bytes: Buffer, offset: number): bigint {
    return this.pointerSize === 8 ? bytes.readBigInt64LE(offset) : BigInt(bytes.readUInt32LE(offset));
  }

  async peek(address: bigint, size: number): Promise<Buffer> {
    if (size === 0) return Buffer.alloc(0);
    failCallUnless(address !== 0n, 'EFAULT');
    this.step(STEP.peek, size, address);
    this.flush();
    return this.take(size);
  }

  poke(address: bigint, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    failCallUnless(address !== 0n, 'EFAULT');
    this.step(STEP.poke, bytes.length, address);
    this.unsent.push(bytes);
  }

  /** Has the program take away the byte that makes its device look readable. */
  quiet(): void {
    this.step(STEP.quiet, 0, 0n);
  }

  finish(result: number): void {
    this.step(STEP.return, 0, BigInt(result));
    this.flush();
  }

  private step(action: number, size: number, value: bigint): void {
    const step = Buffer.alloc(STEP_BYTES);
    step.writeUInt32LE(action, 0);
    step.writeUInt32LE(size, 4);
    step.writeBigInt64LE(BigInt.asIntN(64, value), 8);
    this.unsent.push(step);
  }

  private flush(): void {
    this.socket.write(Buffer.concat(this.unsent.splice(0)));
  }

  private async take(size: number): Promise<Buffer> {
    while (this.received.length < size) {
      if (this.socket.destroyed) throw new Disconnected();
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    const taken = this.received.subarray(0, size);
    this.received = this.received.subarray(size);
    return taken;
  }
}

/** An open file's readability, which the program sees as one byte waiting in the socket that stands for the file. */
export class Readiness {
  private raised = false;

  constructor(private readonly socket: Socket) {}

  raise(): void {
    if (!this.raised && !this.socket.destroyed) this.socket.write('!');
    this.raised = true;
  }

  lower(caller: Caller): void {
    if (this.raised) caller.quiet();
    this.raised = false;
  }
}

/** Gives the call's result, or throws an `Errno`. */
export type Handler = (caller: Caller, call: Call) => number | Promise<number>;

export type OpenFile = Partial<Record<Exclude<keyof typeof OPERATION, 'find' | 'open'>, Handler>> & { close?(): void };

export interface DeviceNode {
  kind: number;
  open(readiness: Readiness): OpenFile;
}

/** Devices start here, so that a command which escapes the preload finds nothing rather than a real drive. */
export const FIRST_DEVICE = 900;

export function u32Bytes(value: number): Uint8Array {
  return new Uint8Array(Uint32Array.of(value).buffer);
}
