import type { Cancel } from '../../shared/clock.js';
import { messageOf, NvmeMiError } from '../../shared/errors.js';
import { EVENT_ID } from '../../shared/mi/events.js';
import type { SlotSettings } from '../config/slots.js';
import type { Drive } from '../requester/drive.js';
import { isRefusal } from '../requester/errors.js';

const WANTED_EVENTS: readonly number[] = [
  EVENT_ID.ready,
  EVENT_ID.fatal,
  EVENT_ID.namespace,
  EVENT_ID.firmware,
  EVENT_ID.spare,
  EVENT_ID.warnings,
];

export interface EndpointListener {
  /** Told of each command that changes the drive. */
  changing(what: string): void;
  /** The identifiers of events that the drive has sent. */
  heard(ids: readonly number[]): void;
  /** An endpoint that is not acknowledged sends no more, so it must be set up afresh. */
  deaf(): void;
}

/** What the slot's configuration asks to have changed in an MCTP endpoint. A reset undoes it. */
export class EndpointSettings {
  /** What could not be set, and why. */
  notes: string[] = [];
  /** Some setting failed in a way that may pass. */
  isIncomplete = false;
  private stopListening: Cancel | null = null;

  constructor(
    private readonly settings: SlotSettings,
    private readonly listener: EndpointListener,
  ) {}

  async apply(drive: Drive): Promise<void> {
    const { packet_size, clock_khz, events } = this.settings;
    const { configuration } = drive.withWriteAccess();
    this.close();
    if (packet_size) {
      await this.change(`packet size ${packet_size}`, async () =>
        configuration.setTransmissionUnit(await drive.smbusPort(), packet_size),
      );
    }
    if (clock_khz) {
      await this.change(`clock ${clock_khz} kHz`, async () =>
        configuration.setSmbusClockHz(await drive.smbusPort(), clock_khz * 1000),
      );
    }
    if (events) await this.change('asynchronous events on', () => this.listen(configuration));
  }

  close(): void {
    this.stopListening?.();
    this.stopListening = null;
    this.notes = [];
    this.isIncomplete = false;
  }

  private async listen(configuration: Drive['configuration']): Promise<void> {
    const { listener } = this;
    const wanted = (await configuration.events()).filter(({ id }) => WANTED_EVENTS.includes(id));
    const heed = (occurrences: readonly { id: number }[]): void => listener.heard(occurrences.map(({ id }) => id));
    this.stopListening?.();
    this.stopListening = configuration.onEvents(({ occurrences }) => {
      configuration.acknowledgeEvents().then(heed, () => listener.deaf());
      heed(occurrences);
    });
    const enabled = wanted.map(({ id }) => ({ id, enabled: true }));
    await configuration.setEvents(enabled, { retryDelayMs: 1000 });
  }

  private async change(what: string, work: () => Promise<unknown>): Promise<void> {
    this.listener.changing(what);
    try {
      await work();
    } catch (error) {
      if (!(error instanceof NvmeMiError)) throw error;
      this.notes.push(`Could not set ${what}: ${messageOf(error)}`);
      this.isIncomplete ||= !isRefusal(error) && error.layer !== 'usage' && error.code !== 'no-smbus-port';
    }
  }
}
