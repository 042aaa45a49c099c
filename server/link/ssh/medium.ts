import { Bus } from '../bus.js';
import { limitedNotes } from '../helper/program.js';
import { Backoff, Restarter } from '../helper/restarter.js';
import { withoutPassingLacks } from '../helper/steady-medium.js';
import { DeviceAdapter } from '../i2c/device-adapter.js';
import type { LinkContext } from '../kind.js';
import type { Medium } from '../link.js';
import { MctpNetwork } from '../mctp/network.js';
import { SmbusMedium } from '../smbus-medium.js';
import type { Remote } from './channel.js';
import { Connection } from './connection.js';
import { destinationName } from './destination.js';
import type { Destination } from './destination.js';
import { RemoteDevice } from './remote-device.js';
import { openRemotePort } from './remote-port.js';

/**
 * A BMC takes a minute or two to boot, and may lock an account that is refused too often. The first pause is left out
 * because Ctrl-C ends ssh too, and a command may still have to tidy up.
 */
const PAUSE = { firstMs: 1000, longestMs: 30_000, firstAtOnce: true };

type Place = { kind: 'i2c'; bus: number } | { kind: 'mctp'; network: number };

export async function openSshMedium(destination: Destination, place: Place, context: LinkContext): Promise<Medium> {
  const { clock } = context.bus;
  const name = destinationName(destination);
  const connections = await context.share(`ssh:${name}`, () => {
    const note = limitedNotes(clock, context.note);
    const backoff = context.remember(`ssh:${name}`, () => new Backoff(clock, PAUSE));
    return new Restarter(backoff, () => new Connection(destination, clock, note), context.onClosing);
  });
  const remote: Remote = { name, clock, connect: () => connections.get() };
  return place.kind === 'i2c' ? openBus(remote, place.bus, context) : openNetwork(remote, place.network, context);
}

async function openNetwork(remote: Remote, network: number, { bus, share }: LinkContext): Promise<Medium> {
  const open = async (): Promise<MctpNetwork> => new MctpNetwork(await openRemotePort(remote, network), bus.clock);
  const shared = await share(`ssh:${remote.name}/mctp:${network}`, open);
  return shared.medium(bus);
}

async function openBus(remote: Remote, number: number, { bus, share }: LinkContext): Promise<Medium> {
  let root = number;
  const adapter = await DeviceAdapter.open(async () => {
    const device = await RemoteDevice.open(remote, number);
    root = device.root;
    return device;
  }, bus.clock);
  const medium = withoutPassingLacks(new SmbusMedium(adapter, bus));

  // The channels of a kernel's mux are one bus. They queue here, in order of priority, rather than race for its lock.
  const rootName = `ssh:${remote.name}/i2c:${root}`;
  const { turns } = await share(rootName, () => ({ turns: new Bus(rootName, bus.clock), close() {} }));
  return {
    async link(target) {
      const link = await medium.link(target);
      return {
        ...link,
        turn: (priority, work, purpose) => turns.hold(priority, () => link.turn(priority, work, purpose)),
      };
    },
    close: () => medium.close(),
  };
}
