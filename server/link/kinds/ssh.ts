import { printable } from '../../../shared/text.js';
import type { LinkKind } from '../kind.js';
import { destinationName, parseDestination } from '../ssh/destination.js';
import type { Destination } from '../ssh/destination.js';
import { refuse } from '../target-settings.js';
import type { TargetBase } from '../target-type.js';
import { i2c } from './i2c.js';
import type { I2cTarget } from './i2c.js';
import { mctp } from './mctp.js';
import type { MctpTarget } from './mctp.js';

export interface SshTarget extends TargetBase<'ssh'> {
  destination: Destination;
  /** The target as the other machine sees it. Its settings are this target's. */
  remote: I2cTarget | MctpTarget;
}

declare module '../target-type.js' {
  interface Targets {
    ssh: SshTarget;
  }
}

export const ssh: LinkKind<SshTarget> = {
  name: 'ssh',
  form: 'ssh:[USER@]HOST[:PORT]/TARGET',
  help: 'an mctp: or i2c: target on a BMC',
  settings: {},
  runsProgram: true,
  parse(rest, parseInner) {
    const [, place = '', inner] = /^(?:\/\/)?([^/]*)(?:\/(.*))?$/s.exec(rest) ?? [];
    const destination = parseDestination(place);
    const name = destinationName(destination);
    if (!inner)
      refuse(`it needs a target on that machine, as in ssh:${name}/mctp:1,9; \`nvme-mi list ssh:${name}\` finds them`);
    const remote = /^\s*(i2c|mctp):/i.test(inner) ? parseInner(inner) : null;
    if (remote?.kind !== 'i2c' && remote?.kind !== 'mctp')
      refuse(`"${printable(inner)}" is not an mctp: or i2c: target`);
    // A bus of one machine is not the bus of that name on another.
    const { busName } = remote.settings;
    const settings = { ...remote.settings, busName: busName && `ssh:${name}/${busName}` };
    return { settings, destination, remote };
  },
  hostName: ({ destination }) => `ssh:${destination.host}`,
  mediumName({ destination, remote }) {
    const medium = remote.kind === 'i2c' ? i2c.mediumName(remote) : mctp.mediumName(remote);
    return `ssh:${destinationName(destination)}/${medium}`;
  },
  isSmbus: ({ remote }) => remote.kind === 'i2c',
  open: async ({ destination, remote }, context) =>
    (await import('../ssh/medium.js')).openSshMedium(destination, remote, context),
};
