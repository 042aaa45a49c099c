import type { FdpState } from '../../shared/api/drive.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import { EVENT_ID } from '../../shared/mi/events.js';
import { CHANGE_FLAG } from '../../shared/mi/health.js';
import { CNS } from '../../shared/nvme/admin.js';
import type { FdpStatistics } from '../../shared/nvme/fdp.js';
import { identifyController, versionText } from '../../shared/nvme/identify-controller.js';
import { NIL_UUID } from '../../shared/nvme/identify-lists.js';
import { sensorsCelsius } from '../../shared/nvme/smart.js';
import type { SmartLog } from '../../shared/nvme/smart.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import { celsiusOfKelvin } from '../../shared/nvme/units.js';
import type { SlotSettings } from '../config/slots.js';
import type { Drive } from '../requester/drive.js';
import { isRefusal, NvmeStatusError } from '../requester/errors.js';
import type { Connection, Cursors, Nameplate, Reading } from './connection.js';
import { readNewEvents } from './event-reader.js';
import type { EventUpdate } from './event-reader.js';
import { INVENTORY_READERS, NO_INVENTORY } from './inventory.js';
import type { InventoryPart } from './inventory.js';

/** Flags stay latched unless the slot may clear them, so a second change shows only when these are read again. */
const SLOW_MS = 5 * 60_000;
const SLOW_PARTS: readonly InventoryPart[] = ['namespaces', 'firmware', 'fdp', 'vendor'];
const RESTARTED = CHANGE_FLAG.subsystem_reset | CHANGE_FLAG.firmware_activated;
const PASSING: readonly number[] = [
  NVME_STATUS.mediaNotReady,
  NVME_STATUS.sanitizeInProgress,
  NVME_STATUS.formatInProgress,
  NVME_STATUS.commandInterrupted,
];
const WANTED_EVENTS: readonly number[] = [
  EVENT_ID.ready,
  EVENT_ID.fatal,
  EVENT_ID.namespace,
  EVENT_ID.firmware,
  EVENT_ID.spare,
  EVENT_ID.warnings,
];
const serialOnly = identifyController.pick('sn');

export interface MctpContext {
  drive: Drive;
  settings: SlotSettings;
  clock: Clock;
  /** The drive has sent an event, so a refresh should not wait. */
  wake(): void;
  /** Told of each command that changes the drive. */
  changed(what: string): void;
}

/** A drive that speaks NVMe-MI over MCTP. A refresh asks only for the bytes that can have changed. */
export class MctpConnection implements Connection {
  readonly protocol = 'mctp';
  inventory = NO_INVENTORY;
  fdpState: FdpState | null = null;
  /** What the drive has refused, with why. It is not asked again, since each refusal adds to its error log. */
  private readonly refused = new Map<string, string>();
  private readonly due = new Set(Object.keys(INVENTORY_READERS) as InventoryPart[]);
  private slowDueMs: number;
  private flags: number | null = null;
  private lastSmart: SmartLog | null = null;
  private cursorsTrusted = false;
  private restarted = false;
  private stopListening: Cancel | null = null;

  private constructor(
    private readonly context: MctpContext,
    readonly nameplate: Nameplate,
    /** Null when it cannot tell this drive from another. */
    private readonly uuid: string | null,
  ) {
    this.slowDueMs = context.clock.nowMs() + SLOW_MS;
  }

  static async open(context: MctpContext): Promise<MctpConnection> {
    const { drive } = context;
    const uuid = await drive.control.uuid({ retries: 1 }).catch(() => NIL_UUID);
    const { vid, sn, mn, fr, ver, wctemp, cctemp } = await drive.admin.summary();
    const thresholds = { warningCelsius: celsiusOfKelvin(wctemp), criticalCelsius: celsiusOfKelvin(cctemp) };
    const nameplate = {
      vendorId: vid,
      serial: sn,
      model: mn,
      firmware: fr,
      nvmeVersion: ver ? versionText(ver) : null,
      ...thresholds,
    };
    const connection = new MctpConnection(context, nameplate, uuid === NIL_UUID ? null : uuid);
    await connection.applySettings().catch((error: unknown) => {
      connection.close();
      throw error;
    });
    return connection;
  }

  get notes(): string[] {
    const wholePages = this.context.drive.admin.readsWholeLogs
      ? ['The drive refuses partial reads, so whole pages are read']
      : [];
    return [...wholePages, ...[...this.refused].map(([part, reason]) => `No ${part} data: ${reason}`)];
  }

  async refresh(cursors: Cursors): Promise<Reading | null> {
    const { drive, settings } = this.context;
    const trusted = this.cursorsTrusted;
    this.cursorsTrusted = false;
    const health = await (settings.clear_flags ? drive.withWriteAccess() : drive).health({
      source: 'mctp',
      clear: settings.clear_flags,
    });
    this.heed(health.changed ?? 0);
    const reading: Reading = { health, smart: null, statistics: null, events: [] };
    if (health.functional) {
      reading.smart = await this.attempt('SMART', () => drive.admin.smartLog());
      reading.statistics = await this.readStatistics();
      for (const log of reading.statistics ? (['host', 'controller'] as const) : []) {
        const update = await this.attempt<EventUpdate | null>(`FDP ${log} event`, () =>
          readNewEvents(drive, log, cursors(log), trusted),
        );
        if (update) reading.events.push(update);
      }
    }
    if (this.restarted || this.hasPowerCycled(reading.smart) || !(await this.isSameDrive())) return null;
    if (reading.smart && reading.smart.num_err_log_entries !== this.lastSmart?.num_err_log_entries)
      this.due.add('errors');
    this.lastSmart = reading.smart ?? this.lastSmart;
    this.cursorsTrusted = reading.statistics !== null;
    return reading;
  }

