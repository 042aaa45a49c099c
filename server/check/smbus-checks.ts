import { equalBytes, hex } from '../../shared/bytes.js';
import { damageText } from '../../shared/damage.js';
import { BASIC_BLOCK, basicIdentity, basicStatus } from '../../shared/mi/basic-management.js';
import { vpdParameters } from '../../shared/mi/commands.js';
import { decodeTemperature } from '../../shared/mi/health.js';
import { pec } from '../../shared/smbus/pec.js';
import type { Vpd } from '../../shared/vpd/index.js';
import { ELEMENT_TYPE } from '../../shared/vpd/topology.js';
import { isNack } from '../link/i2c-adapter.js';
import type { Drive } from '../requester/drive.js';
import { isRefusal, unlessRefused } from '../requester/errors.js';
import { EEPROM_SIZE } from '../requester/smbus-reads.js';
import { demand, demandBlame, demandEqual, demandMiStatus, Skip, skipUnless, Violation } from './check.js';
import type { Check } from './check.js';
import { TEMPERATURE_TOLERANCE } from './health-checks.js';
import { onlyFromRevision, revisionOf, smbusPortOf } from './survey.js';

const INTEGRATED = 1;

/** Basic Management and the EEPROM are optional, so an address that nobody acknowledges is no fault. */
async function ifThere<T>(offered: boolean, what: string, read: () => Promise<T>): Promise<T> {
  skipUnless(offered, `This link cannot reach ${what}`);
  return read().catch((error: unknown) => {
    throw isNack(error) ? new Skip(`Nothing answers at the address of ${what}`) : error;
  });
}

const basic = <T>({ smbus }: Drive, read: () => Promise<T>): Promise<T> =>
  ifThere(smbus.hasBasicManagement, 'Basic Management', read);

/** A drive that is no field-replaceable unit need not have VPD, and then gives no address for it. */
async function vpdOf(drive: Drive, source?: 'mctp'): Promise<Vpd> {
  try {
    return await ifThere(true, 'the VPD EEPROM', () => drive.vpd(source));
  } catch (error) {
    if (isRefusal(error))
      skipUnless(drive.link.admin || (await smbusPortOf(drive)).vpd_address, 'The drive has no VPD');
    throw error;
  }
}

/** Bytes as they come, with nothing checked. */
async function readRaw({ link }: Drive, address: number | null, offset: number, length: number): Promise<Uint8Array> {
  const { smbus } = link;
  skipUnless(smbus && address !== null, 'This link cannot reach it');
  return link.turn('normal', () => smbus.readAt(address, offset, length));
}

/** Reads the status block, which leaves a drive that keeps its offset at the next one, and then reads with no offset. */
async function readAfterStatus({ link }: Drive): Promise<Uint8Array> {
  const { smbus } = link;
  const address = link.target.settings.basicAddress;
  const readPlain = smbus?.readPlain?.bind(smbus);
  skipUnless(smbus && readPlain && address !== null, 'This link cannot read without an offset');
  return link.turn('normal', async () => {
    await smbus.readAt(address, BASIC_BLOCK.status, basicStatus.size);
    return readPlain(address, basicStatus.size);
  });
}

const BLOCKS_END = BASIC_BLOCK.identity + basicIdentity.size;
/** Nothing but another read shows that noise spoiled one. */
const TRIES = 3;

