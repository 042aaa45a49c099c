import { UsageError } from '../../shared/errors.js';
import { BROADCAST_EID, FIRST_ASSIGNABLE_EID, NULL_EID } from '../../shared/mctp/packet.js';
import { addressProblem, DEFAULT_ADDRESS } from '../../shared/smbus/addresses.js';
import { MUX_TYPES } from '../../shared/smbus/mux.js';
import type { MuxChannel, MuxType } from '../../shared/smbus/mux.js';
import { parseInteger, printable } from '../../shared/text.js';

/** How to reach one drive, and its quirks. An address of null switches that function off. */
export interface TargetSettings {
  endpointAddress: number | null;
  basicAddress: number | null;
  vpdAddress: number | null;
  hostAddress: number;
  mux: MuxChannel | null;
  /** False for a drive whose Basic Management PEC is never right. */
  checkPec: boolean;
  /** The null EID reaches whichever endpoint is at the address or on the line. */
  eid: number;
  /** Give the drive `eid` with Set Endpoint ID whenever it has another. */
  assignEid: boolean;
  hostEid: number;
  /** For Admin commands; null takes the drive's first. */
  controller: number | null;
  gapMs: number;
  /** Null takes the link's own. */
  timeoutMs: number | null;
  retries: number;
  baud: number;
  /** Targets with the same name take turns. Null groups them by bus, port or network. */
  busName: string | null;
}

const DEFAULTS: Readonly<TargetSettings> = {
  endpointAddress: DEFAULT_ADDRESS.endpoint,
  basicAddress: DEFAULT_ADDRESS.basic,
  vpdAddress: DEFAULT_ADDRESS.vpd,
  hostAddress: DEFAULT_ADDRESS.host,
  mux: null,
  checkPec: true,
  eid: NULL_EID,
  assignEid: false,
  hostEid: FIRST_ASSIGNABLE_EID,
  controller: null,
  gapMs: 0,
  timeoutMs: null,
  retries: 3,
  baud: 115_200,
  busName: null,
};

/** One `,key=value` that may follow a target. A kind may have settings whose values go outside `TargetSettings`. */
export interface Setting<Values extends object = TargetSettings> {
  value: string;
  help: string;
  parse(name: string, text: string): Partial<Values>;
}

export type Settings<Own extends object = object> = Readonly<Record<string, Setting<TargetSettings & Own>>>;

const address = (key: 'endpointAddress' | 'basicAddress' | 'vpdAddress', help: string): Setting => ({
  value: 'ADDR|off',
  help,
  parse: (name, text) => ({ [key]: text.toLowerCase() === 'off' ? null : parseAddress(name, text) }),
});

/** For every link that carries MCTP messages. */
export const MESSAGE_SETTINGS = {
  controller: {
    value: 'ID',
    help: 'The controller for Admin commands (the first)',
    parse: (name, text) => ({ controller: parseNumber(name, text, 0, 0xffff) }),
  },
  gap: {
    value: 'MS',
    help: 'Least time from a response to the next request (0, or 1.2 once a request goes unanswered)',
    parse: (name, text) => ({ gapMs: parseMilliseconds(name, text, 0, 1000) }),
  },
  timeout: {
    value: 'MS',
    help: 'How long a response may stay silent (1000; 2000 on tcp:; on mctp:, more for a long one)',
    parse: (name, text) => ({ timeoutMs: parseMilliseconds(name, text, 1, 600_000) }),
  },
  retries: {
    value: 'N',
    help: 'Further attempts at a command that changes nothing (3)',
    parse: (name, text) => ({ retries: parseNumber(name, text, 0, 20) }),
  },
} satisfies Settings;

/** For a link on which we make the packets. */
export const PACKET_SETTINGS = {
  'assign-eid': {
    value: 'EID',
    help: 'Give the drive this EID, and again after a power cycle',
    parse: (name, text) => ({ eid: parseNumber(name, text, FIRST_ASSIGNABLE_EID, BROADCAST_EID - 1), assignEid: true }),
  },
  'host-eid': {
    value: 'EID',
    help: "The host's own EID (8)",
    parse: (name, text) => ({ hostEid: parseEid(name, text) }),
  },
  ...MESSAGE_SETTINGS,
} satisfies Settings;

