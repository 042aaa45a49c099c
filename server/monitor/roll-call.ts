import type { Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { Link } from '../link/link.js';

/** NVMe-MI gives a drive 100 ms to start its answer. */
const SHORT_WAIT_MS = 120;
/** A short wait is also this many times what the drive's last answer took. */
const SHORT_WAIT_FACTOR = 4;
/** One of the drives that stay silent is waited for in full this often, in case it is only late. */
const FULL_WAIT_EVERY_MS = 15_000;
/** What this many drives show in a row, with no answer between, is taken to be true of their bus. */
const WITNESSES = 3;
/** Lost drives together rest this many times as long as they hold the bus, so that their neighbours keep theirs. */
const REST_FACTOR = 10;
const LONGEST_REST_MS = { besideOthers: 60_000, allLost: 10_000 };

/** Where a poll stands to the one that decides that MCTP is lost. */
export type Chance = 'before' | 'last' | 'after';

interface Member {
  /** The last poll over MCTP was answered, or there has been none. */
  answers: boolean;
  polledMs: number;
  shortWaitMs: number;
  isWaitingInFull: boolean;
}

/**
 * Decides how long the health polls of one bus wait. A silent drive holds the bus for its time-out, so with many of them
 * nobody would be heard for minutes. Most waits are therefore cut short, but not the one that makes a drive lost.
 */
export class RollCall {
  private readonly members = new Map<Link, Member>();
  /** Those whose last poll over MCTP met silence, in the order in which they are due a full wait. */
  private readonly silent = new Set<Link>();
  /** When a drive that had not been silent last let a full wait pass. Others may have gone with it. */
  private alarmMs = -Infinity;
  private fullWaitDueMs = -Infinity;
  /** Since the last answer over MCTP. */
  private readonly waitedForInVain = new Set<Link>();
  /** What a poll of each lost drive costs. */
  private readonly lostCostsMs = new Map<Link, number>();
  private heardMs = -Infinity;

  constructor(private readonly clock: Clock) {}

  /** Long waits may be queued for the bus. */
  get isTroubled(): boolean {
    return this.silent.size > 0;
  }

  join(link: Link): void {
    const shortWaitMs = link.target.settings.timeoutMs ?? SHORT_WAIT_MS;
    this.members.set(link, { answers: true, polledMs: -Infinity, shortWaitMs, isWaitingInFull: true });
  }

  leave(link: Link): void {
    for (const each of [this.members, this.silent, this.waitedForInVain, this.lostCostsMs]) each.delete(link);
  }

  isSilent(link: Link): boolean {
    return this.silent.has(link);
  }

  /** The longest for each silence of a poll that has just got the bus. Null leaves them to the target's settings. */
  waitsMs(link: Link, chance: Chance): number[] | null {
    const member = this.members.get(link);
    if (!member || this.members.size === 1) return null;
    const { shortWaitMs } = member;
    member.isWaitingInFull = this.deservesFullWait(link, member, chance);
    return member.isWaitingInFull ? [Infinity, Infinity, shortWaitMs, shortWaitMs] : [shortWaitMs];
  }

  /** For a question that follows a poll's silence. */
  shortWaitsMs(link: Link): number[] | null {
    const member = this.members.get(link);
    return member && this.members.size > 1 ? [member.shortWaitMs] : null;
  }

  /** For a lost drive whose poll has just held the bus this long. */
  restMs(link: Link, heldMs: number): number {
    const [shortMs] = (this.silent.has(link) && this.shortWaitsMs(link)) || [];
    const costMs = Math.min(heldMs, shortMs ?? Infinity);
    const costsMs = [...this.lostCostsMs.set(link, costMs).values()];
    // An empty slot costs next to nothing, and need not rest for those that cost more.
    const roundMs = costsMs.reduce((sum, eachMs) => sum + Math.min(eachMs, costMs), 0);
    const { besideOthers, allLost } = LONGEST_REST_MS;
    const isAllLost = this.members.size > 1 && this.clock.nowMs() - this.heardMs > allLost;
    return Math.min(REST_FACTOR * roundMs, isAllLost ? allLost : besideOthers);
  }

  /** The drive has given its health, in any way. */
  heard(link: Link): void {
    this.lostCostsMs.delete(link);
    this.heardMs = this.clock.nowMs();
  }

  answered(link: Link, tookMs: number): void {
    const member = this.members.get(link);
    if (!member) return;
    member.answers = true;
    member.polledMs = this.clock.nowMs();
    member.shortWaitMs = Math.max(SHORT_WAIT_MS, SHORT_WAIT_FACTOR * tookMs);
    this.silent.delete(link);
    this.waitedForInVain.clear();
  }

  failed(link: Link, error: unknown): void {
    const member = this.members.get(link);
    if (!member) return;
    const isSilence = error instanceof NvmeMiError && error.code === 'no-response';
    const nowMs = this.clock.nowMs();
    member.answers = false;
    member.polledMs = nowMs;
    if (!isSilence) return void this.silent.delete(link);
    if (member.isWaitingInFull) {
      const wasSilent = this.silent.delete(link);
      if (!wasSilent) this.alarmMs = nowMs;
      this.waitedForInVain.add(link);
      this.fullWaitDueMs = nowMs + FULL_WAIT_EVERY_MS;
    }
    this.silent.add(link);
  }

  private deservesFullWait(link: Link, member: Member, chance: Chance): boolean {
    if (chance === 'last') return !this.isMute();
    if (!this.silent.has(link)) return member.polledMs >= this.alarmMs;
    const [next] = this.silent;
    return chance === 'after' && link === next && this.clock.nowMs() >= this.fullWaitDueMs;
  }

  private isMute(): boolean {
    return this.waitedForInVain.size >= WITNESSES && ![...this.members.values()].some(({ answers }) => answers);
  }
}
