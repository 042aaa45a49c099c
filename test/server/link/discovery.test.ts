import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, it } from 'vitest';
import { surveyAdapters } from '../../../server/link/i2c/adapters.js';
import { openError } from '../../../server/link/i2c/errors.js';
import { drivesInSysfs } from '../../../server/link/nvme/local-drives.js';
import { namespacesInSysfs } from '../../../server/link/nvme/local-namespaces.js';
import { tempDir } from '../../support/temp.js';

/** `folders` gives the files of each folder, as sysfs ends them. */
function tree(folders) {
  const root = tempDir();
  for (const [folder, files] of Object.entries(folders)) {
    mkdirSync(join(root, folder), { recursive: true });
    for (const [name, text] of Object.entries(files)) writeFileSync(join(root, folder, name), `${text}\n`);
  }
  return root;
}

const controller = (serial, more = {}) => ({
  serial: serial.padEnd(20),
  model: 'A drive'.padEnd(40),
  firmware_rev: '1.0     ',
  subsysnqn: `nqn.${serial}`,
  cntlid: 0,
  cntrltype: 'io',
  transport: 'pcie',
  state: 'live',
  ...more,
});

it("list gives each block device with nvme-cli's keys, and no hidden path to one", () => {
  const namespaces = namespacesInSysfs(
    tree({
      nvme0n2: { nsid: 7, size: 800 },
      'nvme0n2/queue': { logical_block_size: 4096 },
      'nvme0n2/device': controller('ONE'),
      nvme0c0n2: { nsid: 7 },
      sda: { size: 1 },
    }),
  );
  expect(namespaces).toMatchObject([
    {
      NameSpace: 7,
      GenericPath: '/dev/ng0n2',
      SerialNumber: 'ONE',
      MaximumLBA: 100,
      PhysicalSize: 409_600,
      UsedBytes: null,
    },
  ]);
});

it('list gives each drive once, by a live controller, and no discovery controller', () => {
  const drives = drivesInSysfs(
    tree({
      nvme10: controller('LAST'),
      nvme0: controller('DUAL', { state: 'dead' }),
      nvme1: controller('DUAL', { cntlid: 1 }),
      nvme2: controller('CLONE'),
      nvme3: controller('CLONE'),
      nvme4: controller('', { cntrltype: 'discovery', transport: 'tcp' }),
      nvme5: { state: 'connecting' },
      'nvme-fabrics': {},
    }),
  );
  expect(drives.map(({ target, serial, state }) => [target, serial, state])).toEqual([
    ['/dev/nvme1', 'DUAL', 'live'],
    ['/dev/nvme2', 'CLONE', 'live'],
    ['/dev/nvme3', 'CLONE', 'live'],
    ['/dev/nvme5', null, 'connecting'],
    ['/dev/nvme10', 'LAST', 'live'],
  ]);
  expect(drives[0]).toMatchObject({ targets: ['/dev/nvme0', '/dev/nvme1'], model: 'A drive', firmware: '1.0' });
  expect(drivesInSysfs(join(tempDir(), 'none'))).toEqual([]);
});

it('scan says what each adapter can do, and what to try next', async () => {
  const devices = {
    'i2c-0': { name: 'SMBus PIIX4 adapter' },
    'i2c-1': { name: 'aspeed' },
    'i2c-1/1-1010': { 'slave-mqueue': '' },
    'i2c-1/i2c-16': { name: 'i2c-1-mux (chan_id 0)' },
    'i2c-2': { name: 'aspeed' },
    'i2c-2/2-1010': { driver: '' },
    'i2c-3': { name: 'aspeed' },
    'i2c-4': { name: 'locked' },
  };
  const sysfs = tree({
    ...Object.fromEntries(Object.entries(devices).map(([path, files]) => [`devices/${path}`, files])),
    'bus/i2c/devices': {},
    'bus/i2c/drivers/i2c-slave-mqueue': {},
    'class/net/mctpi2c2': { type: 290 },
  });
  for (const path of Object.keys(devices))
    symlinkSync(join(sysfs, 'devices', path), join(sysfs, 'bus/i2c/devices', basename(path)));
  const functions = { 0: 0x037f_0000, 3: 0x0eff_0029, 4: openError('/dev/i2c-4', 'EACCES') };
  const adapters = await surveyAdapters({
    sysfs,
    moreBuses: [],
    functionsOf: async (bus) => functions[bus] ?? 0x0eff_0009,
  });
  expect(adapters).toMatchObject([
    { target: 'i2c:0', plain_i2c: false, target_mode: false, next: 'nvme-mi scan i2c:0' },
    { target: 'i2c:1', plain_i2c: true, target_mode: true, slave_mqueue: true, channel_of: null },
    { target: 'i2c:2', kernel_mctp: 'mctpi2c2', slave_mqueue: false, next: 'nvme-mi list' },
    { target: 'i2c:3', target_mode: true, next: expect.stringContaining('echo slave-mqueue 0x1010') },
    { target: 'i2c:4', plain_i2c: null, next: 'sudo nvme-mi scan i2c:4' },
    { target: 'i2c:16', channel_of: 'i2c:1', slave_mqueue: true },
  ]);
});
