import type { Purpose } from '../../shared/api/inspector.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { Priority } from '../link/bus.js';
import type { Link } from '../link/link.js';
import type { Drive, Pace } from '../requester/drive.js';
import type { BusBudget, Reader, Urgency } from './bus-budget.js';

/** At 100 kHz a health poll waits about 60 ms for a piece of this size. */
export const PIECE_BYTES = 512;
/** A reader keeps its turn for this much bus time, so that the pieces of one 4 KiB page are of nearly one moment. */
const TURN_MS = 650;

const closedError = (): NvmeMiError => new NvmeMiError('link', 'closed', 'The drive is no longer being read');

/** Reads from one drive within its bus's budget, one command at a time. Health polls pass between any two. */
export class Lane implements Reader, Pace {
  readonly pieceBytes = PIECE_BYTES;
  /** The drive, with every command going through this lane. */
  readonly drive: Drive;
  readonly link: Link;
  /** What is being read went unanswered last time. */
  expectsSilence = false;
  isClosed = false;
  /** Null while it is not this lane's turn. */
  private heldMs: number | null = null;
  private isRunning = false;
  private stopWaiting: (() => void) | null = null;

  constructor(
    drive: Drive,
    private readonly budget: BusBudget,
    readonly urgency: Urgency,
    /** Of what is being read. */
    public purpose: Purpose = 'background',
  ) {
    this.link = drive.link;
    this.drive = drive.paced(this);
  }

  /** Silence holds the bus until the time-out. From a drive that is quick with its health, it is seldom mere lateness. */
  get silentRetries(): number | undefined {
    if (this.expectsSilence) return 0;
    return this.budget.isSlow(this.link) ? undefined : 1;
  }

  /** `work` may wait for nothing but this lane's drive, since the others on the bus wait for it. */
  async run<T>(work: (drive: Drive) => Promise<T>): Promise<T> {
    this.isRunning = true;
    try {
      return await work(this.drive);
    } finally {
      this.isRunning = false;
      this.leave();
    }
  }

  async turn<T>(_: Priority, work: () => Promise<T>): Promise<T> {
    if (this.heldMs === null && !this.isClosed) await this.enter();
    if (this.isClosed) throw closedError();
    const { link } = this;
    const { clock } = link.bus;
    let spentMs = 0;
    async function timed(): Promise<T> {
      const startMs = clock.nowMs();
      return work().finally(() => (spentMs = clock.nowMs() - startMs));
    }
    try {
      // The health poll that went first may have found the drive gone.
      return await link.turn('normal', () => (this.isClosed ? Promise.reject(closedError()) : timed()), this.purpose);
    } finally {
      this.spend(spentMs);
    }
  }

  /** Fails the command that waits, and every later one. */
  close(): void {
    this.isClosed = true;
    this.leave();
    this.stopWaiting?.();
  }

  private enter(): Promise<void> {
    return new Promise((resolve) => {
      this.stopWaiting = resolve;
      this.budget.enter(this, () => {
        this.heldMs = 0;
        resolve();
      });
    });
  }

  private spend(ms: number): void {
    if (this.heldMs === null) return;
    this.heldMs += ms;
    if (this.heldMs >= TURN_MS || !this.isRunning) this.leave();
  }

  private leave(): void {
    const heldMs = this.heldMs ?? 0;
    this.heldMs = null;
    this.budget.leave(this, heldMs);
  }
}
