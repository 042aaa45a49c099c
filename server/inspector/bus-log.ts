import { toByteView } from '../../shared/api/inspector.js';
import type { Transaction, TransactionDetail } from '../../shared/api/inspector.js';
import { toHex } from '../../shared/bytes.js';
import { isoTime } from '../../shared/clock.js';
import type { Cancel } from '../../shared/clock.js';
import { Dissector } from '../../shared/dissect/dissector.js';
import type { Dissection } from '../../shared/dissect/dissector.js';
import { Emitter } from '../../shared/emitter.js';
import type { TraceEvent } from '../../shared/trace.js';
import type { Bus } from '../link/bus.js';

export const KEPT_TRANSFERS = 2000;
/** Recording costs time and memory, so it ends when nobody has looked for this long. */
export const IDLE_MS = 5 * 60_000;

interface Entry {
  transaction: Transaction;
  views: Dissection['views'];
}

/** The latest transfers of one bus, one by one as they come. */
export class BusLog {
  readonly added = new Emitter<Transaction>();
  lastSeq = 0;
  private entries: Entry[] = [];
  private dissector = new Dissector();
  private stopRecording: Cancel[] = [];
  private lastUsedMs = 0;

  constructor(private readonly bus: Bus) {}

  /** Starts recording, or keeps it going. */
  use(): this {
    const { bus } = this;
    this.lastUsedMs = bus.clock.nowMs();
    if (this.stopRecording.length > 0) return this;
    this.stopRecording = [
      bus.trace.on((event) => this.record(event)),
      bus.failures.on((note) => this.add({ ...note, direction: 'note', hex: '' }, null, () => [])),
    ];
    return this;
  }

  after(seq: number): Transaction[] {
    return this.entries.map(({ transaction }) => transaction).filter((transaction) => transaction.seq > seq);
  }

  detail(seq: number): TransactionDetail | null {
    const entry = this.entries.find(({ transaction }) => transaction.seq === seq);
    return entry
      ? {
          ...entry.transaction,
          views: entry.views().map(toByteView),
        }
      : null;
  }

  private record(event: TraceEvent): void {
    if (!this.added.active && this.bus.clock.nowMs() - this.lastUsedMs > IDLE_MS) {
      for (const stop of this.stopRecording.splice(0)) stop();
      [this.entries, this.dissector] = [[], new Dissector()];
      return;
    }
    const { summary, problem, message, views } = this.dissector.push(event);
    const direction = event.direction === 'out' ? 'to-drive' : 'from-drive';
    this.add(
      {
        target: event.target ?? '',
        direction,
        hex: toHex(event.bytes),
        summary,
        error: problem ?? message?.refusal ?? null,
      },
      event,
      views,
    );
  }

  private add(fields: Omit<Transaction, 'seq' | 'at'>, event: TraceEvent | null, views: Entry['views']): void {
    const transaction = {
      seq: ++this.lastSeq,
      at: isoTime(event?.timeMs ?? this.bus.clock.wallMs()),
      ...fields,
    };
    if (this.entries.push({ transaction, views }) > KEPT_TRANSFERS) this.entries.shift();
    this.added.emit(transaction);
  }
}
