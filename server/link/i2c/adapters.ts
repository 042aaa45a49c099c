import { NvmeMiError } from '../../../shared/errors.js';
import { DEFAULT_ADDRESS } from '../../../shared/smbus/addresses.js';
import { sysfsNames, sysfsText } from '../sysfs.js';
import { I2C_FUNCTION } from './device.js';
import { openLinuxDevice } from './linux-device.js';
import { localBusChain } from './local-buses.js';
import { I2C_DEVICES, queueCommand } from './sysfs.js';

const ARPHRD_MCTP = '290';

/** What one I2C adapter of this machine can do. Null is unknown, when its node does not open. */
export interface AdapterReport {
  target: string;
  name: string | null;
  /** For a channel of a mux that the kernel owns, the root adapter. */
  channel_of: string | null;
  /** False for an adapter that has only SMBus transfers. */
  plain_i2c: boolean | null;
  target_mode: boolean | null;
  slave_mqueue: boolean;
  /** The network interface by which the kernel speaks MCTP on it. */
  kernel_mctp: string | null;
  problem: string | null;
  /** The command to try. */
  next: string;
}

export interface Machine {
  sysfs: string;
  /** Buses that sysfs does not show. */
  moreBuses: number[];
  /** I2C_FUNCS, or why the node does not open. */
  functionsOf(bus: number): Promise<number | NvmeMiError>;
}

async function functionsOf(bus: number): Promise<number | NvmeMiError> {
  try {
    const device = await openLinuxDevice(bus);
    await device.close();
    return device.functions;
  } catch (error) {
    if (error instanceof NvmeMiError) return error;
    throw error;
  }
}

/** Under `sim exec` the adapters are the simulated ones. */
function thisMachine(): Machine {
  const simulated = process.env.NVME_MI_BRIDGE_NODES?.match(/\d+/g)?.map(Number);
  return { sysfs: simulated ? '/dev/null' : '/sys', moreBuses: simulated ?? [], functionsOf };
}

/** Reads sysfs and asks each driver what it has. Nothing is sent on any bus. */
export async function surveyAdapters(machine = thisMachine()): Promise<AdapterReport[]> {
  const devices = I2C_DEVICES.replace('/sys', machine.sysfs);
  const names = sysfsNames(devices);
  const interfaces = `${machine.sysfs}/class/net`;
  const buses = [...names.flatMap((name) => /^i2c-(\d+)$/.exec(name)?.[1] ?? []).map(Number), ...machine.moreBuses];

  async function report(bus: number): Promise<AdapterReport> {
    const [root] = localBusChain(bus, devices);
    const functions = await machine.functionsOf(bus);
    const has = (bit: number): boolean | null => (typeof functions === 'number' ? (functions & bit) !== 0 : null);
    // The host's own addresses have 1000h added. Few drivers that have a target mode say so in I2C_FUNCS.
    const ownAddresses = names.filter((name) => new RegExp(`^${root}-10[\\da-f]{2}$`).test(name));
    const isSimulated = machine.moreBuses.includes(bus);
    const hasQueue =
      isSimulated || ownAddresses.some((name) => sysfsNames(`${devices}/${name}`).includes('slave-mqueue'));
    const isBound = ownAddresses.some((name) => sysfsNames(`${devices}/${name}`).includes('driver'));
    const found = {
      target: `i2c:${bus}`,
      name: isSimulated ? 'simulated' : sysfsText(`${devices}/i2c-${bus}/name`) || null,
      channel_of: root === bus ? null : `i2c:${root}`,
      plain_i2c: has(I2C_FUNCTION.plain),
      target_mode: hasQueue || isBound || has(I2C_FUNCTION.targetMode),
      slave_mqueue: hasQueue,
      kernel_mctp: sysfsText(`${interfaces}/mctpi2c${bus}/type`) === ARPHRD_MCTP ? `mctpi2c${bus}` : null,
      problem: typeof functions === 'number' ? null : `${functions.message}. ${functions.hint}`,
    };
    const hasQueueDriver = sysfsNames(`${machine.sysfs}/bus/i2c/drivers`).some((name) => name.includes('slave-mqueue'));
    let next = `nvme-mi scan i2c:${bus}`;
    if (found.kernel_mctp) next = 'nvme-mi list';
    else if (typeof functions !== 'number')
      next = functions.code === 'no-device' ? 'sudo modprobe i2c-dev' : `sudo ${next}`;
    else if (found.target_mode && !hasQueue && !isBound && hasQueueDriver)
      next = `sudo sh -c '${queueCommand(root, DEFAULT_ADDRESS.host)}'`;
    return { ...found, next };
  }

  return Promise.all(buses.map(report));
}
