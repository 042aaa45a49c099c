import { DEFAULT_ADDRESS } from '../../../shared/smbus/addresses.js';
import { localBusChain } from '../i2c/local-buses.js';
import type { LinkKind } from '../kind.js';
import { parseAddress, parseNumber, parseParts, SMBUS_SETTINGS } from '../target-settings.js';
import type { TargetBase } from '../target-type.js';

export interface I2cTarget extends TargetBase<'i2c'> {
  bus: number;
}

declare module '../target-type.js' {
  interface Targets {
    i2c: I2cTarget;
  }
}

const NODE_PREFIX = /^(\/dev\/)?i2c-/;

export const i2c: LinkKind<I2cTarget> = {
  name: 'i2c',
  form: 'i2c:BUS[,ADDR]',
  help: 'a drive on a real SMBus',
  settings: SMBUS_SETTINGS,
  suggest: (text) => (/^(\/dev\/)?i2c-\d+$/.test(text) ? `i2c:${text.replace(NODE_PREFIX, '')}` : undefined),
  parse(rest) {
    const { places, settings } = parseParts(i2c, rest, 2);
    const [bus = '', typedAddress] = places;
    if (typedAddress !== undefined) {
      // The address is the MCTP endpoint's. Whoever names the Basic Management or VPD address instead means no MCTP.
      const address = parseAddress('the address', typedAddress);
      const otherFunction = address === DEFAULT_ADDRESS.basic || address === DEFAULT_ADDRESS.vpd;
      settings.endpointAddress = otherFunction ? null : address;
    }
    return { settings, bus: parseNumber('the bus number', bus.replace(NODE_PREFIX, ''), 0, 0xfffff) };
  },
  mediumName: ({ bus }) => `i2c:${bus}`,
  // The channels of a mux that the kernel owns are one bus.
  busName: ({ bus }) => `i2c:${localBusChain(bus)[0]}`,
  isSmbus: () => true,
  async open(target, { bus }) {
    const [{ DeviceAdapter }, { openLinuxDevice }, { SmbusMedium }] = await Promise.all([
      import('../i2c/device-adapter.js'),
      import('../i2c/linux-device.js'),
      import('../smbus-medium.js'),
    ]);
    return new SmbusMedium(await DeviceAdapter.open(() => openLinuxDevice(target.bus), bus.clock), bus);
  },
};
