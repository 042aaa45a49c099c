import type { Cancel } from '../../shared/clock.js';
import { NvmeMiError, UsageError } from '../../shared/errors.js';
import {
  clockParameters,
  CONFIGURATION,
  configurationParameters,
  eventParameters,
  healthFlagParameters,
  MI_OPCODE,
  miCommand,
  SMBUS_CLOCK_HZ,
  unitParameters,
} from '../../shared/mi/commands.js';
import { encodeEventSettings, eventOccurrences, eventSettings } from '../../shared/mi/events.js';
import type { EventOccurrence, EventOccurrences, EventSetting } from '../../shared/mi/events.js';
import { MI_TYPE_BYTE, miHeader, NMIMT } from '../../shared/mi/header.js';
import { clearMaskOf } from '../../shared/mi/health.js';
import { checkMic } from '../../shared/mi/mic.js';
import type { MiCommands } from './mi-commands.js';
import type { Requester } from './requester.js';

export interface EventTiming {
  /** How long the drive gathers events before it sends them. */
  delaySeconds?: number;
  /** How long it waits for an acknowledgement before it sends them again; 0 sends them once. */
  retryDelayMs?: number;
}

const { configurationGet: GET, configurationSet: SET } = MI_OPCODE;

/** Configuration Get and Set, and the asynchronous events that they control. */
export class Configuration {
  private eventTiming: EventTiming = {};

  constructor(
    private readonly mi: MiCommands,
    private readonly requester: Requester,
  ) {}

  /** Null when the port has no clock. */
  async smbusClockHz(port: number): Promise<number | null> {
    const { result } = await this.mi.send(
      miCommand(GET, clockParameters, { identifier: CONFIGURATION.smbusClock, port }),
    );
    return SMBUS_CLOCK_HZ[result & 0x0f] ?? null;
  }

  async setSmbusClockHz(port: number, hz: number): Promise<void> {
    const clock = Number(Object.entries(SMBUS_CLOCK_HZ).find(([, rate]) => rate === hz)?.[0]);
    if (!clock) throw new UsageError('bad-clock', `An SMBus clock is 100 kHz, 400 kHz or 1 MHz, not ${hz} Hz`);
    await this.mi.send(miCommand(SET, clockParameters, { identifier: CONFIGURATION.smbusClock, port, clock }));
  }

  /** The packet payload size, which leaves out the 4-byte MCTP header. */
  async transmissionUnit(port: number): Promise<number> {
    const identifier = CONFIGURATION.transmissionUnit;
    return (await this.mi.send(miCommand(GET, unitParameters, { identifier, port }))).result & 0xffff;
  }

  /** `port` must be the one that this link reaches, since later requests use the new size too. */
  async setTransmissionUnit(port: number, unit: number): Promise<void> {
    const { transport } = this.requester;
    if (unit > transport.maxUnit) {
      const message = `This link receives packets of at most ${transport.maxUnit} payload bytes, not ${unit}`;
      throw new UsageError('unit-too-large', message);
    }
    await this.mi.send(miCommand(SET, unitParameters, { identifier: CONFIGURATION.transmissionUnit, port, unit }));
    transport.unit = unit;
  }

  /** `flags` are `CHANGE_FLAG` bits, as a health poll gives them. */
  async clearHealthFlags(flags: number): Promise<void> {
    const values = { identifier: CONFIGURATION.healthFlags, clear_mask: clearMaskOf(flags) };
    await this.mi.send(miCommand(SET, healthFlagParameters, values));
  }

  /** The events that the drive supports, and which of them are enabled. */
  async events(): Promise<EventSetting[]> {
    const { data } = await this.mi.send(miCommand(GET, configurationParameters, { identifier: CONFIGURATION.events }));
    return eventSettings.decode(data).events.map(({ id, enabled }) => ({ id, enabled }));
  }

  /** Enables or disables the listed events, and gives the present state of those that are enabled. */
  async setEvents(settings: readonly EventSetting[], timing = this.eventTiming): Promise<EventOccurrence[]> {
    const values = {
      identifier: CONFIGURATION.events,
      pci_functions: true,
      physical_functions: true,
      virtual_functions: true,
      delay: timing.delaySeconds ?? 0,
      retry_delay: Math.ceil((timing.retryDelayMs ?? 0) / 100),
    };
    const { data } = await this.mi.send(miCommand(SET, eventParameters, values, encodeEventSettings(settings)));
    this.eventTiming = timing;
    return data.length === 0 ? [] : eventOccurrences.decode(data).occurrences;
  }

  /** The drive sends no further event message until this. It gives whatever has occurred since the last one. */
  acknowledgeEvents(): Promise<EventOccurrence[]> {
    return this.setEvents([]);
  }

  /** Listens for event messages. One that is damaged is passed over, and so is a retry of one already seen. */
  onEvents(listener: (events: EventOccurrences) => void): Cancel {
    this.requester.transport.subscribe?.();
    let lastGeneration: number | null = null;
    return this.requester.transport.unsolicited.on((body) => {
      const events = readEventMessage(body);
      if (!events || (events.retry > 0 && events.generation === lastGeneration)) return;
      lastGeneration = events.generation;
      listener(events);
    });
  }
}

function readEventMessage(body: Uint8Array): EventOccurrences | null {
  if (body[0] !== MI_TYPE_BYTE || miHeader.read(body).nmimt !== NMIMT.event) return null;
  try {
    return eventOccurrences.decode(checkMic(body), miHeader.size);
  } catch (error) {
    if (error instanceof NvmeMiError) return null;
    throw error;
  }
}
