import type { Cancel, Clock } from '../../shared/clock.js';
import { messageOf, NvmeMiError } from '../../shared/errors.js';
import type { Failure } from '../../shared/rules/silence.js';
import type { SlotSettings } from '../config/slots.js';
import { isNack } from '../link/i2c-adapter.js';
import type { Links } from '../link/links.js';
import type { Log } from '../log.js';
import { Drive } from '../requester/drive.js';
import type { DriveHealth } from '../requester/health.js';
import { connectBasic } from './basic-connection.js';
import type { Connection, Cursors, Reading } from './connection.js';
import { MctpConnection } from './mctp-connection.js';

export interface PollListener {
  /** Gives the cursors of the drive that has been identified. */
  connected(connection: Connection): Cursors;
  read(reading: Reading): void;
  /** A drive that answers its health poll, and is too early in its start or too ill to say who it is. */
  unidentified(health: DriveHealth): void;
  inventoried(): void;
  failed(failure: Failure): void;
}

/** A drive that fails slowly waits this many times as long as it held the bus, so that its neighbours keep theirs. */
const REST_FACTOR = 10;
const LONGEST_REST_MS = 60_000;
const MCTP_RETRY_MS = 30_000;

const explain = (error: unknown): string =>
  error instanceof NvmeMiError && error.layer === 'link' && error.hint
    ? `${error.message}. ${error.hint}`
    : messageOf(error);

/** Polls one slot. Each poll schedules the next, so they cannot pile up. */
export class Poller {
  skippedPolls = 0;
  /** Null until the link has opened. */
  drive: Drive | null = null;
  private connection: { open: Connection; cursors: Cursors } | null = null;
  private failures = 0;
  private hadMctp = false;
  private mctpRetryMs = 0;
  private cancelTimer: Cancel | null = null;
  private running: Promise<void> | null = null;
  private woken = false;
  private held = false;
  private stopped = false;

  constructor(
    private readonly settings: SlotSettings,
    private readonly links: Links,
    private readonly listener: PollListener,
    private readonly log: Log,
  ) {}

  private get clock(): Clock {
    return this.links.clock;
  }

  start(delayMs = 0): void {
    this.schedule(this.clock.nowMs() + delayMs);
  }

  /** Polls now rather than at the next interval. */
  wake(): void {
    if (this.running) this.woken = true;
    else this.start();
  }

  /** Keeps polls away from the drive while `work` runs, for work that other commands would disturb. */
  async suspend<T>(work: () => Promise<T>): Promise<T> {
    this.held = true;
    try {
      await this.running;
      return await work();
    } finally {
      this.held = false;
      this.wake();
    }
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.cancelTimer?.();
    await this.drive?.close();
    await this.running;
    this.disconnect();
  }

  private schedule(dueMs: number): void {
    this.cancelTimer?.();
    if (this.stopped) return;
    this.cancelTimer = this.clock.after(dueMs - this.clock.nowMs(), () => {
      if (!this.held) this.running = this.poll(dueMs);
    });
  }

  private async poll(dueMs: number): Promise<void> {
    const { intervalMs } = this.settings;
    const startMs = this.clock.nowMs();
    let restMs = 0;
    try {
      await this.refresh();
      this.failures = 0;
    } catch (error) {
      if (!this.stopped) await this.fail(error);
      if (this.failures > this.settings.misses)
        restMs = Math.min(LONGEST_REST_MS, REST_FACTOR * (this.clock.nowMs() - startMs));
    }
    const nowMs = this.clock.nowMs();
    const missed = Math.max(0, Math.floor((nowMs - dueMs) / intervalMs));
    if (this.failures === 0) this.skippedPolls += missed;
    this.running = null;
    this.schedule(this.woken ? nowMs : Math.max(dueMs + (missed + 1) * intervalMs, nowMs + restMs));
    this.woken = false;
  }

