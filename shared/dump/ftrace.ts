import { bytesOfDigits, linesOf } from './text.js';
import { addByte, cutShort, NACK } from './transfers.js';
import type { Transfer } from './transfers.js';

// The kernel's i2c, i2c_slave and smbus trace events, as tracefs, trace-cmd and perf print them.

export const FTRACE_EVENT = /\b((?:i2c|smbus)_(?:write|read|reply|result|slave)):\s+(i2c-\d+) (.*)/i;

interface TraceLine {
  name: string;
  rest: string;
  number: number;
  /** The length that the event states. The kernel prints at most 64 bytes of it. */
  length: number;
  transfer: Transfer;
}

function traceLine(line: string, number: number): TraceLine | null {
  const event = FTRACE_EVENT.exec(line.slice(0, 1000).toLowerCase());
  if (!event) return null;
  const [, name = '', bus, rest = ''] = event;
  const seconds = /(\d+\.\d+):\s+(?:\w+:)?$/.exec(line.slice(0, event.index))?.[1];
  const data = bytesOfDigits((/\[([\da-f -]*)/.exec(rest)?.[1] ?? '').match(/[\da-f]{2}/g)?.join('') ?? '');
  const transfer = {
    timeMs: seconds === undefined ? undefined : Number(seconds) * 1000,
    bus,
    address: parseInt(/\ba=(\w+)/.exec(rest)?.[1] ?? '0', 16),
    reads: name.endsWith('reply'),
    data,
  };
  return { name, rest, number, length: Number(/\bl=(\d+)/.exec(rest)?.[1] ?? 0), transfer };
}

/** The errors with which adapters report that nobody answered: ENXIO and EREMOTEIO. */
const NO_ANSWER = [-6, -121];

/** What is under way on one adapter. */
class Adapter {
  private messages: Transfer[] = [];
  private received: Transfer | null = null;
  /** An SMBus call that the kernel emulates is traced twice, and its I2C messages show more. */
  private emulated = false;

  /** The transfers that this event completes. */
  take(line: TraceLine): Transfer[] {
    const { name, rest, length, transfer } = line;
    if (name === 'i2c_slave') return this.slave(line);
    if (name.endsWith('result')) return this.result(rest);
    if (name.startsWith('smbus')) return this.smbus(line);
    // Where results are not traced, the next first message ends a call.
    const earlier = name !== 'i2c_reply' && rest.startsWith('#0') ? this.flush() : [];
    const replaced = this.emulated ? earlier : [];
    this.emulated = true;
    if (name !== 'i2c_read') this.messages.push({ ...transfer, problem: cutShort(transfer.data.length, length) });
    return replaced;
  }

  flush(): Transfer[] {
    return this.messages.splice(0);
  }

  private result(rest: string): Transfer[] {
    const status = Number(/\bre[ts]=(-?\d+)/.exec(rest)?.[1] ?? 0);
    if (status >= 0) return this.flush();
    const problem = NO_ANSWER.includes(status) ? NACK : `The transfer failed with error ${-status}`;
    return this.flush().map((transfer) => ({ ...transfer, problem }));
  }

  private smbus({ name, rest, length, transfer }: TraceLine): Transfer[] {
    const command = parseInt(/\bc=(\w+)/.exec(rest)?.[1] ?? '0', 16);
    // An I2C block is traced with a count that is not on the wire.
    const data = transfer.data.slice(rest.includes('i2c_block') ? 1 : 0);
    const problem = cutShort(transfer.data.length, length);
    if (name === 'smbus_reply') {
      if (!this.emulated)
        this.messages.push({ ...transfer, reads: false, data: [command] }, { ...transfer, data, problem });
      return [];
    }
    const earlier = this.flush();
    this.emulated = false;
    if (name === 'smbus_write') this.messages.push({ ...transfer, data: [command, ...data], problem });
    return earlier;
  }

  /** MCTP responses reach the host as writes to its own address, a byte to an event. */
  private slave({ rest, number, transfer }: TraceLine): Transfer[] {
    const [byte] = transfer.data;
    if (rest.includes('wr_rcv') && byte !== undefined) {
      this.received ??= { ...transfer, data: [] };
      addByte(this.received, byte, number);
      return [];
    }
    const { received } = this;
    this.received = null;
    return received ? [...this.flush(), received] : [];
  }
}

export function* ftraceTransfers(text: string): Iterable<Transfer> {
  const adapters = new Map<string | undefined, Adapter>();
  for (const [line, number] of linesOf(text)) {
    const traced = traceLine(line, number);
    if (!traced) continue;
    const adapter = adapters.get(traced.transfer.bus) ?? new Adapter();
    adapters.set(traced.transfer.bus, adapter);
    yield* adapter.take(traced);
  }
  for (const adapter of adapters.values()) yield* adapter.flush();
}
