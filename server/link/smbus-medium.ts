import { concatBytes, paddedSlice } from '../../shared/bytes.js';
import { messageOf, NvmeMiError } from '../../shared/errors.js';
import { decodePacket } from '../../shared/mctp/packet.js';
import { decodeFrame, encodeFrame } from '../../shared/smbus/frame.js';
import { MUX_ALL_OFF, muxControlByte } from '../../shared/smbus/mux.js';
import type { MuxChannel } from '../../shared/smbus/mux.js';
import type { Bus } from './bus.js';
import { isNack } from './i2c-adapter.js';
import type { I2cAdapter, I2cReceiver } from './i2c-adapter.js';
import type { Link, Medium } from './link.js';
import { PacketTransport } from './packet-transport.js';
import { tagsByPlace } from './tag-rotation.js';
import type { Target } from './target-type.js';

/** DSP0237 has a packet that is not acknowledged sent again this often. It never arrived, so that is safe for any command. */
const NACK_RETRIES = 8;
/** So is one that lost arbitration, which is no sign of an absent drive and may take longer to pass. */
const COLLISION_RETRIES = 16;
const RESPONSE_TIMEOUT_MS = 1000;

interface Peer {
  target: Target;
  transport: PacketTransport | null;
}

/** The drives on one SMBus, told apart by address and mux channel. */
export class SmbusMedium implements Medium {
  private readonly peers = new Set<Peer>();
  private readonly receivers = new Map<number, Promise<I2cReceiver | NvmeMiError>>();
  private readonly tagsAt: ReturnType<typeof tagsByPlace>;
  private current: Peer | null = null;
  /** Muxes whose channel could not be switched off, as when a helper or a connection ended in mid-turn. */
  private readonly muxesLeftOn = new Set<number>();
  /** A fast drive can answer before the write of its request has settled. Holding its frames keeps the trace in order. */
  private heldFrames: Uint8Array[] | null = null;

  constructor(
    private readonly adapter: I2cAdapter,
    private readonly bus: Bus,
  ) {
    this.tagsAt = tagsByPlace(adapter.simulated ? undefined : bus.clock);
  }

  async link(asked: Target): Promise<Link> {
    const target = this.adapter.dropsPec ? { ...asked, settings: { ...asked.settings, checkPec: false } } : asked;
    const peer: Peer = { target, transport: null };
    const mctp = await this.connectMctp(peer);
    this.peers.add(peer);
    return {
      target,
      bus: this.bus,
      mctp,
      smbus: {
        readAt: (address, offset, length) => this.readAt(target, address, offset, length),
        readPlain: (address, length) => this.readPlain(target, address, length),
      },
      turn: (priority, work, purpose) =>
        this.bus.holdFor(target, priority, () => this.withAdapter(() => this.takeTurn(peer, work)), purpose),
      close: async () => void this.peers.delete(peer),
    };
  }

  close(): Promise<void> {
    return this.adapter.close();
  }

  private async connectMctp(peer: Peer): Promise<PacketTransport | NvmeMiError> {
    const { settings } = peer.target;
    const { endpointAddress, hostAddress, mux } = settings;
    if (endpointAddress === null) {
      const hint = "Give the MCTP endpoint's address (usually 1Dh) or none";
      return new NvmeMiError('link', 'no-mctp', 'This target leaves MCTP out', hint);
    }
    const receiver = await this.receiverAt(hostAddress);
    if (receiver instanceof NvmeMiError) return receiver;
    peer.transport = new PacketTransport({
      clock: this.bus.clock,
      settings,
      timeoutMs: RESPONSE_TIMEOUT_MS,
      maxUnit: receiver.maxUnit,
      tags: this.tagsAt(`${mux?.address} ${mux?.channel} ${endpointAddress}`),
      subscribe: () => receiver.subscribe?.(),
      send: (packet) =>
        this.sendFrame(peer.target, encodeFrame({ destination: endpointAddress, source: hostAddress, packet })),
    });
    return peer.transport;
  }

  private receiverAt(hostAddress: number): Promise<I2cReceiver | NvmeMiError> {
    const receiver =
      this.receivers.get(hostAddress) ??
      this.adapter
        .listen(
          hostAddress,
          (frame) => this.receive(frame),
          (error) => this.current?.transport?.fail(error),
        )
        .catch((error: unknown) => {
          // Someone may yet set the receive path up, so the next link tries again.
          this.receivers.delete(hostAddress);
          if (error instanceof NvmeMiError) return error;
          throw error;
        });
    this.receivers.set(hostAddress, receiver);
    return receiver;
  }

  private withAdapter<T>(work: () => Promise<T>): Promise<T> {
    return this.adapter.turn ? this.adapter.turn(work) : work();
  }

  private async takeTurn<T>(peer: Peer, work: () => Promise<T>): Promise<T> {
    const { mux } = peer.target.settings;
    for (const address of this.muxesLeftOn) if (address !== mux?.address) await this.switchOff(peer.target, address);
    if (mux) await this.selectChannel(peer.target, mux);
    this.current = peer;
    try {
      return await work();
    } finally {
      this.current = null;
      // Drives behind other muxes have the same addresses. A failure here shows in the trace, and in the next turn.
      if (mux) await this.switchOff(peer.target, mux.address).catch(() => {});
    }
  }

