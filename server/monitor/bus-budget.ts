import type { Cancel } from '../../shared/clock.js';
import type { Bus } from '../link/bus.js';
import type { Link } from '../link/link.js';
import { FairQueue } from './fair-queue.js';
import { RollCall } from './roll-call.js';

/** The kinds of read that have work waiting share what the health polls leave, in these parts. `slow` is any from a slow drive. */
const WEIGHTS = { figures: 14, events: 3, background: 5, slow: 1 } as const;
/** Figures that have waited this long for their turn take more from the rest. */
const OVERDUE = { afterMs: 8000, weight: 42 };
type Rank = keyof typeof WEIGHTS;
export type Urgency = Exclude<Rank, 'slow'>;

/** A drive that holds the bus this long for one short answer is slow. */
export const SLOW_ANSWER_MS = 100;
/** Health polls may take this much of the budget, so that the rest never starves. */
const HEALTH_PART = 0.4;
/** Reads are let in before their cost is known, so the aim lies a little under the share. */
const AIM = 0.94;
/** How much unused time is saved up, and how much of an overrun, such as a time-out, the others must make good. */
const CREDIT_MS = { most: 100, least: -1000 };

/** Readers that cost about the same keep their order, so that none waits for two rounds. */
const SLACK_MS = 200;

/** Half is left for whoever else uses the bus. Nobody else uses a TCP connection. */
export const defaultShareOf = ({ kind }: Link['target']): number => (kind === 'tcp' ? 1 : 0.5);

/** One stream of reads from one drive. */
export interface Reader {
  readonly link: Link;
  readonly urgency: Urgency;
}

interface Class {
  weight: number;
  readers: FairQueue<Reader>;
  /** In the order in which they came. */
  waiting: Map<Reader, { sinceMs: number; admit: () => void }>;
}

interface HealthDemand {
  heldMs: number;
  intervalMs: number;
}

/**
 * Spends a share of one bus's time. Health polls go to the bus unasked, at a pace that `healthIntervalMs` gives. All other
 * reads are let in one at a time while there is time left, and are charged for as long as they held the bus.
 */
export class BusBudget {
  readonly rollCall: RollCall;
  private readonly classes = new Map<Rank, Class>();
  private readonly classQueue = new FairQueue<Class>();
  private readonly healthDemands = new Map<Link, HealthDemand>();
  private admitted: { reader: Reader; own: Class; weight: number } | null = null;
  private cancelTimer: Cancel | null = null;
  private creditMs = CREDIT_MS.most;
  private counted: { atMs: number; busyMs: number };

  constructor(
    private readonly bus: Bus,
    readonly share: number,
  ) {
    this.rollCall = new RollCall(bus.clock);
    this.counted = { atMs: bus.clock.nowMs(), busyMs: bus.statistics.busyMs };
  }

  /** `admit` is called when it is this reader's turn, which lasts until it leaves. */
  enter(reader: Reader, admit: () => void): void {
    this.classOf(reader).waiting.set(reader, { sinceMs: this.bus.clock.nowMs(), admit });
    this.admitNext();
  }

  /** Ends a turn, or the wait for one. */
  leave(reader: Reader, heldMs: number): void {
    for (const { waiting } of this.classes.values()) waiting.delete(reader);
    if (this.admitted?.reader === reader) {
      const { own, weight } = this.admitted;
      own.readers.charge(reader, heldMs);
      this.classQueue.charge(own, heldMs / weight);
      this.admitted = null;
    }
    this.admitNext();
  }

  /** The wished interval, or a longer one for a drive whose polls would take more than an even part of a crowded bus. */
  healthIntervalMs(link: Link, demand: HealthDemand): number {
    const wasSlow = this.isSlow(link);
    this.healthDemands.set(link, demand);
    if (this.isSlow(link) !== wasSlow) this.reclassify(link);
    let wanted = 0;
    for (const { heldMs, intervalMs } of this.healthDemands.values()) wanted += heldMs / intervalMs;
    // This runs at every poll, and sorting a large bus's demands is needed only when they do not fit.
    if (wanted <= HEALTH_PART * this.share) return demand.intervalMs;
    const shares = Array.from(this.healthDemands.values(), ({ heldMs, intervalMs }) => heldMs / intervalMs);
    const most = evenPart(shares, HEALTH_PART * this.share);
    return Math.max(demand.intervalMs, demand.heldMs / most);
  }

  isSlow(link: Link): boolean {
    return (this.healthDemands.get(link)?.heldMs ?? 0) > SLOW_ANSWER_MS;
  }

  /** For a drive that has stopped answering. */
  forgetHealth(link: Link): void {
    this.healthDemands.delete(link);
  }

  /** For a link that is being closed. */
  forget(link: Link): void {
    this.forgetHealth(link);
    this.rollCall.leave(link);
  }

  /** Reads that were queued while a drive was quick must not take the places of its neighbours' once it is slow. */
  private reclassify(link: Link): void {
    for (const { waiting } of [...this.classes.values()]) {
      for (const [reader, wait] of [...waiting].filter(([each]) => each.link === link)) {
        waiting.delete(reader);
        this.classOf(reader).waiting.set(reader, wait);
      }
    }
  }

  private classOf({ link, urgency }: Reader): Class {
    const rank = this.isSlow(link) ? 'slow' : urgency;
    const own = this.classes.get(rank) ?? {
      weight: WEIGHTS[rank],
      readers: new FairQueue(SLACK_MS),
      waiting: new Map(),
    };
    this.classes.set(rank, own);
    return own;
  }

  private admitNext(): void {
    this.cancelTimer?.();
    this.cancelTimer = null;
    const busy = [...this.classes.values()].filter(({ waiting }) => waiting.size > 0);
    if (this.admitted || busy.length === 0) return;
    const waitMs = this.msUntilCredit();
    if (waitMs > 0) {
      this.cancelTimer = this.bus.clock.after(waitMs, () => this.admitNext());
      return;
    }
    const chosen = this.classQueue.pick(busy);
    const reader = chosen?.readers.pick([...chosen.waiting.keys()]);
    const wait = reader && chosen?.waiting.get(reader);
    if (!chosen || !reader || !wait) return;
    chosen.waiting.delete(reader);
    const isOverdue = chosen === this.classes.get('figures') && this.bus.clock.nowMs() - wait.sinceMs > OVERDUE.afterMs;
    this.admitted = { reader, own: chosen, weight: isOverdue ? OVERDUE.weight : chosen.weight };
    wait.admit();
  }

  /** Whatever has held the bus counts, health polls and the inspector included. */
  private msUntilCredit(): number {
    const now = { atMs: this.bus.clock.nowMs(), busyMs: this.bus.statistics.busyMs };
    const rate = this.share < 1 ? AIM * this.share : 1;
    const earnedMs = rate * (now.atMs - this.counted.atMs);
    const spentMs = now.busyMs - this.counted.busyMs;
    this.counted = now;
    this.creditMs = Math.max(CREDIT_MS.least, Math.min(CREDIT_MS.most, this.creditMs + earnedMs - spentMs));
    return this.creditMs >= 0 ? 0 : Math.ceil(-this.creditMs / rate);
  }
}

/** The most that any one may have, when those that want less keep what they want and all must fit in `total`. */
function evenPart(wanted: readonly number[], total: number): number {
  let left = total;
  for (const [served, want] of wanted.toSorted((a, b) => a - b).entries()) {
    const part = left / (wanted.length - served);
    if (want > part) return part;
    left -= want;
  }
  return Infinity;
}
