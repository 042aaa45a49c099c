import { BASIC_BLOCK, basicIdentity, basicStatus, sealBlock } from '../../shared/mi/basic-management.js';
import { memoryDevice } from '../bus/devices.js';
import type { I2cDevice } from '../bus/simulated-bus.js';
import type { Device } from './device.js';
import { statusBytes } from './health-status.js';

const CLEAR_ARBITRATION = 0xff;
const RESERVED_ONES = 0b11;
/** What a drive that is still starting was seen to send: 127 °C and every warning. */
const STARTING_JUNK = { smart_warnings: 0x00, temperature: 0x7f, life_used: 0xff };

/** The Basic Management Command: blocks that are read like a memory. */
export function basicManagement(device: Device, acknowledges: () => boolean): I2cDevice {
  let arbitration = false;

  function image(): Uint8Array {
    const { faults, subsystem, random, spec } = device;
    const status = basicStatus.encode({
      ...statusBytes(subsystem.health(), faults),
      ...(faults.not_ready && STARTING_JUNK),
      arbitration,
      not_ready: faults.not_ready,
    });
    status[1] = (status[1] ?? 0) | RESERVED_ONES;
    const identity = basicIdentity.encode({
      vendor_id: subsystem.identity.vendorId,
      serial: subsystem.identity.serial,
    });
    const bytes = new Uint8Array(256).fill(0xff);
    const damaged = random.chance(faults.basic_junk) || random.chance(faults.damaged_packets);
    for (const [command, block] of [
      [BASIC_BLOCK.status, status],
      [BASIC_BLOCK.identity, identity],
    ] as const) {
      const sealed = sealBlock(spec.addresses.basic, command, block);
      const flip = (at: number, mask: number): number => (sealed[at] = (sealed[at] ?? 0) ^ mask);
      if (faults.basic_bad_pec) flip(sealed.length - 1, 0xff);
      if (damaged) flip(1 + random.below(sealed.length - 2), 1 + random.below(255));
      bytes.set(sealed, command);
    }
    arbitration = true;
    return bytes;
  }

  const memory = memoryDevice(acknowledges, image);
  return {
    ...memory,
    write(bytes, requestedMs) {
      if (bytes[0] === CLEAR_ARBITRATION) arbitration = false;
      memory.write(bytes, requestedMs);
    },
  };
}
