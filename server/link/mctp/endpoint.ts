import { sleep } from '../../../shared/clock.js';
import type { Clock } from '../../../shared/clock.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { CONTROL_COMMAND, controlHeader } from '../../../shared/mctp/control.js';
import { BASELINE_UNIT, MESSAGE_TYPE, TAG_COUNT } from '../../../shared/mctp/packet.js';
import type { ExchangeListener, MctpExchange } from '../link.js';
import { TagRotation } from '../tag-rotation.js';
import type { MctpPort, SocketMessage } from './port.js';

/** DSP0236 gives an endpoint 120 ms for a control message. */
const PROBE_WAIT_MS = 300;
/** Some drives ignore a request that follows their last response at once. */
const GAP_AFTER_PROBE_MS = 2;
/** An endpoint may answer no control message at all, so after this many probes the request is sent regardless. */
const FIRST_BLIND_REQUEST = 2;
const LATER_BLIND_REQUESTS = 16;

const PROBE = controlHeader.encode({
  message_type: MESSAGE_TYPE.control,
  request: true,
  instance_id: 0x1f,
  command: CONTROL_COMMAND.getEndpointId,
});

/** Counts and traces a message on the bus of the link that caused it. */
export type Recorder = (direction: 'in' | 'out', message: SocketMessage) => void;

interface OpenExchange {
  tag: number;
  /** Whether the kernel may hold the tag, and with it the bus. */
  live: boolean;
  listener: ExchangeListener;
  record: Recorder;
}

/**
 * One EID of a kernel's network. The kernel locks an I2C bus from a request until its tag is dropped, and hides a NACK. So
 * a tag lives for one attempt, and a drive that has been silent is first asked in a way that a NACK cuts short.
 */
export class Endpoint {
  private readonly tags: TagRotation;
  private readonly exchanges = new Set<OpenExchange>();
  /** From a request until anything is heard. */
  private silent = false;
  private failedProbes = 0;
  private onProbeAnswer: ((message: SocketMessage) => void) | null = null;
  private answered = { short: false, long: false };
  private lastRequestBytes = 0;

  constructor(
    private readonly eid: number,
    private readonly port: MctpPort,
    private readonly clock: Clock,
  ) {
    this.tags = new TagRotation(clock);
  }

  open(listener: ExchangeListener, record: Recorder): MctpExchange {
    const exchange = { tag: this.tags.take(), live: false, listener, record };
    this.exchanges.add(exchange);
    return {
      send: async (body) => {
        this.drop(exchange);
        if (this.silent) await this.requirePresence(record);
        await this.send(exchange, body);
      },
      close: (answered) => {
        this.drop(exchange);
        this.exchanges.delete(exchange);
        this.tags.release(exchange.tag, answered);
      },
    };
  }

  /** Takes a response from this EID. */
  receive(message: SocketMessage): void {
    this.silent = false;
    this.failedProbes = 0;
    if (this.onProbeAnswer && message.body[0] === MESSAGE_TYPE.control) {
      this.answered.short = true;
      return this.onProbeAnswer(message);
    }
    for (const { tag, listener, record } of this.exchanges) {
      if (tag !== message.tag) continue;
      this.answered[this.lastRequestBytes > BASELINE_UNIT ? 'long' : 'short'] = true;
      record('in', message);
      listener.message(message.body);
    }
  }

  fail(error: NvmeMiError): void {
    for (const { listener } of this.exchanges) listener.damaged(error, true);
  }

  /** What to try when `request` has met silence. */
  silenceHint(request: Uint8Array): string {
    if (request.length <= BASELINE_UNIT || !this.answered.short || this.answered.long)
      return 'Check that the drive is seated and powered, and its EID and address in `mctp neigh`. A slow drive needs the target setting timeout=MS';
    return `The drive answers short requests and not this one, so the route's packets may be too large for it. Replace the route with \`mctp route add ${this.eid} via LINK mtu 68\`, or call mctpd's SetMTU with 68`;
  }

  private async send(exchange: OpenExchange, body: Uint8Array): Promise<void> {
    const { eid } = this;
    for (let tried = 1; ; tried++) {
      const { tag } = exchange;
      [exchange.live, this.silent, this.lastRequestBytes] = [true, true, body.length];
      try {
        await this.port.send({ eid, tag, body });
        return exchange.record('out', { eid, tag, owner: true, body });
      } catch (error) {
        this.silent = false;
        if (!(error instanceof NvmeMiError && error.code === 'no-tag') || tried === TAG_COUNT) throw error;
        // Another program has this tag.
        this.drop(exchange);
        exchange.tag = this.tags.take();
        this.tags.release(tag, false);
      }
    }
  }

  private drop(exchange: OpenExchange): void {
    if (exchange.live) this.port.dropTag(this.eid, exchange.tag);
    exchange.live = false;
  }

  private async requirePresence(record: Recorder): Promise<void> {
    if (await this.probe(record)) return sleep(this.clock, GAP_AFTER_PROBE_MS);
    if (++this.failedProbes % LATER_BLIND_REQUESTS === FIRST_BLIND_REQUEST) return;
    throw new NvmeMiError(
      'mctp',
      'no-response',
      `The drive did not answer, nor Get Endpoint ID within ${PROBE_WAIT_MS} ms`,
    );
  }

  private async probe(record: Recorder): Promise<boolean> {
    const { eid } = this;
    let settle: (message: SocketMessage | null) => void = () => {};
    const answer = new Promise<SocketMessage | null>((resolve) => (this.onProbeAnswer = settle = resolve));
    try {
      await this.port.send({ eid, tag: 'auto', body: PROBE });
      record('out', { eid, tag: 0, owner: true, body: PROBE });
      const cancel = this.clock.after(PROBE_WAIT_MS, () => settle(null));
      const message = await answer;
      cancel();
      if (message) record('in', message);
      return message !== null;
    } finally {
      this.onProbeAnswer = null;
      this.port.dropTag(eid, 'auto');
    }
  }
}
