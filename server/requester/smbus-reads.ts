import { concatBytes, equalBytes } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import {
  BASIC_BLOCK,
  basicIdentity,
  basicStatus,
  checkBlockLength,
  checkBlockPec,
} from '../../shared/mi/basic-management.js';
import type { BasicIdentity, BasicStatus } from '../../shared/mi/basic-management.js';
import type { Priority } from '../link/bus.js';
import type { Link } from '../link/link.js';

/** The most that an adapter's block read returns. */
const MAX_READ = 32;

/** What one offset byte reaches. */
export const EEPROM_SIZE = 256;
const LARGEST_EEPROM = 4096;

const PEC_HINT =
  'A drive sends junk while its link comes up. For one whose PEC is never right, add ,pec=off to the target';

/** What a drive offers without MCTP: the Basic Management Command and the VPD EEPROM. */
export class SmbusReads {
  constructor(private readonly link: Link) {}

  get hasBasicManagement(): boolean {
    return this.link.smbus !== null && this.link.target.settings.basicAddress !== null;
  }

  get hasEeprom(): boolean {
    return this.link.smbus !== null && this.link.target.settings.vpdAddress !== null;
  }

  async status(): Promise<BasicStatus> {
    return basicStatus.decode(await this.block(BASIC_BLOCK.status, basicStatus.size));
  }

  async identity(): Promise<BasicIdentity> {
    return basicIdentity.decode(await this.block(BASIC_BLOCK.identity, basicIdentity.size));
  }

  /** A Basic Management block from its length byte to its PEC, both checked. */
  block(command: number, size: number): Promise<Uint8Array> {
    const { basicAddress, checkPec } = this.link.target.settings;
    return this.read('Basic Management', basicAddress, command, size, 'urgent', (address, block) => {
      checkBlockLength(block);
      if (checkPec) checkBlockPec(address, command, block);
    });
  }

  /** Plain bytes with no PEC: the VPD's own checksums are what guards them. */
  async eeprom(offset: number, length: number): Promise<Uint8Array> {
    const { vpdAddress } = this.link.target.settings;
    const end = Math.min(offset + length, await this.eepromReach(offset + length));
    const pieces = [];
    for (let at = offset; at < end; at += MAX_READ) {
      pieces.push(await this.read('The VPD EEPROM', vpdAddress, at, Math.min(MAX_READ, end - at), 'normal'));
    }
    return concatBytes(pieces);
  }

  /**
   * To an EEPROM of 256 bytes a second offset byte is data, so none is sent before a read across that boundary has shown
   * that there is more: a small one wraps round to its start.
   */
  private async eepromReach(wanted: number): Promise<number> {
    if (wanted <= EEPROM_SIZE) return EEPROM_SIZE;
    const { vpdAddress } = this.link.target.settings;
    const start = await this.read('The VPD EEPROM', vpdAddress, 0, MAX_READ - 1, 'normal');
    const across = await this.read('The VPD EEPROM', vpdAddress, EEPROM_SIZE - 1, MAX_READ, 'normal');
    return equalBytes(start, across.subarray(1)) ? EEPROM_SIZE : LARGEST_EEPROM;
  }

  private async read(
    what: string,
    address: number | null,
    offset: number,
    length: number,
    priority: Priority,
    check?: (address: number, bytes: Uint8Array) => void,
  ): Promise<Uint8Array> {
    const { smbus, bus, target } = this.link;
    if (!smbus) throw new NvmeMiError('link', 'no-smbus', `${what} needs an i2c: or sim: target`);
    if (address === null) throw new NvmeMiError('link', 'no-smbus', `${what} is switched off for this target`);
    return this.link.turn(priority, async () => {
      bus.countExchange(`${what}, bytes ${offset} to ${offset + length - 1}`);
      for (let retry = 0; ; retry++, bus.statistics.retries++) {
        try {
          const bytes = await smbus.readAt(address, offset, length);
          check?.(address, bytes);
          return bytes;
        } catch (error) {
          if (!(error instanceof NvmeMiError)) throw error;
          bus.statistics.errors++;
          if (error.layer === 'smbus' && retry < target.settings.retries) continue;
          throw error.code === 'bad-pec' ? new NvmeMiError('smbus', error.code, error.message, PEC_HINT) : error;
        }
      }
    });
  }
}
