import { UsageError } from '../../shared/errors.js';
import { DEFAULT_ADDRESS } from '../../shared/smbus/addresses.js';
import { printable } from '../../shared/text.js';
import { parseAddress, parseEid, parseNumber, parseSettings } from './target-settings.js';
import type { TargetSettings } from './target-settings.js';

interface Common {
  /** As it was typed. */
  text: string;
  settings: TargetSettings;
}

export type I2cTarget = Common & { kind: 'i2c'; bus: number };
export type MctpTarget = Common & { kind: 'mctp'; network: number };
export type SerialTarget = Common & { kind: 'serial'; path: string };
export type TcpTarget = Common & { kind: 'tcp'; host: string; port: number };
export type SimTarget = Common & { kind: 'sim'; drive: number };
export type Target = I2cTarget | MctpTarget | SerialTarget | TcpTarget | SimTarget;
export type TargetKind = Target['kind'];

export const TARGET_FORMS: Readonly<Record<TargetKind, string>> = {
  i2c: 'i2c:BUS[,ADDR]',
  mctp: 'mctp:NET,EID[:CTRL]',
  serial: 'serial:PATH[,EID]',
  tcp: 'tcp:HOST:PORT[,EID]',
  sim: 'sim:N',
};

const MAX_TARGET_LENGTH = 1024;

/** Reads a target and the `,key=value` settings that may follow it. Throws a `UsageError` that names what is wrong. */
export function parseTarget(typed: string): Target {
  if (typed.length > MAX_TARGET_LENGTH) {
    throw new UsageError('bad-target', `A target is at most ${MAX_TARGET_LENGTH} characters long`);
  }
  const text = typed.trim();
  const [, prefix = '', rest = ''] = /^([^:]*):(.*)$/s.exec(text) ?? [];
  const kind = prefix.toLowerCase();
  if (!isKind(kind)) throw new UsageError('bad-target', `"${printable(text)}" is not a target`, hintFor(text));

  const parts = rest.split(',').map((part) => part.trim());
  const isSetting = (part: string, index: number): boolean => index > 0 && part.includes('=');
  const places = parts.filter((part, index) => !isSetting(part, index));
  try {
    return parsePlaces(kind, places, { text, settings: parseSettings(kind, parts.filter(isSetting)) });
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const hint = error.hint ?? `The form is ${TARGET_FORMS[kind]}`;
    throw new UsageError('bad-target', `Target "${printable(text)}": ${error.message}`, hint);
  }
}

function isKind(word: string): word is TargetKind {
  return Object.hasOwn(TARGET_FORMS, word);
}

function hintFor(text: string): string {
  const bus = /^(?:\/dev\/)?i2c-(\d+)$/.exec(text)?.[1];
  if (bus) return `Write i2c:${bus}`;
  if (/^\/dev\/tty[\w./-]*$/.test(text)) return `Write serial:${text}`;
  const forms = `A target is one of ${Object.values(TARGET_FORMS).join(', ')}`;
  return /^\/dev\/n(vme|g)/.test(text) ? `This tool works out of band; nvme-cli reads such a device. ${forms}` : forms;
}

function parsePlaces(kind: TargetKind, [first = '', second, ...extra]: string[], common: Common): Target {
  const surplus = kind === 'sim' ? second : extra[0];
  if (surplus !== undefined) throw new UsageError('bad-target', `"${printable(surplus)}" is one part too many`);
  const { settings } = common;
  switch (kind) {
    case 'sim':
      return { ...common, kind, drive: parseNumber('the drive number', first, 0, 0xffff) };
    case 'i2c':
      if (second !== undefined) placeAddress(settings, parseAddress('the address', second));
      return { ...common, kind, bus: parseNumber('the bus number', first.replace(/^(\/dev\/)?i2c-/, ''), 0, 0xfffff) };
    case 'mctp': {
      const [, eid = '', controller] = /^([^:]*)(?::(.*))?$/s.exec(second ?? '') ?? [];
      const network = parseNumber('the network', first, 0, 0xffff_ffff);
      settings.eid = parseEid('the EID', eid);
      if (controller !== undefined) settings.controller = parseNumber('the controller', controller, 0, 0xffff);
      return { ...common, kind, network };
    }
    case 'serial':
      if (!first) throw new UsageError('bad-target', 'the path is missing');
      if (second !== undefined) settings.eid = parseEid('the EID', second);
      return { ...common, kind, path: first };
    case 'tcp': {
      const [, bracketed, plain, port = ''] = /^(?:\[(.+)\]|([^:]+)):([^:]*)$/.exec(first) ?? [];
      const host = bracketed ?? plain;
      if (!host) throw new UsageError('bad-target', 'it needs a host and a port (an IPv6 address goes in brackets)');
      if (second !== undefined) settings.eid = parseEid('the EID', second);
      return { ...common, kind, host, port: parseNumber('the port', port, 0, 0xffff) };
    }
  }
}

/** The address is the MCTP endpoint's. Whoever names the Basic Management or VPD address instead means no MCTP. */
function placeAddress(settings: TargetSettings, address: number): void {
  const otherFunction = address === DEFAULT_ADDRESS.basic || address === DEFAULT_ADDRESS.vpd;
  settings.endpointAddress = otherFunction ? null : address;
}

/** What the target shares with others: its bus, port or network. */
export function mediumName(target: Target): string {
  switch (target.kind) {
    case 'i2c':
      return `i2c:${target.bus}`;
    case 'mctp':
      return `mctp:${target.network}`;
    case 'serial':
      return `serial:${target.path}`;
    case 'tcp':
      return `tcp:${target.host.includes(':') ? `[${target.host}]` : target.host}:${target.port}`;
    case 'sim':
      return `sim:${target.drive}`;
  }
}
