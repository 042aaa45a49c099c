import type { LinkKind } from '../kind.js';
import { BUS_NAME_SETTING, parseNumber, parseParts, SMBUS_SETTINGS } from '../target-settings.js';
import type { TargetBase } from '../target-type.js';

export interface SimTarget extends TargetBase<'sim'> {
  drive: number;
}

declare module '../target-type.js' {
  interface Targets {
    sim: SimTarget;
  }
}

export const sim: LinkKind<SimTarget> = {
  name: 'sim',
  form: 'sim:N',
  help: 'drive N of a simulated chassis (0 to 7 by default)',
  completions: Array.from({ length: 8 }, (_, drive) => `sim:${drive}`),
  settings: { ...SMBUS_SETTINGS, ...BUS_NAME_SETTING },
  parse(rest) {
    const { places, settings } = parseParts(sim, rest, 1);
    return { settings, drive: parseNumber('the drive number', places[0] ?? '', 0, 0xffff) };
  },
  hostName: () => 'sim',
  mediumName: ({ drive }) => `sim:${drive}`,
  isSmbus: () => true,
  open: ({ drive }, context) => context.openSimulated(drive),
};
