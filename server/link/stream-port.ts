import { NvmeMiError } from '../../shared/errors.js';
import { encodeSerialFrame, MAX_SERIAL_UNIT, SerialDeframer } from '../../shared/mctp/serial.js';
import type { Bus } from './bus.js';
import { closedError } from './link.js';
import type { Medium } from './link.js';
import { PacketMedium } from './packet-medium.js';
import type { PacketListener, PacketPort } from './packet-medium.js';
import { connectTcp, openSerial } from './streams.js';
import type { Line } from './streams.js';
import type { Targets } from './target-type.js';

export function openStreamMedium(target: Targets['serial'] | Targets['tcp'], bus: Bus): Medium {
  const port =
    target.kind === 'tcp'
      ? new StreamPort(() => connectTcp(target), 2000)
      : new StreamPort(() => openSerial(target), 1000);
  return new PacketMedium(port, bus);
}

/** DSP0253 frames on a byte stream, which is opened when there is something to send. */
class StreamPort implements PacketPort {
  readonly maxUnit = MAX_SERIAL_UNIT;
  private listener: PacketListener | null = null;
  private line: Promise<Line> | null = null;
  private closed = false;

  constructor(
    private readonly open: () => Promise<Line>,
    readonly timeoutMs: number,
  ) {}

  listen(listener: PacketListener): void {
    this.listener = listener;
  }

  async send(packet: Uint8Array): Promise<void> {
    if (this.closed) throw closedError();
    const { stream } = await (this.line ??= this.connect());
    // The packets of one request leave in one write.
    if (!stream.writableCorked) {
      stream.cork();
      process.nextTick(() => stream.uncork());
    }
    stream.write(encodeSerialFrame(packet));
  }

  async close(): Promise<void> {
    this.closed = true;
    (await this.line?.catch(() => null))?.close();
  }

  private async connect(): Promise<Line> {
    const line = await this.open().catch((error: unknown) => {
      this.line = null;
      throw error;
    });
    const deframer = new SerialDeframer((frame) =>
      frame instanceof Uint8Array ? this.listener?.packet(frame) : this.listener?.damaged(frame),
    );
    let lost = false;
    const lose = (): void => {
      if (lost) return;
      [lost, this.line] = [true, null];
      line.close();
      this.listener?.damaged(new NvmeMiError('link', 'disconnected', 'The other end closed the connection'));
    };
    line.stream
      .on('data', (bytes: Buffer) => deframer.push(bytes))
      .on('error', lose)
      .on('end', lose)
      .on('close', lose);
    return line;
  }
}
