import { BASELINE_UNIT } from '../../shared/mctp/packet.js';
import {
  clockParameters,
  CONFIGURATION,
  configurationParameters,
  eventParameters,
  healthFlagParameters,
  SMBUS_CLOCK_HZ,
  unitParameters,
} from '../../shared/mi/commands.js';
import { eventSettings } from '../../shared/mi/events.js';
import { flagsOfClearMask } from '../../shared/mi/health.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import { isRevision2, smbusPortOf } from './device.js';
import { AsynchronousEvents } from './events.js';
import type { MiReply, MiRequest } from './request.js';
import { refuseUnless, requireParameter } from './refusal.js';
import { MAX_UNIT } from './state.js';

interface Setting {
  /** It belongs to a port, and only the SMBus port has an endpoint. */
  ofPort?: boolean;
  get(request: MiRequest): MiReply;
  set(request: MiRequest): MiReply | undefined;
}

const EVENT_ID_OFFSET = 1;
const EVENT_SETTING_BYTES = 3;

function setEvents({ state, content, data, notify }: MiRequest): MiReply {
  refuseUnless(data.length >= eventSettings.sizeIn(data), MI_STATUS.invalidInputDataSize);
  const { events } = eventSettings.read(data);
  events.forEach(({ id }, index) => {
    const offset = eventParameters.size + eventSettings.size + index * EVENT_SETTING_BYTES + EVENT_ID_OFFSET;
    requireParameter(AsynchronousEvents.supports(id), { offset });
  });
  const { delay, retry_delay } = eventParameters.read(content);
  return {
    data: state.events.configure(events, { send: notify, delayMs: delay * 1000, retryDelayMs: retry_delay * 100 }),
  };
}

const SETTINGS: Readonly<Record<number, Setting>> = {
  [CONFIGURATION.smbusClock]: {
    ofPort: true,
    get: ({ state }) => ({
      result: Number(Object.entries(SMBUS_CLOCK_HZ).find(([, hz]) => hz === state.busHz)?.[0] ?? 0),
    }),
    set({ state, content }) {
      const hz = SMBUS_CLOCK_HZ[clockParameters.read(content).clock];
      requireParameter(hz, clockParameters.fields.clock);
      state.busHz = hz;
    },
  },
  [CONFIGURATION.healthFlags]: {
    get: () => ({}),
    set({ state: { health }, content }) {
      health.look();
      health.composite &= ~flagsOfClearMask(healthFlagParameters.read(content).clear_mask);
    },
  },
  [CONFIGURATION.transmissionUnit]: {
    ofPort: true,
    get: ({ state }) => ({ result: state.unit }),
    set({ state, content }) {
      const { unit } = unitParameters.read(content);
      requireParameter(unit >= BASELINE_UNIT && unit <= MAX_UNIT, unitParameters.fields.unit);
      state.unit = unit;
    },
  },
  [CONFIGURATION.events]: { get: ({ state }) => ({ data: state.events.supportedList() }), set: setEvents },
};

function settingOf({ state: { device, path }, content }: MiRequest): Setting {
  const { identifier, port } = unitParameters.read(content);
  const setting = SETTINGS[identifier];
  requireParameter(
    setting && (identifier !== CONFIGURATION.events || isRevision2(device)),
    configurationParameters.fields.identifier,
  );
  // The others configure MCTP, which the in-band tunnel does not use (Figure 64).
  requireParameter(
    path === 'out-of-band' || identifier === CONFIGURATION.healthFlags,
    configurationParameters.fields.identifier,
  );
  requireParameter(!setting.ofPort || port === smbusPortOf(device), unitParameters.fields.port);
  return setting;
}

export function configurationGet(request: MiRequest): MiReply {
  return settingOf(request).get(request);
}

export function configurationSet(request: MiRequest): MiReply {
  return settingOf(request).set(request) ?? {};
}
