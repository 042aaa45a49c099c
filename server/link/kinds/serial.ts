import type { LinkKind } from '../kind.js';
import { PACKET_SETTINGS, parseEid, parseNumber, parseParts, refuse } from '../target-settings.js';
import type { TargetBase } from '../target-type.js';

export interface SerialTarget extends TargetBase<'serial'> {
  path: string;
}

declare module '../target-type.js' {
  interface Targets {
    serial: SerialTarget;
  }
}

export const serial: LinkKind<SerialTarget> = {
  name: 'serial',
  form: 'serial:PATH[,EID]',
  help: 'MCTP on a serial port',
  settings: {
    ...PACKET_SETTINGS,
    baud: {
      value: 'RATE',
      help: 'Speed of the line (115200)',
      parse: (name, text) => ({ baud: parseNumber(name, text, 50, 20_000_000) }),
    },
  },
  suggest: (text) => (/^\/dev\/tty[\w./-]*$/.test(text) ? `serial:${text}` : undefined),
  parse(rest) {
    const { places, settings } = parseParts(serial, rest, 2);
    const [path, eid] = places;
    if (!path) refuse('the path is missing');
    if (eid !== undefined) settings.eid = parseEid('the EID', eid);
    return { settings, path };
  },
  mediumName: ({ path }) => `serial:${path}`,
  open: async (target, { bus }) => (await import('../stream-port.js')).openStreamMedium(target, bus),
};
