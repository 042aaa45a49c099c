import { frameReceiver } from '../../firmware-sim/bus/devices.js';
import type { I2cMessage, SimulatedBus } from '../../firmware-sim/bus/simulated-bus.js';
import { Chassis } from '../../firmware-sim/chassis/chassis.js';
import type { ChassisOptions } from '../../firmware-sim/chassis/chassis.js';
import { MAX_UNIT } from '../../firmware-sim/endpoint/state.js';
import { NO_BYTES } from '../../shared/bytes.js';
import type { Cancel } from '../../shared/clock.js';
import type { Bus } from '../link/bus.js';
import { nackError, stuckError } from '../link/i2c-adapter.js';
import type { I2cAdapter } from '../link/i2c-adapter.js';
import type { Medium } from '../link/link.js';
import { SmbusMedium } from '../link/smbus-medium.js';

export type Simulation = Chassis;

export function startChassis(options: ChassisOptions): Simulation {
  return new Chassis(options);
}

export function openSimulatedMedium(chassis: Simulation, drive: number, bus: Bus): Medium {
  return new SmbusMedium(simulatedAdapter(chassis.drive(drive).bus), bus);
}

/** The host's controller on a simulated bus. */
function simulatedAdapter(bus: SimulatedBus): I2cAdapter {
  const receivers: Cancel[] = [];
  const transfer = (address: number, ...messages: I2cMessage[]): Promise<Uint8Array> =>
    new Promise((resolve, reject) =>
      bus.transfer(messages, (result) => {
        if (Array.isArray(result)) resolve(result[0] ?? NO_BYTES);
        else reject(result === 'nack' ? nackError(address) : stuckError());
      }),
    );
  return {
    simulated: true,
    write: async (address, write) => void (await transfer(address, { address, write })),
    readAt: (address, offset, read) => transfer(address, { address, write: Uint8Array.of(offset) }, { address, read }),
    readAtWide: (address, offset, read) =>
      transfer(address, { address, write: Uint8Array.of(offset >> 8, offset) }, { address, read }),
    readPlain: (address, read) => transfer(address, { address, read }),
    async listen(address, onFrame) {
      receivers.push(
        bus.attach(
          address,
          frameReceiver(address, () => true, onFrame),
        ),
      );
      return { maxUnit: MAX_UNIT };
    },
    close: async () => receivers.splice(0).forEach((detach) => detach()),
  };
}
