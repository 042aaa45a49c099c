import type { LinkKind } from '../kind.js';
import { PACKET_SETTINGS, parseEid, parseNumber, parseParts, refuse } from '../target-settings.js';
import type { TargetBase } from '../target-type.js';

export interface TcpTarget extends TargetBase<'tcp'> {
  host: string;
  port: number;
}

declare module '../target-type.js' {
  interface Targets {
    tcp: TcpTarget;
  }
}

export const tcp: LinkKind<TcpTarget> = {
  name: 'tcp',
  form: 'tcp:HOST:PORT[,EID]',
  help: 'the same frames on TCP',
  settings: PACKET_SETTINGS,
  parse(rest) {
    const { places, settings } = parseParts(tcp, rest, 2);
    const [address = '', eid] = places;
    const [, bracketed, plain, port = ''] = /^(?:\[(.+)\]|([^:]+)):([^:]*)$/.exec(address) ?? [];
    const host = bracketed ?? plain;
    if (!host) refuse('it needs a host and a port (an IPv6 address goes in brackets)');
    if (eid !== undefined) settings.eid = parseEid('the EID', eid);
    return { settings, host, port: parseNumber('the port', port, 0, 0xffff) };
  },
  mediumName: ({ host, port }) => `tcp:${host.includes(':') ? `[${host}]` : host}:${port}`,
  open: async (target, { bus }) => (await import('../stream-port.js')).openStreamMedium(target, bus),
};
