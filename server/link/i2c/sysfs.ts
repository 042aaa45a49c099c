// What Linux's sysfs says of an I2C adapter. Nothing here reads a file, so it serves another machine's too.
import { NvmeMiError } from '../../../shared/errors.js';

export const I2C_DEVICES = '/sys/bus/i2c/devices';

/** Added to an address, it tells Linux that the address is the host's own. */
const OWN_ADDRESS = 0x1000;

/**
 * The buses from the root adapter down to `bus`, given the real path of its folder. There is more than one when `bus` is
 * a channel of a mux that the kernel owns.
 */
export function busChain(bus: number, realPath: string): [number, ...number[]] {
  const [root = bus, ...channels] = Array.from(realPath.matchAll(/\/i2c-(\d+)(?=\/|$)/g), ([, each]) => Number(each));
  return [root, ...channels];
}

/** By their names. A USB adapter's name holds its place on the USB, which changes. */
export function isSameAdapter(name: string, other: string): boolean {
  return name.replace(/\d+/g, '') === other.replace(/\d+/g, '');
}

/** A channel has no target mode, so the queue is always the root adapter's. */
export function queuePath(root: number, hostAddress: number): string {
  return `${I2C_DEVICES}/${root}-${(OWN_ADDRESS + hostAddress).toString(16)}/slave-mqueue`;
}

export function queueCommand(root: number, hostAddress: number): string {
  return `echo slave-mqueue 0x${(OWN_ADDRESS + hostAddress).toString(16)} > ${I2C_DEVICES}/i2c-${root}/new_device`;
}

/** `errno` is from opening the queue. */
export function queueError(root: number, hostAddress: number, errno: string): NvmeMiError {
  const path = queuePath(root, hostAddress);
  const hint =
    errno === 'EACCES'
      ? `Only root may read ${path}: run as root, or give your group read access`
      : `If the adapter has a target mode and the kernel has the driver, run as root: ${queueCommand(root, hostAddress)}. On a mainline kernel use an mctp: target. Basic Management and VPD work without either`;
  return noReceivePath(errno === 'ENOENT' ? `there is no ${path}` : `${path} does not open (${errno})`, hint);
}

export function idleStatePath(channel: number): string {
  return `${I2C_DEVICES}/i2c-${channel}/mux_device/idle_state`;
}

/** A mux that leaves the channel after each transfer cuts the answer off. `idleState` is empty without that file. */
export function idleStateError(channel: number, idleState: string): NvmeMiError | null {
  if (['', '-1'].includes(idleState.trim())) return null;
  const hint = `Run as root: echo -1 > ${idleStatePath(channel)}. Basic Management and VPD work without that`;
  return noReceivePath(`the mux of i2c-${channel} may leave the channel before the drive can answer`, hint);
}

function noReceivePath(reason: string, hint: string): NvmeMiError {
  return new NvmeMiError('link', 'no-receive-path', `MCTP needs a way to receive on this bus, and ${reason}`, hint);
}
