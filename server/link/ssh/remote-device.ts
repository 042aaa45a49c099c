import { fromLatin1, latin1, toHex } from '../../../shared/bytes.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { byteWord } from '../helper/protocol.js';
import type { Restarter } from '../helper/restarter.js';
import type { CallFailure, I2cDevice, I2cTransfer } from '../i2c/device.js';
import { openError } from '../i2c/errors.js';
import { busChain, I2C_DEVICES, idleStateError, idleStatePath, isSameAdapter, queueError } from '../i2c/sysfs.js';
import { restartingChannel } from './channel.js';
import type { Channel, Remote } from './channel.js';

/** These come from an adapter that is still there. */
const PLAIN_NACKS = ['ENXIO', 'EREMOTEIO'];

interface Reader {
  onFrame(frame: Uint8Array): void;
  onFault?: ((error: NvmeMiError) => void) | undefined;
}

function requestFor(address: string, transfer: I2cTransfer): string {
  switch (transfer.type) {
    case 'write':
      return `write ${address} ${toHex(transfer.bytes)}`;
    case 'read':
      throw new NvmeMiError('link', 'unsupported-transfer', 'The relay cannot read without an offset');
    case 'write-read':
      return `read ${address} ${toHex(transfer.bytes)} ${transfer.length}`;
    case 'send-byte':
      return `send-byte ${address} ${byteWord(transfer.byte)}`;
    case 'read-byte':
    case 'read-block':
      return `${transfer.type} ${address} ${byteWord(transfer.offset)}`;
    case 'read-i2c-block':
      return `read-i2c-block ${address} ${byteWord(transfer.offset)} ${transfer.length}`;
  }
}

/** Empty when there is no such file or link. */
async function readSysfs(channel: Channel, what: 'file' | 'link', path: string): Promise<string> {
  const name = fromLatin1(path.slice(`${I2C_DEVICES}/`.length));
  const outcome = await channel.call(`sysfs-${what} ${toHex(name)}`);
  return outcome instanceof Uint8Array ? latin1(outcome).trim() : '';
}

/** Another machine's /dev/i2c-N. It outlives a connection, but a turn does not. */
export class RemoteDevice implements I2cDevice {
  readonly path: string;
  name = '';
  functions = 0;
  private chain: [number, ...number[]];
  private readonly channels: Restarter<Channel>;
  private readonly readers = new Map<number, Reader>();
  /** The channel that has the lock. A later one would have neither that nor the queue. */
  private turn: Channel | null = null;
  private lastErrno = '';

  /** Opening it sends nothing on the bus. */
  static async open(remote: Remote, bus: number): Promise<RemoteDevice> {
    const device = new RemoteDevice(remote, bus);
    await device.channels.get();
    return device;
  }

  private constructor(
    remote: Remote,
    private readonly bus: number,
  ) {
    this.path = `/dev/i2c-${bus} on ${remote.name}`;
    this.chain = [bus];
    this.channels = restartingChannel({
      ...remote,
      onReceived: (frame) => this.readers.get((frame[0] ?? 0) >> 1)?.onFrame(frame),
      onEnd: (reason) => this.readers.forEach(({ onFault }) => onFault?.(reason)),
      prepare: (channel) => this.survey(channel),
    });
  }

  get root(): number {
    return this.chain[0];
  }

  async transfer(address: number, transfer: I2cTransfer): Promise<Uint8Array | CallFailure> {
    const outcome = await this.inTurn().call(requestFor(byteWord(address), transfer));
    if (outcome instanceof Uint8Array) return outcome;
    this.lastErrno = outcome.errno;
    return { call: outcome.call === 'address' ? 'address' : 'transfer', errno: outcome.errno };
  }

  async isGone(): Promise<boolean> {
    // An empty slot is asked often, and each question is a round trip.
    if (PLAIN_NACKS.includes(this.lastErrno)) return false;
    return (await this.readName(this.inTurn())) !== this.name;
  }

  async tryLock(): Promise<boolean> {
    const channel = await this.channels.get();
    const [outcome, name] = await Promise.all([channel.call(`lock ${this.bus} ${this.root}`), this.readName(channel)]);
    if (!(outcome instanceof Uint8Array)) {
      if (outcome.call === 'lock') return false;
      throw openError(this.path, outcome.errno);
    }
    if (!isSameAdapter(name, this.name)) {
      await channel.call('unlock');
      throw new NvmeMiError('link', 'disconnected', `Another adapter has taken the place of ${this.path}`);
    }
    this.name = name;
    this.turn = channel;
    return true;
  }

  async unlock(): Promise<void> {
    // Requests keep their order, so nothing has to wait for the answer.
    this.turn?.call('unlock').catch(() => {});
    this.turn = null;
  }

  async checkQueue(hostAddress: number): Promise<void> {
    const channel = await this.channels.get();
    const outcome = await channel.call(`queue ${this.root} ${byteWord(hostAddress)}`);
    if (!(outcome instanceof Uint8Array)) throw queueError(this.root, hostAddress, outcome.errno);
    for (const muxChannel of this.chain.slice(1)) {
      const error = idleStateError(muxChannel, await readSysfs(channel, 'file', idleStatePath(muxChannel)));
      if (error) throw error;
    }
  }

  /** The relay stops reading at `unlock`. A frame that is on its way by then still counts, as it may be an event. */
  async readQueue(
    hostAddress: number,
    onFrame: Reader['onFrame'],
    onFault?: Reader['onFault'],
  ): Promise<{ stop(): Promise<void> }> {
    this.readers.set(hostAddress, { onFrame, onFault });
    const outcome = await this.inTurn().call(`listen ${byteWord(hostAddress)}`);
    if (!(outcome instanceof Uint8Array)) throw queueError(this.root, hostAddress, outcome.errno);
    return { stop: async () => {} };
  }

  close(): Promise<void> {
    this.readers.clear();
    return this.channels.close();
  }

  private inTurn(): Channel {
    if (!this.turn) throw new Error('A transfer outside a turn');
    return this.turn;
  }

  private readName(channel: Channel): Promise<string> {
    return readSysfs(channel, 'file', `${I2C_DEVICES}/i2c-${this.root}/name`);
  }

  /** For each channel, since the machine may have started afresh. */
  private async survey(channel: Channel): Promise<void> {
    const functions = await channel.call(`functions ${this.bus}`);
    if (!(functions instanceof Uint8Array)) throw openError(this.path, functions.errno);
    this.functions = functions.reduce((sum, byte) => sum * 0x100 + byte, 0);
    this.chain = busChain(this.bus, await readSysfs(channel, 'link', `${I2C_DEVICES}/i2c-${this.bus}`));
    this.name ||= await this.readName(channel);
  }
}
