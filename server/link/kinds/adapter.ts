import type { LinkKind } from '../kind.js';
import { parseParts, refuse, SMBUS_SETTINGS } from '../target-settings.js';
import type { Setting } from '../target-settings.js';
import type { TargetBase } from '../target-type.js';

export interface AdapterTarget extends TargetBase<'adapter'> {
  program: string;
  /** The program's one argument. */
  port: string | null;
}

declare module '../target-type.js' {
  interface Targets {
    adapter: AdapterTarget;
  }
}

function plainText(name: string, text: string): string {
  if (!text) refuse(`${name} is missing`);
  if (/\p{Cc}/u.test(text)) refuse(`${name} has a control character in it`);
  return text;
}

const PORT: Setting<{ port: string }> = {
  value: 'TEXT',
  help: "The helper program's one argument, such as the number of its adapter",
  parse: (name, text) => ({ port: plainText(name, text) }),
};

export const adapter: LinkKind<AdapterTarget> = {
  name: 'adapter',
  form: 'adapter:PROGRAM',
  help: 'an I2C adapter behind a helper program',
  settings: { ...SMBUS_SETTINGS, port: PORT },
  runsProgram: true,
  parse(rest) {
    const parts = parseParts<{ port: string }>(adapter, rest, 1);
    const { port = null, ...settings } = parts.settings;
    return { settings, program: plainText('the program', parts.places[0] ?? ''), port };
  },
  mediumName: ({ program, port }) => (port === null ? `adapter:${program}` : `adapter:${program},port=${port}`),
  isSmbus: () => true,
  open: async (target, context) => (await import('../adapter/medium.js')).openAdapterMedium(target, context),
};
