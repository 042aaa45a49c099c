import { concatBytes, paddedSlice } from '../../shared/bytes.js';
import { BASIC_BLOCK, basicIdentity, basicStatus } from '../../shared/mi/basic-management.js';
import { pec } from '../../shared/smbus/pec.js';
import { dataOf } from '../../shared/snapshot/snapshot.js';
import type { I2cDevice } from '../bus/simulated-bus.js';
import type { Device } from './device.js';
import { statusBytes } from './health-status.js';

const CLEAR_ARBITRATION = 0xff;
const RESERVED_ONES = 0b11;
const OFFSETS = 256;
const BLOCKS = [
  { start: BASIC_BLOCK.status, size: basicStatus.size },
  { start: BASIC_BLOCK.identity, size: basicIdentity.size },
];
const PEC_OFFSETS = BLOCKS.map(({ start, size }) => start + size - 1);
/** What a drive that is still starting was seen to send: 127 °C and every warning. */
const STARTING_JUNK = { smart_warnings: 0x00, temperature: 0x7f, life_used: 0xff };

/** The Basic Management Command (NVMe-MI 1.2, appendix A): blocks in a row, and zeros after them. */
export class BasicManagement implements I2cDevice {
  private arbitration = false;
  private offset = 0;
  /** Of every byte since the start condition, which is what the PEC of a block covers. */
  private runningPec = 0;

  constructor(
    private readonly device: Device,
    readonly acknowledges: () => boolean,
  ) {}

  write(bytes: Uint8Array): void {
    if (bytes[0] === CLEAR_ARBITRATION) this.arbitration = false;
    this.offset = bytes[0] ?? this.offset;
    this.runningPec = pec([this.addressByte, ...bytes], this.runningPec);
  }

  read(length: number): Uint8Array {
    const blocks = this.blocks();
    const noise = this.noise();
    this.arbitration = true;
    this.runningPec = pec([this.addressByte | 1], this.runningPec);
    return Uint8Array.from({ length }, () => {
      const at = this.offset++ % OFFSETS;
      const byte = PEC_OFFSETS.includes(at) ? this.runningPec : (blocks[at] ?? 0);
      this.runningPec = pec([byte], this.runningPec);
      return byte ^ (noise.get(at) ?? 0);
    });
  }

  stop(): void {
    this.offset = 0;
    this.runningPec = 0;
  }

  private get addressByte(): number {
    return this.device.spec.addresses.basic << 1;
  }

  /** Without their PECs. */
  private blocks(): Uint8Array {
    const { faults, subsystem } = this.device;
    const status = basicStatus.encode({
      ...statusBytes(subsystem.health(), faults),
      ...(faults.not_ready && STARTING_JUNK),
      length: basicStatus.size - 2,
      arbitration: this.arbitration,
      not_ready: faults.not_ready,
    });
    status[1] = (status[1] ?? 0) | RESERVED_ONES;
    const { vendorId, serial } = subsystem.identity;
    const identity = basicIdentity.encode({ length: basicIdentity.size - 2, vendor_id: vendorId, serial });
    const savedOr = (command: number, own: Uint8Array): Uint8Array =>
      paddedSlice(dataOf(this.device.spec.saved?.find({ kind: 'basic', command })) ?? own, 0, own.length);
    return concatBytes([savedOr(BASIC_BLOCK.status, status), savedOr(BASIC_BLOCK.identity, identity)]);
  }

  /** The bits that faults flip in this read, by offset. */
  private noise(): Map<number, number> {
    const { faults, random } = this.device;
    const flips = new Map(faults.basic_bad_pec ? PEC_OFFSETS.map((at) => [at, 0xff]) : []);
    if (random.chance(faults.basic_junk) || random.chance(faults.damaged_packets)) {
      for (const { start, size } of BLOCKS) flips.set(start + 1 + random.below(size - 2), 1 + random.below(255));
    }
    return flips;
  }
}