  private async switchOff(target: Target, muxAddress: number): Promise<void> {
    this.muxesLeftOn.add(muxAddress);
    try {
      await this.writeWhenFree(target, Uint8Array.of(muxAddress << 1, MUX_ALL_OFF));
    } catch (error) {
      // A mux that has gone, or that a kernel driver has taken, must not stop the other drives for good.
      const isOutOfReach = isNack(error) || (error instanceof NvmeMiError && error.code === 'address-in-use');
      if (!isOutOfReach) throw error;
    }
    this.muxesLeftOn.delete(muxAddress);
  }

  private async selectChannel(target: Target, mux: MuxChannel): Promise<void> {
    try {
      await this.writeWhenFree(target, Uint8Array.of(mux.address << 1, muxControlByte(mux)));
    } catch (error) {
      if (error instanceof NvmeMiError && error.code === 'address-in-use') {
        const hint = 'Each of its channels has a bus number, which `nvme-mi scan` lists: use that, and no mux=';
        throw new NvmeMiError('link', error.code, error.message, hint);
      }
      if (!isNack(error)) throw error;
      const hint = "Check the mux's address. If a kernel driver owns the mux, use its channel's own bus number instead";
      throw new NvmeMiError('smbus', 'no-mux', `The mux does not answer. ${messageOf(error)}`, hint);
    }
  }

  private async sendFrame(target: Target, frame: Uint8Array): Promise<void> {
    for (let retry = 0; ; retry++) {
      try {
        return await this.writeWhenFree(target, frame);
      } catch (error) {
        if (!isNack(error) || retry === NACK_RETRIES) throw error;
      }
    }
  }

  private async writeWhenFree(target: Target, transfer: Uint8Array): Promise<void> {
    for (let retry = 0; ; retry++) {
      try {
        return await this.write(target, transfer);
      } catch (error) {
        const isCollision = error instanceof NvmeMiError && error.code === 'collision';
        if (!isCollision || retry === COLLISION_RETRIES) throw error;
      }
    }
  }

  /** `transfer` starts with the address byte. */
  private async write(target: Target, transfer: Uint8Array): Promise<void> {
    const addressByte = transfer[0] ?? 0;
    const held: Uint8Array[] = (this.heldFrames = []);
    try {
      await this.adapter.write(addressByte >> 1, transfer.subarray(1));
      this.bus.record({ layer: 'smbus', direction: 'out', bytes: transfer, target: target.text });
    } catch (error) {
      throw this.recordFailure(target, addressByte, error);
    } finally {
      this.heldFrames = null;
      for (const frame of held) this.receive(frame);
    }
  }

  private async readAt(target: Target, address: number, offset: number, length: number): Promise<Uint8Array> {
    const isWide = offset > 0xff;
    const isBlock = this.adapter.dropsPec && address === target.settings.basicAddress;
    let reading: Promise<Uint8Array> | undefined;
    if (isWide) reading = this.adapter.readAtWide?.(address, offset, length);
    else if (isBlock) reading = this.adapter.readBlock?.(address, offset);
    else reading = this.adapter.readAt(address, offset, length);
    if (!reading) {
      const message = 'This adapter cannot send the two-byte offset that bytes past 256 need';
      throw new NvmeMiError('link', 'unsupported-transfer', message);
    }
    const data = await reading.catch((error: unknown) => {
      throw this.recordFailure(target, address << 1, error);
    });
    const bytes = concatBytes([
      [address << 1],
      isWide ? [offset >> 8, offset & 0xff] : [offset],
      [(address << 1) | 1],
      data,
    ]);
    this.bus.record({ layer: 'smbus', direction: 'in', bytes, target: target.text });
    return isBlock ? paddedSlice(data, 0, length) : data;
  }

  private async readPlain(target: Target, address: number, length: number): Promise<Uint8Array> {
    const reading = this.adapter.readPlain?.(address, length);
    if (!reading) throw new NvmeMiError('link', 'unsupported-transfer', 'This adapter cannot read without an offset');
    const addressByte = (address << 1) | 1;
    const data = await reading.catch((error: unknown) => {
      throw this.recordFailure(target, addressByte, error);
    });
    const bytes = concatBytes([[addressByte], data]);
    this.bus.record({ layer: 'smbus', direction: 'in', bytes, target: target.text });
    return data;
  }

  private recordFailure(target: Target, addressByte: number, error: unknown): unknown {
    const problem = isNack(error) ? 'NACK' : messageOf(error);
    this.bus.record({
      layer: 'smbus',
      direction: 'out',
      bytes: Uint8Array.of(addressByte),
      target: target.text,
      problem,
    });
    return error;
  }

  private receive(frame: Uint8Array): void {
    if (this.heldFrames) return void this.heldFrames.push(frame);
    let peer = this.current;
    try {
      const { source, packet } = decodeFrame(frame);
      const decoded = decodePacket(packet);
      peer = this.peerAt(source);
      this.bus.record({ layer: 'smbus', direction: 'in', bytes: frame, target: peer?.target.text ?? null });
      peer?.transport?.receive(decoded);
    } catch (error) {
      if (!(error instanceof NvmeMiError)) throw error;
      this.bus.record({ layer: 'smbus', direction: 'in', bytes: frame, target: peer?.target.text ?? null });
      peer?.transport?.damaged(error);
    }
  }

  /** Out of its turn, only a drive that is behind no mux can reach the host. */
  private peerAt(address: number): Peer | null {
    const isAt = ({ target }: Peer): boolean => target.settings.endpointAddress === address;
    if (this.current && isAt(this.current)) return this.current;
    return [...this.peers].find((peer) => isAt(peer) && !peer.target.settings.mux) ?? null;
  }
}
