import type { Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import { isStillStarting, statusFigures } from '../../shared/mi/health-status.js';
import type { StatusFigures } from '../../shared/mi/health-status.js';
import { CHANGE_FLAG, controllerHealth, subsystemHealth, TEMPERATURE_CODE } from '../../shared/mi/health.js';
import type { ControllerHealthData, SubsystemHealthData } from '../../shared/mi/health.js';
import { smartLogPage } from '../../shared/pages/smart-log.js';
import type { SlotSettings } from '../config/slots.js';
import type { Priority } from '../link/bus.js';
import { isNack } from '../link/i2c-adapter.js';
import type { Drive, Pace } from '../requester/drive.js';
import { fillerError } from '../requester/errors.js';
import { healthOfSmart } from '../requester/health.js';
import { SLOW_ANSWER_MS } from './bus-budget.js';
import { Fact } from './fact.js';
import { PIECE_BYTES } from './lane.js';
import type { Protocol } from './nameplate.js';
import type { Chance, RollCall } from './roll-call.js';

/** Another requester may clear the latched flags, so the controllers are asked this often whatever the flags say. */
const CONTROLLERS_MS = 30_000;
const MCTP_RETRY_MS = 30_000;

/** What one health poll found. */
export interface Health {
  protocol: Protocol;
  figures: StatusFigures;
  /** The latched flags, which only MCTP has. */
  changed: number | null;
  /** Why MCTP is not used, when it is not. */
  mctpProblem: string | null;
}

export interface PollOptions {
  /** Polls in a row that have failed. */
  failures: number;
  /** An alert rests on the controller health poll. */
  isAlerting: boolean;
  /** The SMART log can stand in for a warning byte of 00h. */
  hasSmart: boolean;
  /** How many times longer than wished the budget has made the interval. */
  stretch: number;
}

/** Asks one drive for its health, in the best way that it answers. */
export class HealthPoll implements Pace {
  readonly pieceBytes = PIECE_BYTES;
  /** The drive, with commands going straight to the bus and their time counted here. */
  readonly drive: Drive;
  readonly controllers: Fact<ControllerHealthData[]>;
  silentRetries: number | undefined;
  waitsMs: Pace['waitsMs'];
  /** Since the poller last set it to zero. */
  heldMs = 0;
  private lastTurnMs = 0;
  /** The poll has failed over MCTP, and its remaining questions are short. */
  private isFallingBack = false;
  private protocol: Protocol | null = null;
  private mctpRetryMs = 0;
  private mctpProblem: string | null = null;
  private readonly clock: Clock;

  constructor(
    drive: Drive,
    private readonly settings: SlotSettings,
    private readonly rollCall: RollCall,
  ) {
    rollCall.join(drive.link);
    this.drive = drive.paced(this);
    this.clock = drive.link.bus.clock;
    this.controllers = new Fact(this.clock, settings.intervalMs);
  }

  get isMctpRetryDue(): boolean {
    return this.protocol === 'basic' && this.clock.nowMs() >= this.mctpRetryMs;
  }

  /** How long a lost drive leaves the bus alone after this poll. */
  restMs(): number {
    return this.rollCall.restMs(this.drive.link, this.heldMs);
  }

  turn<T>(priority: Priority, work: () => Promise<T>): Promise<T> {
    const timed = async (): Promise<T> => {
      const startMs = this.clock.nowMs();
      try {
        return await work();
      } finally {
        this.lastTurnMs = this.clock.nowMs() - startMs;
        this.heldMs += this.lastTurnMs;
      }
    };
    return this.drive.link.turn(this.priorityFor(priority), timed, 'health');
  }

  async read(options: PollOptions): Promise<Health> {
    try {
      const health = await this.readAnyWay(options);
      this.rollCall.heard(this.drive.link);
      return health;
    } finally {
      this.isFallingBack = false;
    }
  }

  /** A drive that was slow or silent lets the others go first, and nothing of theirs is queued behind its waits. */
  private priorityFor(asked: Priority): Priority {
    if (this.isFallingBack) return 'urgent';
    const isTryingSilence = this.waitsMs !== undefined && this.rollCall.isSilent(this.drive.link);
    if (isTryingSilence || this.lastTurnMs > SLOW_ANSWER_MS) return 'normal';
    return this.rollCall.isTroubled ? 'urgent' : asked;
  }

  private chanceAt(failures: number): Chance {
    const { misses } = this.settings;
    if (this.protocol === 'basic' || failures > misses) return 'after';
    return failures === misses ? 'last' : 'before';
  }

  private async readAnyWay(options: PollOptions): Promise<Health> {
    const { drive, settings } = this;
    const { failures } = options;
    if (drive.link.admin) {
      const figures = healthOfSmart(await drive.pages.value(smartLogPage), null);
      return { protocol: 'admin', figures, changed: null, mctpProblem: null };
    }
    const isOnBasic = this.protocol === 'basic';
    if (isOnBasic && failures === 0 && !this.isMctpRetryDue) return this.readBasic();
    try {
      return await this.readOverMctp(options, isOnBasic || failures > 0 ? 0 : undefined);
    } catch (error) {
      // A drive that has spoken MCTP gets its allowance of misses before Basic Management stands in.
      const mustKeepToMctp = this.protocol === 'mctp' && failures < settings.misses;
      if (mustKeepToMctp || !(error instanceof NvmeMiError)) throw error;
      this.isFallingBack = true;
      const mayBePaused = error.code === 'no-response' && (failures === settings.misses || isOnBasic);
      if (mayBePaused && (await this.endPause())) return this.readOverMctp(options, 0);
      if (!drive.smbus.hasBasicManagement) throw error;
      return this.fallBack(error);
    }
  }

  /** An endpoint may pause itself when a response is not taken. It then answers nothing but primitives until a Replay. */
  private async endPause(): Promise<boolean> {
    const { primitives } = this.drive;
    this.silentRetries = 0;
    this.waitsMs = () => this.rollCall.shortWaitsMs(this.drive.link);
    try {
      const isPaused = (await primitives.getState()).flags.includes('paused');
      if (isPaused) await primitives.replay();
      return isPaused;
    } catch (error) {
      if (error instanceof NvmeMiError) return false;
      throw error;
    } finally {
      this.silentRetries = undefined;
      this.waitsMs = undefined;
    }
  }

  private async fallBack(mctpError: NvmeMiError): Promise<Health> {
    const isMissing = mctpError.layer === 'link' || isNack(mctpError);
    this.mctpProblem = [mctpError.message, !isNack(mctpError) && mctpError.hint].filter(Boolean).join('. ');
    this.mctpRetryMs = this.clock.nowMs() + MCTP_RETRY_MS;
    try {
      return await this.readBasic();
    } catch (basicError) {
      // An endpoint that is there and fails is the better clue; one that is not there is no clue at all.
      throw isMissing ? basicError : mctpError;
    }
  }

  private async readBasic(): Promise<Health> {
    const figures = statusFigures(await this.drive.smbus.status());
    this.protocol = 'basic';
    return { protocol: 'basic', figures, changed: null, mctpProblem: this.mctpProblem };
  }

  private async readOverMctp(options: PollOptions, retries: number | undefined): Promise<Health> {
    const poll = await this.askSubsystem(this.chanceAt(options.failures), retries);
    if (poll.changed === 0xffff && poll.life_used === 0xff) throw fillerError(subsystemHealth.name, 'ones');
    this.protocol = 'mctp';
    if (poll.functional) await this.askControllers(poll, options);
    const not_ready = isStillStarting(poll, this.controllers.freshValue);
    return {
      protocol: 'mctp',
      figures: statusFigures({ ...poll, not_ready }),
      changed: poll.changed,
      mctpProblem: null,
    };
  }

  private async askSubsystem(chance: Chance, retries: number | undefined): Promise<SubsystemHealthData> {
    const { rollCall, drive } = this;
    const clear = this.settings.clear_flags;
    const { mi } = clear ? drive.withWriteAccess() : drive;
    this.waitsMs = () => rollCall.waitsMs(drive.link, chance);
    try {
      const poll = await mi.subsystemHealth({ clear }, { retries });
      rollCall.answered(drive.link, this.lastTurnMs);
      return poll;
    } catch (error) {
      rollCall.failed(drive.link, error);
      throw error;
    } finally {
      this.waitsMs = undefined;
    }
  }

  /** When that is due, or the subsystem's poll leaves doubt. However it fails, that costs only its own answer. */
  private async askControllers(
    poll: SubsystemHealthData,
    { failures, isAlerting, hasSmart, stretch }: PollOptions,
  ): Promise<void> {
    const { controllers } = this;
    const hasNoTemperature = poll.temperature === TEMPERATURE_CODE.noData;
    const wasFatal = (poll.changed & CHANGE_FLAG.fatal) !== 0;
    const hasZeroByte = poll.smart_warnings === 0 && !hasSmart;
    if (failures > 0) controllers.retry();
    if (isAlerting || hasNoTemperature || wasFatal || hasZeroByte) controllers.hasten();
    if (!controllers.isDue) return;
    this.silentRetries = controllers.wasSilent ? 0 : 1;
    try {
      const entries = await this.drive.mi.controllerHealth();
      checkEntries(entries, hasNoTemperature);
      controllers.succeed(entries, this.clock.nowMs() + stretch * CONTROLLERS_MS);
    } catch (error) {
      if (!(error instanceof NvmeMiError)) throw error;
      controllers.fail(error);
    } finally {
      this.silentRetries = undefined;
    }
  }
}

/** Only a drive that is starting has nothing at all to say of its controllers. */
function checkEntries(entries: readonly ControllerHealthData[], mayBeStarting: boolean): void {
  if (entries.some(({ controller }) => controller === 0xffff)) throw fillerError(controllerHealth.name, 'ones');
  const isBlank = entries.every((entry) => Object.values(entry).every((value) => !value));
  if (isBlank && !mayBeStarting) throw fillerError(controllerHealth.name, 'zeros');
}