  private async refresh(): Promise<void> {
    if (this.connection?.open.protocol === 'basic' && this.clock.nowMs() >= this.mctpRetryMs) await this.retryMctp();
    // The second round is for a drive that turned out to be another, or to have restarted.
    for (let round = 0; round < 2; round++) {
      const connection = this.connection ?? (await this.connect());
      if (!connection) return;
      const reading = await connection.open.refresh(connection.cursors);
      if (reading) {
        this.listener.read(reading);
        if (reading.health.functional && (await connection.open.takeInventory())) this.listener.inventoried();
        return;
      }
      this.disconnect();
    }
    throw new NvmeMiError('mi', 'unsteady-identity', 'The drive gives another identity each time it is asked');
  }

  private async connect(): Promise<Poller['connection']> {
    const { settings, clock } = this;
    const drive = (this.drive ??= new Drive(await this.links.open(settings.target), { allowWrite: false }));
    if (this.stopped) await drive.close();
    drive.forget();
    const health = await drive.health({
      retries: this.failures > 0 ? 0 : undefined,
      source: this.mustKeepToMctp() ? 'mctp' : undefined,
    });
    if (health.state === 'not-ready') {
      this.listener.unidentified(health);
      return null;
    }
    this.mctpRetryMs = clock.nowMs() + MCTP_RETRY_MS;
    const changed = (what: string): void =>
      this.log.info({ slot: settings.id, what }, 'Changing the drive as configured');
    const opening =
      health.source === 'mctp'
        ? MctpConnection.open({ drive, settings, clock, changed, wake: () => this.wake() })
        : connectBasic(drive, health.mctp_problem ?? '');
    const open = await opening.catch((error: unknown) => {
      if (health.state === 'ok') throw error;
      return null;
    });
    if (!open) {
      this.listener.unidentified(health);
      return null;
    }
    this.hadMctp ||= open.protocol === 'mctp';
    return (this.connection = { open, cursors: this.listener.connected(open) });
  }

  /** A drive that has spoken MCTP gets its allowance of misses before Basic Management stands in. */
  private mustKeepToMctp(): boolean {
    return this.hadMctp && this.failures > 0 && this.failures <= this.settings.misses;
  }

  private async retryMctp(): Promise<void> {
    this.mctpRetryMs = this.clock.nowMs() + MCTP_RETRY_MS;
    const { drive } = this;
    if (drive?.link.mctp instanceof NvmeMiError && drive.link.mctp.code === 'no-receive-path') {
      // Someone may have set the receive path up since.
      const link = await this.links.open(this.settings.target);
      if (link.mctp instanceof NvmeMiError) return link.close();
      await drive.close();
      this.drive = new Drive(link, { allowWrite: false });
    }
    await this.drive?.health({ source: 'mctp', retries: 0 }).then(
      () => this.disconnect(),
      () => {},
    );
  }

  private disconnect(): void {
    this.connection?.open.close();
    this.connection = null;
  }

  private async fail(error: unknown): Promise<void> {
    if (!(error instanceof NvmeMiError))
      this.log.error({ slot: this.settings.id, err: error }, 'A poll failed unexpectedly');
    this.disconnect();
    const count = ++this.failures;
    const isEmpty = isNack(error) || (error instanceof NvmeMiError && error.code === 'no-route');
    if (!isEmpty)
      return this.listener.failed({
        kind: error instanceof NvmeMiError && error.layer === 'link' ? 'link' : 'silent',
        reason: explain(error),
        count,
      });

    // The EEPROM runs on auxiliary power.
    const hasEeprom =
      this.drive?.smbus.hasEeprom &&
      (await this.drive.smbus.eeprom(0, 1).then(
        () => true,
        () => false,
      ));
    const reason = hasEeprom
      ? 'Only the VPD EEPROM answers, so the drive seems to have no main power'
      : `No drive answers: ${explain(error)}`;
    this.listener.failed({ kind: hasEeprom ? 'unpowered' : 'empty', reason, count });
  }
}