const sealed = (id: string, name: string, command: number, size: number): Check => ({
  id,
  section: 'NVMe-MI 1.2, appendix A',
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
    section: 'NVMe-MI 1.2, 8.2',
    via: 'mi',
    rule: 'Every part of the VPD is there, and its checksum holds',
    overSmbus: true,
    async run(drive) {
      const [problem] = (await vpdOf(drive)).problems;
      if (problem) throw new Violation(damageText(problem));
    },
  },
  {
    id: 'vpd.nvme-record',
    section: 'NVMe-MI 1.2, 8.2.3',
    via: 'mi',
    rule: 'The VPD has an NVMe record, for requesters that do not read the Topology record',
    advisory: true,
    overSmbus: true,
    async run(drive) {
      demand((await vpdOf(drive)).nvme, 'It has none');
    },
  },
  {
    id: 'vpd.topology',
    section: 'NVMe-MI 1.2, 8.2.5',
    rule: 'The VPD has a Topology record that starts with an upstream connector',
    async run(drive) {
      await onlyFromRevision(drive, 1.1);
      const { topology, nvme, valid } = await vpdOf(drive);
      skipUnless(valid, 'The VPD is damaged');
      skipUnless(nvme?.form_factor !== INTEGRATED, 'The drive is no field-replaceable unit');
      const [first] = topology;
      demand(first, 'It has none');
      demand(first.type === ELEMENT_TYPE.upstreamConnector, `Element 0 is of type ${first.type}, ${first.name}`);
    },
  },
  {
    id: 'vpd.agrees-on-serial',
    section: 'NVMe-MI 1.2, Figure 150',
    via: 'mi',
    rule: 'The VPD and Identify agree on the serial number',
    advisory: true,
    async run(drive) {
      const serial = (await vpdOf(drive, 'mctp')).serial?.trim();
      skipUnless(serial, 'The VPD has no serial number');
      demandEqual("The VPD's serial number", serial, (await drive.admin.summary()).sn.trim());
    },
  },
  {
    id: 'vpd.agrees-with-eeprom',
    section: 'NVMe-MI 1.2, 8.2',
    rule: 'VPD Read and the EEPROM give the same bytes',
    async run(drive) {
      const eeprom = await ifThere(drive.smbus.hasEeprom, 'the VPD EEPROM', () => drive.vpdImage('eeprom'));
      demand(equalBytes(eeprom, await drive.mi.readVpd(0, eeprom.length)), 'They differ');
    },
  },
  {
    id: 'vpd.past-end',
    section: 'NVMe-MI 1.2, 5.12',
    rule: 'A VPD Read past the end is refused with 04h, from NVMe-MI 1.2 at the length',
    async run(drive) {
      await vpdOf(drive, 'mctp');
      const blamesLength = (await revisionOf(drive)) >= 1.2;
      const read = drive.mi.readVpd(0x2000, 4);
      await (blamesLength ? demandBlame(read, vpdParameters.fields.length) : demandMiStatus(read, 'invalidParameter'));
    },
  },
  {
    id: 'vpd.two-byte-offset',
    section: 'NVMe-MI 1.2, Figure 147',
    rule: 'The EEPROM takes an offset of two bytes, high first, and ignores bits beyond its size',
    // To an EEPROM that breaks the rule, the second byte is a write.
    writes: true,
    async run(drive) {
      await onlyFromRevision(drive, 1.2);
      const start = await ifThere(drive.smbus.hasEeprom, 'the VPD EEPROM', () => drive.smbus.eeprom(0, 32));
      // Such a write would put this byte at offset 1, where it is already.
      const low = start[1] ?? 0;
      const offset = EEPROM_SIZE + low;
      const length = Math.min(16, EEPROM_SIZE - low);
      const expected = (await unlessRefused(drive.mi.readVpd(offset, length))) ?? (await drive.mi.readVpd(low, length));
      const found = await readRaw(drive, drive.link.target.settings.vpdAddress, offset, length);
      demand(equalBytes(found, expected), `The bytes at ${hex(offset, 4)} differ from those that VPD Read gives`);
    },
  },
  sealed('basic.status-pec', 'status', BASIC_BLOCK.status, basicStatus.size),
  sealed('basic.identity-pec', 'identity', BASIC_BLOCK.identity, basicIdentity.size),
  {
    id: 'basic.running-pec',
    section: 'NVMe-MI 1.2, appendix A',
    rule: 'In one read of both blocks, the second PEC covers everything since the start',
    overSmbus: true,
    async run(drive) {
      const { checkPec, basicAddress } = drive.link.target.settings;
      skipUnless(checkPec, 'The target waives the PEC');
      const writing = (basicAddress ?? 0) << 1;
      for (let attempt = 0; attempt < TRIES; attempt++) {
        const both = await basic(drive, () => readRaw(drive, basicAddress, BASIC_BLOCK.status, BLOCKS_END));
        if (pec([writing, BASIC_BLOCK.status, writing | 1, ...both]) === 0) return;
      }
      throw new Violation('Byte 31 is not that PEC');
    },
  },
  {
    id: 'basic.stop-resets-offset',
    section: 'NVMe-MI 1.2, appendix A',
    rule: 'After a stop, a read without an offset gives the status block, under a PEC of that read alone',
    overSmbus: true,
    async run(drive) {
      const reading = ((drive.link.target.settings.basicAddress ?? 0) << 1) | 1;
      for (let attempt = 1; ; attempt++) {
        const block = await basic(drive, () => readAfterStatus(drive));
        const isStatus = block[0] === basicStatus.size - 2;
        const isSealed = !drive.link.target.settings.checkPec || pec([reading, ...block]) === 0;
        if (isStatus && isSealed) return;
        demand(attempt < TRIES, isStatus ? 'Byte 7 is not that PEC' : `It starts with ${hex(block[0] ?? 0)}, not 06h`);
      }
    },
  },
  {
    id: 'basic.zeros-after',
    section: 'NVMe-MI 1.2, appendix A',
    rule: 'After the last block come zeros',
    // A vendor's blocks may follow, and their layout is the vendor's.
    advisory: true,
    overSmbus: true,
    async run(drive) {
      const after = await basic(drive, () => readRaw(drive, drive.link.target.settings.basicAddress, BLOCKS_END, 8));
      demand(
        after.some((byte) => byte !== 0xff),
        'Bytes 32 to 39 are FFh',
      );
      skipUnless(after[0] === 0, "A vendor's block follows");
      demand(
        after.subarray(2).every((byte) => byte === 0),
        'Bytes 34 to 39 are not',
      );
    },
  },
  {
    id: 'basic.warning-byte',
    section: 'NVMe-MI 1.2, appendix A',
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
    section: 'NVMe-MI 1.2, appendix A',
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
    section: 'NVMe-MI 1.2, appendix A',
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