  async takeInventory(): Promise<boolean> {
    const { drive, clock } = this.context;
    if (clock.nowMs() >= this.slowDueMs) {
      this.slowDueMs = clock.nowMs() + SLOW_MS;
      for (const part of SLOW_PARTS) this.due.add(part);
    }
    const parts = [...this.due];
    for (const part of parts) {
      const context = {
        drive,
        fdpIsOn: this.fdpState === 'on',
        errorCount: this.lastSmart?.num_err_log_entries ?? 0n,
        sensors: this.lastSmart ? sensorsCelsius(this.lastSmart) : [],
      };
      const before = this.inventory;
      this.inventory = {
        ...before,
        ...(await this.attempt<Partial<typeof before>>(part, () => INVENTORY_READERS[part](context))),
      };
      this.due.delete(part);
      const layout = ({ namespaces }: typeof before): string =>
        JSON.stringify(namespaces?.map(({ nsid, size_bytes }) => [nsid, size_bytes]));
      if (before.namespaces && layout(before) !== layout(this.inventory)) this.suspectFdpChange();
      const { firmware } = this.nameplate;
      const active = this.inventory.firmware_slots?.find((slot) => slot.active)?.revision;
      this.restarted ||= Boolean(
        before.firmware_slots &&
        active !== before.firmware_slots.find((slot) => slot.active)?.revision &&
        active !== firmware,
      );
    }
    return parts.length > 0;
  }

  close(): void {
    this.stopListening?.();
  }

  /** A flag counts when it was not set at the last poll. */
  private heed(flags: number): void {
    const raised = this.flags === null ? 0 : flags & ~this.flags;
    this.flags = this.context.settings.clear_flags ? 0 : flags;
    this.restarted ||= (raised & RESTARTED) !== 0;
    if (raised & CHANGE_FLAG.namespace_changed) this.namespacesChanged();
  }

  private namespacesChanged(): void {
    this.due.add('namespaces');
    this.suspectFdpChange();
  }

  /** FDP can be switched only while there is no namespace, so a drive with it off is asked again only after they change. */
  private suspectFdpChange(): void {
    if (this.fdpState === 'off') this.fdpState = null;
    this.due.add('fdp');
  }

  private async readStatistics(): Promise<FdpStatistics | null> {
    const { drive } = this.context;
    if (this.fdpState === null && !(await drive.fdp.supported())) this.fdpState = 'unsupported';
    if (this.fdpState === 'unsupported' || this.fdpState === 'off') return null;
    return this.attempt('FDP', async () => {
      const statistics = await drive.fdp.statistics().catch((error: unknown) => {
        if (error instanceof NvmeStatusError && error.status === NVME_STATUS.fdpDisabled) return null;
        throw error;
      });
      const state = statistics ? 'on' : 'off';
      if (state !== this.fdpState) this.due.add('fdp');
      this.fdpState = state;
      return statistics;
    });
  }

  private hasPowerCycled(smart: SmartLog | null): boolean {
    return smart !== null && this.lastSmart !== null && smart.power_cycles !== this.lastSmart.power_cycles;
  }

  /** Asked last, so that it vouches for all that the refresh read. A drive can be swapped between two polls. */
  private async isSameDrive(): Promise<boolean> {
    const { drive } = this.context;
    if (this.uuid) return (await drive.control.uuid()) === this.uuid;
    return (await drive.admin.identifyAs(serialOnly, { cns: CNS.controller })).sn === this.nameplate.serial;
  }

  /** Null when the drive says no. A failure of the link is thrown. */
  private async attempt<T>(part: string, read: () => Promise<T>): Promise<T | null> {
    if (this.refused.has(part)) return null;
    try {
      return await read();
    } catch (error) {
      const isUnusable =
        error instanceof NvmeMiError &&
        (error.layer === 'nvme' ||
          error.layer === 'usage' ||
          ['truncated', 'too-long', 'no-smbus-port'].includes(error.code));
      if (!isRefusal(error) && !isUnusable) throw error;
      if (!(error instanceof NvmeStatusError && PASSING.includes(error.status))) this.refused.set(part, error.message);
      return null;
    }
  }

  private async applySettings(): Promise<void> {
    const { drive, settings, changed } = this.context;
    const { packet_size, clock_khz } = settings;
    const { configuration } = drive.withWriteAccess();
    if (packet_size) {
      changed(`packet size ${packet_size}`);
      await this.attempt('packet size', async () =>
        configuration.setTransmissionUnit(await drive.smbusPort(), packet_size),
      );
    }
    if (clock_khz) {
      changed(`clock ${clock_khz} kHz`);
      await this.attempt('clock', async () => configuration.setSmbusClockHz(await drive.smbusPort(), clock_khz * 1000));
    }
    if (!settings.events) return;
    changed('asynchronous events on');
    await this.attempt('asynchronous event', async () => {
      const wanted = (await configuration.events()).filter(({ id }) => WANTED_EVENTS.includes(id));
      const heed = (occurrences: readonly { id: number }[]): void => {
        if (occurrences.some(({ id }) => id === EVENT_ID.namespace)) this.namespacesChanged();
        this.restarted ||= occurrences.some(({ id }) => id === EVENT_ID.firmware);
        if (occurrences.length > 0) this.context.wake();
      };
      this.stopListening = configuration.onEvents(({ occurrences }) => {
        heed(occurrences);
        // An endpoint that is not acknowledged sends no more, so it is set up afresh.
        configuration.acknowledgeEvents().then(heed, () => (this.restarted = true));
      });
      await configuration.setEvents(
        wanted.map(({ id }) => ({ id, enabled: true })),
        { retryDelayMs: 1000 },
      );
    });
  }
}
