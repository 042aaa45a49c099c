import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { underBridge } from '../../support/bridge.js';
import { leaves } from '../../support/leaves.js';
import { tempDir, tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

describe.skipIf(lacks('cc', 'nvme'))('nvme-cli over mctp:', () => {
  // A few writes and a failed command leave figures that are not zero. Then nothing changes the drive.
  const ACTIVITY =
    'head -c 8192 /dev/zero > block; nvme write /dev/ng900n1 -s 0 -c 1 -z 8192 -d block; nvme get-log /dev/nvme900 -i 0x77 -l 4 -n 1';

  it.each([
    ['id-ctrl mctp:900,9', 80],
    ['id-ctrl mctp:900,12:1', 80],
    ['smart-log mctp:900,9', 20],
    ['list-ns mctp:900,12', 3],
    ['id-ns mctp:900,9 -n 1', 40],
    ['ns-descs mctp:900,12 -n 3', 8],
    ['error-log mctp:900,9 -e 2', 24],
  ])('%s agrees with our command, field by field', async (command, leastFields) => {
    const { theirs, ours } = await underBridge({
      ACTIVITY,
      theirs: `nvme ${command} -o json`,
      ours: `nvme-mi ${command} -o json`,
    });
    const expected = Object.entries(leaves(theirs.json));
    expect(expected.length).toBeGreaterThanOrEqual(leastFields);
    expect(leaves(ours.json)).toMatchObject(Object.fromEntries(expected));
  });

  it('agrees on fw-log, get-log and get-feature', async () => {
    const both = (name, command) => ({ [`their${name}`]: `nvme ${command}`, [`our${name}`]: `nvme-mi ${command}` });
    const run = await underBridge({
      ...both('Slots', 'fw-log mctp:900,9 -o json'),
      ...both('Log', 'get-log mctp:900,9 -i 5 -l 4096 -b'),
      ...both('Feature', 'get-feature mctp:900,9 -f 4 -n 1'),
    });
    const slots = run.theirSlots.json['mctp:900,9'];
    expect([slots['Active Firmware Slot (afi)'], slots['Firmware Rev Slot 1']]).toEqual([
      run.ourSlots.json.afi,
      expect.stringContaining(`(${run.ourSlots.json.frs[0]}.`),
    ]);
    expect([run.theirLog.raw.length, run.theirLog.raw]).toEqual([4096, run.ourLog.raw]);
    expect([run.theirFeature.text, run.ourFeature.text]).toEqual([
      expect.stringContaining('0x00000157'),
      expect.stringContaining('00000157h'),
    ]);
  });

  it('waits out More Processing Required, and several run at once', async () => {
    const { serials, format } = await underBridge({
      serials: 'for eid in 9 10 11 12; do (nvme id-ctrl mctp:900,$eid | grep ^sn) & done | sort',
      // A format takes a second.
      format: 'nvme admin-passthru mctp:900,11 -o 0x80 -n 1',
    });
    expect(format.status).toBe(0);
    expect(serials.text.match(/SIM\d+/g)).toEqual(['SIM0000', 'SIM0001', 'SIM0002', 'SIM0003']);
  });
});

describe.skipIf(lacks('cc', '/usr/include/libnvme-mi.h'))('a program on libnvme-mi', () => {
  it('reads the subsystem, ports, controllers and health, and changes the packet size', async () => {
    const cwd = tempDir();
    execFileSync('cc', ['-o', join(cwd, 'survey'), join(import.meta.dirname, 'survey.c'), '-lnvme-mi']);
    const { survey, ours } = await underBridge(
      { survey: './survey 900 12', ours: 'nvme-mi config get mctp:900,12 -o json' },
      { cwd },
    );
    expect(survey.text.split('\n')).toEqual([
      'NVMe-MI 2.0, 2 ports',
      'port 0: PCIe, 4 lanes',
      'port 1: SMBus, packets up to 250, endpoint 1d, VPD 53',
      'controller 0: port 0, vendor fffe, routing 0100',
      'controller 1: port 0, vendor fffe, routing 0101',
      'status 38, warnings ff, 34 C, 1 % used',
      'packet size 64, then 128',
      'serial SIM0003',
    ]);
    expect(ours.json.packet_size).toBe(128);
  });
});

describe.skipIf(lacks('cc', '/usr/include/linux/mctp.h'))('sockets that name a peer with connect()', () => {
  it('bind the same type, and each gets only the events of its own drive', async () => {
    const cwd = tempDir();
    execFileSync('cc', ['-o', join(cwd, 'listeners'), join(import.meta.dirname, 'listeners.c')]);
    const { listeners } = await underBridge({ listeners: './listeners' }, { cwd });
    expect(listeners.text.split('\n')).toEqual([
      'a second listener for EID 9: Address already in use',
      'connect after bind: Address already in use',
      'bind of another type: Invalid argument',
      'the listener for EID 10 got message type 5 from EID 10',
      'waiting for the other two: 0',
    ]);
  });
});

describe.skipIf(lacks('cc', 'i2cget', 'ipmi-fru'))('i2c-tools and FreeIPMI', () => {
  it('find and read Basic Management and the VPD', async () => {
    const run = await underBridge({
      detect: 'i2cdetect -y 900',
      block: 'i2cget -y 900 0x6a 0 sp',
      identity: 'i2ctransfer -y 900 w1@0x6a 8 r10',
      header: 'i2cget -y 900 0x53 0 b; i2ctransfer -y 900 w1@0x53 0 r8',
      absent: 'i2cget -y 900 0x50 0',
      pasted: 'i2cdump -y 900 0x53 b | nvme-mi decode - -o json',
      fru: 'nvme-mi vpd i2c:900 --source eeprom -o binary > vpd.bin && ipmi-fru --fru-file=vpd.bin',
    });
    expect(run.detect.text.match(/(?<= )[\da-f]{2}(?= )/g)).toEqual(['1d', '53', '6a']);
    expect(run.block.text).toBe('0x3b 0xff 0x22 0x03 0x00 0x00');
    expect(run.identity.text).toBe('0x16 0xff 0xfe 0x53 0x49 0x4d 0x30 0x30 0x30 0x30');
    expect(run.header.text).toMatch(/^0x01\n0x01 0x00 0x00 0x00 0x01 /);
    expect([run.absent.status, run.pasted.json.serial, run.fru.status]).toEqual([2, 'SIM0000', 0]);
    expect(run.fru.text).toMatch(/Product Serial Number: SIM0000/);
    expect(run.fru.text + run.fru.errors).not.toMatch(/checksum|invalid/i);
  });

  it('are told of a wrong PEC', async () => {
    const { plain, checked } = await underBridge(
      { plain: 'i2cget -y 900 0x6a 0 s', checked: 'i2cget -y 900 0x6a 0 sp' },
      { flags: ['--chassis', tempFile('chassis.yaml', 'drives: [{faults: {basic_bad_pec: true}}]')] },
    );
    expect([plain.status, checked.status]).toEqual([0, 2]);
  });
});
