import type { LinkKind } from '../kind.js';
import { BUS_NAME_SETTING, MESSAGE_SETTINGS, parseEid, parseNumber, parseParts } from '../target-settings.js';
import type { TargetBase } from '../target-type.js';

export interface MctpTarget extends TargetBase<'mctp'> {
  network: number;
}

declare module '../target-type.js' {
  interface Targets {
    mctp: MctpTarget;
  }
}

export const mctp: LinkKind<MctpTarget> = {
  name: 'mctp',
  form: 'mctp:NET,EID[:CTRL]',
  help: 'an endpoint of the Linux MCTP stack',
  settings: { ...MESSAGE_SETTINGS, ...BUS_NAME_SETTING },
  parse(rest) {
    const { places, settings } = parseParts(mctp, rest, 2);
    const [typedNetwork = '', endpoint = ''] = places;
    const [, eid = '', controller] = /^([^:]*)(?::(.*))?$/s.exec(endpoint) ?? [];
    const network = parseNumber('the network', typedNetwork, 0, 0xffff_ffff);
    settings.eid = parseEid('the EID', eid);
    if (controller !== undefined) settings.controller = parseNumber('the controller', controller, 0, 0xffff);
    return { settings, network };
  },
  mediumName: ({ network }) => `mctp:${network}`,
  async open({ network }, { bus, share }) {
    const [{ MctpNetwork }, { openLocalPort }] = await Promise.all([
      import('../mctp/network.js'),
      import('../mctp/local-port.js'),
    ]);
    const shared = await share(`mctp:${network}`, async () => new MctpNetwork(await openLocalPort(network), bus.clock));
    return shared.medium(bus);
  },
};