/** For an SMBus. */
export const SMBUS_SETTINGS = {
  mctp: address('endpointAddress', 'Address of the MCTP endpoint (1Dh)'),
  basic: address('basicAddress', 'Address of Basic Management (6Ah)'),
  vpd: address('vpdAddress', 'Address of the VPD EEPROM (53h)'),
  host: {
    value: 'ADDR',
    help: "The host's own address, to which the drive answers (10h)",
    parse: (name, text) => ({ hostAddress: parseAddress(name, text) }),
  },
  mux: {
    value: 'ADDR/CHANNEL[/TYPE]',
    help: 'The PCA954x channel that the drive is behind (type pca9548)',
    parse: (_, text) => ({ mux: parseMux(text) }),
  },
  pec: {
    value: 'on|off',
    help: 'Check the Basic Management PEC (on)',
    parse: (name, text) => ({ checkPec: parseSwitch(name, text) }),
  },
  eid: {
    value: 'EID',
    help: 'Address the drive by this EID (the null EID)',
    parse: (name, text) => ({ eid: parseEid(name, text) }),
  },
  ...PACKET_SETTINGS,
} satisfies Settings;

/** For a link that cannot tell which drives share a bus. */
export const BUS_NAME_SETTING = {
  bus: {
    value: 'NAME',
    help: 'Targets with the same name take turns (by default, all of one MCTP network)',
    parse(name, text) {
      if (!/^[\w.:-]{1,64}$/.test(text)) refuse(`${name} takes a name of letters, digits and . : _ -`);
      return { busName: text };
    },
  },
} satisfies Settings;

/** Splits `PLACE[,PLACE...][,key=value...]`. `Own` is what the kind's own settings add. */
export function parseParts<Own extends object = object>(
  kind: { name: string; settings: Readonly<Record<string, Setting<object>>> },
  rest: string,
  mostPlaces: number,
): { places: string[]; settings: TargetSettings & Partial<Own> } {
  const places: string[] = [];
  const settings = { ...DEFAULTS } as TargetSettings & Partial<Own>;
  for (const [index, part] of rest.split(',').entries()) {
    const split = part.indexOf('=');
    if (index === 0 || split < 0) {
      if (places.push(part.trim()) > mostPlaces) refuse(`"${printable(part.trim())}" is one part too many`);
      continue;
    }
    const name = part.slice(0, split).trim().toLowerCase();
    const setting = Object.hasOwn(kind.settings, name) ? kind.settings[name] : undefined;
    if (!setting) {
      const known = Object.entries(kind.settings).map(([key, { value }]) => `${key}=${value}`);
      const hint = `${kind.name}: takes ${known.join(', ') || 'no settings'}`;
      throw new UsageError('bad-target', `"${printable(name)}" is not a setting of ${kind.name}: targets`, hint);
    }
    Object.assign(settings, setting.parse(name, part.slice(split + 1).trim()));
  }
  return { places, settings };
}

export function refuse(message: string): never {
  throw new UsageError('bad-target', message);
}

export function parseNumber(name: string, text: string, least: number, most: number): number {
  if (!text) refuse(`${name} is missing`);
  const value = parseInteger(text);
  if (value === null) refuse(`${name} must be a number such as 29, 0x1d or 1Dh, not "${printable(text)}"`);
  if (value < least || value > most) refuse(`${name} must be from ${least} to ${most}, not ${value}`);
  return Number(value);
}

export function parseAddress(name: string, text: string): number {
  const value = parseNumber(name, text, 0, 0xff);
  const problem = addressProblem(value);
  return problem ? refuse(problem) : value;
}

export function parseEid(name: string, text: string): number {
  const eid = parseNumber(name, text, NULL_EID, BROADCAST_EID - 1);
  return eid === NULL_EID || eid >= FIRST_ASSIGNABLE_EID ? eid : refuse(`EIDs 1 to 7 are reserved`);
}

function parseMilliseconds(name: string, text: string, least: number, most: number): number {
  const value = Number(/^(\d*\.?\d+) ?(ms)?$/i.exec(text)?.[1]);
  return value >= least && value <= most
    ? value
    : refuse(`${name} takes ${least} to ${most} milliseconds, not "${printable(text)}"`);
}

function parseSwitch(name: string, text: string): boolean {
  if (!/^(on|off)$/i.test(text)) refuse(`${name} is on or off, not "${printable(text)}"`);
  return text.toLowerCase() === 'on';
}

function parseMux(text: string): MuxChannel {
  const [address = '', channel = '', name = 'pca9548', ...extra] = text.toLowerCase().split('/');
  if (extra.length > 0 || !channel) refuse('mux takes ADDR/CHANNEL or ADDR/CHANNEL/TYPE, as in mux=0x70/2');
  if (!Object.hasOwn(MUX_TYPES, name)) refuse(`the mux type is one of ${Object.keys(MUX_TYPES).join(', ')}`);
  const type = name as MuxType;
  return {
    type,
    address: parseAddress('the mux address', address),
    channel: parseNumber(`the channel of a ${type}`, channel, 0, MUX_TYPES[type].channels - 1),
  };
}
