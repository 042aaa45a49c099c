import { existsSync } from 'node:fs';
import { NvmeMiError } from '../../../shared/errors.js';
import { CNS, IDENTIFY_SIZE, identifyCommand } from '../../../shared/nvme/admin.js';
import { controllerSummary } from '../../../shared/nvme/controller-summary.js';
import { sysfsNames, sysfsText } from '../sysfs.js';
import { nvmeNode } from './node.js';

/** A drive that this machine can reach. What is not known without asking the drive is null. */
export interface FoundDrive {
  target: string;
  /** Every target that leads to it, one for each controller. */
  targets: string[];
  serial: string | null;
  model: string | null;
  firmware: string | null;
  transport: string | null;
  /** The kernel's word, such as live, resetting or dead. */
  state: string | null;
}

/** One entry for each drive that the kernel's NVMe driver has. It opens no device, so it needs no rights and wakes none. */
export function drivesInSysfs(folder = '/sys/class/nvme'): FoundDrive[] {
  const drives = new Map<string, FoundDrive>();
  for (const name of sysfsNames(folder).filter((each) => /^nvme\d+$/.test(each))) {
    const read = (file: string): string | null => sysfsText(`${folder}/${name}/${file}`) || null;
    if (read('cntrltype') === 'discovery') continue;
    const target = `/dev/${name}`;
    const [serial, model, firmware] = [read('serial'), read('model'), read('firmware_rev')];
    const found = { target, serial, model, firmware, transport: read('transport'), state: read('state') };
    // Cheap drives share a serial number or an NQN. The kernel joins only the controllers of one subsystem, whose IDs differ.
    const subsystem = `${serial} ${read('subsysnqn') ?? name}`;
    const other = drives.get(subsystem);
    const isTwin = other?.targets.some(
      (each) => sysfsText(`${folder}/${each.slice('/dev/'.length)}/cntlid`) === read('cntlid'),
    );
    if (!other || isTwin || serial === null) drives.set(other ? name : subsystem, { ...found, targets: [target] });
    else {
      const isBetter = other.state !== 'live' && found.state === 'live';
      drives.set(subsystem, { ...(isBetter ? found : other), targets: [...other.targets, target] });
    }
  }
  return [...drives.values()];
}

/** Under `sim exec` the drives are the simulated ones. It names their nodes, since it has no sysfs. */
export async function inBandDrives(): Promise<FoundDrive[]> {
  const simulated = process.env.NVME_MI_BRIDGE_NODES;
  if (simulated === undefined) return drivesInSysfs();
  return Promise.all(
    simulated
      .split(' ')
      .filter((path) => existsSync(path))
      .map(identified),
  );
}

async function identified(target: string): Promise<FoundDrive> {
  const unknown = {
    target,
    targets: [target],
    serial: null,
    model: null,
    firmware: null,
    transport: 'simulated',
    state: null,
  };
  try {
    const { status, data } = await nvmeNode(target).admin(
      identifyCommand({ cns: CNS.controller }),
      new Uint8Array(IDENTIFY_SIZE),
      0,
    );
    if (status !== 0) return unknown;
    const { sn, mn, fr } = controllerSummary.decode(data);
    return { ...unknown, serial: sn, model: mn, firmware: fr, state: 'live' };
  } catch (error) {
    if (error instanceof NvmeMiError) return unknown;
    throw error;
  }
}
