import { equalBytes, hex } from '../../shared/bytes.js';
import { damageText } from '../../shared/damage.js';
import { BASIC_BLOCK, basicIdentity, basicStatus } from '../../shared/mi/basic-management.js';
import { decodeTemperature } from '../../shared/mi/health.js';
import { isNack } from '../link/i2c-adapter.js';
import type { Drive } from '../requester/drive.js';
import { demand, demandEqual, demandMiStatus, Skip, skipUnless, Violation } from './check.js';
import type { Check } from './check.js';
import { TEMPERATURE_TOLERANCE } from './structure-checks.js';

/** Basic Management and the EEPROM are optional, so an address that nobody acknowledges is no fault. */
async function ifThere<T>(offered: boolean, what: string, read: () => Promise<T>): Promise<T> {
  skipUnless(offered, `This link cannot reach ${what}`);
  return read().catch((error: unknown) => {
    throw isNack(error) ? new Skip(`Nothing answers at the address of ${what}`) : error;
  });
}

const basic = <T>({ smbus }: Drive, read: () => Promise<T>): Promise<T> =>
  ifThere(smbus.hasBasicManagement, 'Basic Management', read);

const sealed = (id: string, name: string, command: number, size: number): Check => ({
  id,
  rule: `The ${name} block has the right length and PEC`,
  overSmbus: true,
  async run(drive) {
    skipUnless(drive.link.target.settings.checkPec, 'The target waives the PEC');
    await basic(drive, () => drive.smbus.block(command, size));
  },
});

export const SMBUS_CHECKS: readonly Check[] = [
  {
    id: 'vpd.checksums',
    rule: 'Every part of the VPD is there, and its checksum holds',
    overSmbus: true,
    async run(drive) {
      const [problem] = (await ifThere(true, 'the VPD EEPROM', () => drive.vpd())).problems;
      if (problem) throw new Violation(damageText(problem));
    },
  },
  {
    id: 'vpd.nvme-record',
    rule: 'The VPD has a product area and an NVMe record',
    advisory: true,
    overSmbus: true,
    async run(drive) {
      const { nvme, areas } = await ifThere(true, 'the VPD EEPROM', () => drive.vpd());
      demand(nvme && areas.some(({ area }) => area === 'product'), 'One is missing');
    },
  },
  {
    id: 'vpd.agrees-on-serial',
    rule: 'The VPD and Identify agree on the serial number',
    advisory: true,
    run: async (drive) =>
      demandEqual(
        "The VPD's serial number",
        (await drive.vpd('mctp')).serial?.trim(),
        (await drive.admin.summary()).sn.trim(),
      ),
  },
  {
    id: 'vpd.agrees-with-eeprom',
    rule: 'VPD Read and the EEPROM give the same bytes',
    async run(drive) {
      const eeprom = await ifThere(drive.smbus.hasEeprom, 'the VPD EEPROM', () => drive.vpdImage('eeprom'));
      demand(equalBytes(eeprom, await drive.mi.readVpd(0, eeprom.length)), 'They differ');
    },
  },
  {
    id: 'vpd.past-end',
    rule: 'A VPD Read past the end is refused with 04h',
    advisory: true,
    run: async (drive) => demandMiStatus(drive.mi.readVpd(0xfff0, 32), 'invalidParameter'),
  },
  sealed('basic.status-pec', 'status', BASIC_BLOCK.status, basicStatus.size),
  sealed('basic.identity-pec', 'identity', BASIC_BLOCK.identity, basicIdentity.size),
  {
    id: 'basic.warning-byte',
    rule: 'A drive that is ready and functional does not raise every warning at once',
    advisory: true,
    overSmbus: true,
    async run(drive) {
      const { not_ready, functional, smart_warnings } = await basic(drive, () => drive.smbus.status());
      skipUnless(!not_ready && functional, 'The drive is not ready, or not functional');
      demand(smart_warnings !== 0, 'The byte is 00h; the bits are meant to be inverted');
    },
  },
  {
    id: 'basic.agrees-on-identity',
    rule: 'Basic Management and Identify agree on the vendor, high byte first, and the serial number',
    async run(drive) {
      const [{ vendor_id, serial }, { vid, sn }] = [
        await basic(drive, () => drive.smbus.identity()),
        await drive.admin.summary(),
      ];
      demandEqual('The identity in Basic Management', `${hex(vendor_id, 4)} ${serial}`, `${hex(vid, 4)} ${sn}`);
    },
  },
  {
    id: 'basic.agrees-on-temperature',
    rule: 'Basic Management and the health poll agree on the temperature',
    async run(drive) {
      const status = await basic(drive, () => drive.smbus.status());
      const [read = null, polled = null] = [status, await drive.mi.subsystemHealth()].map(
        ({ temperature }) => decodeTemperature(temperature).celsius,
      );
      skipUnless(!status.not_ready && read !== null && polled !== null, 'One of them has no temperature');
      demand(Math.abs(read - polled) <= TEMPERATURE_TOLERANCE, `They give ${read} and ${polled} °C`);
    },
  },
];
