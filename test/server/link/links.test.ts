import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { open } from '../../../server/index.js';
import { loadOptional } from '../../../server/link/optional-module.js';
import { underBridge } from '../../support/bridge.js';
import { CLI, runCli, runCliJson, startCli, startProcess } from '../../support/cli.js';
import { tempDir, tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

describe.skipIf(lacks('cc'))('under the bridge', () => {
  it('i2c: reads Basic Management, the EEPROM and a 65-frame response', async () => {
    const run = await underBridge({
      basic: 'nvme-mi health i2c:904 -o json',
      eeprom: 'nvme-mi vpd i2c:904 -o json',
      long: 'nvme-mi id-ctrl i2c:900,retries=10 -o json',
      scan: 'nvme-mi scan i2c:900 -o json',
    });
    expect(run.basic.json).toMatchObject({
      state: 'ok',
      temperature_celsius: 34,
      source: 'basic-management',
      checked: true,
    });
    expect([run.eeprom.json.serial, run.long.json.sn]).toEqual(['SIM0004', 'SIM0000']);
    expect(run.scan.json.drives).toMatchObject([{ mctp: true, basic_management: true, vpd: true }]);
  });

  it('i2c: without a receive path says what to do, and carries on with what works', async () => {
    // The bridge offers no queue at an address that a drive has.
    const { health, log } = await underBridge({
      health: 'nvme-mi health i2c:900,host=0x53 -o json',
      log: 'nvme-mi smart-log i2c:900,host=0x53',
    });
    expect(health.json).toMatchObject({
      state: 'ok',
      source: 'basic-management',
      mctp_problem: expect.stringContaining('echo slave-mqueue 0x1053'),
    });
    expect([log.status, log.errors]).toEqual([1, expect.stringContaining('new_device')]);
  });

  it('i2c: goes through a mux, and scan tries only the channels that it is given', async () => {
    const flags = ['--chassis', tempFile('chassis.yaml', 'drives: [{mux: {address: 0x70, channel: 2}}]')];
    const run = await underBridge(
      { found: 'nvme-mi scan i2c:900 --mux 0x70/1-2 -o json', missed: 'nvme-mi scan i2c:900 --mux 0x70/0 --trace' },
      { flags },
    );
    expect(run.found.json.drives).toMatchObject([{ target: 'i2c:900,mux=0x70/2', serial: 'SIM0000', mctp: true }]);
    expect([run.missed.status, [...new Set(run.missed.errors.match(/(?<= to )\w\wh/g))].sort()]).toEqual([
      1,
      ['1Dh', '53h', '6Ah', '70h'],
    ]);
  });

  it('mctp: keeps its tag through More Processing Required, and names a missing route', async () => {
    const flags = ['--chassis', tempFile('chassis.yaml', 'drives: [{faults: {more_processing_ms: 200}}]')];
    const { slow, lost } = await underBridge(
      { slow: 'nvme-mi smart-log mctp:900,9,retries=0 -o json', lost: 'nvme-mi health mctp:900,99' },
      { flags },
    );
    expect(slow.json.avail_spare).toBe(100);
    expect([lost.status, lost.errors]).toEqual([1, expect.stringContaining('no route')]);
  });

  it.each([
    ['mctp:900,0', 'mctp:900,8'],
    ['i2c:904,0x1e', 'i2c:904,0x1e'],
  ])('sim --listen %s answers there', async (listen, target) => {
    const chassis = tempFile('chassis.yaml', 'drives: [{serial: LISTENER}]');
    const { identity } = await underBridge({
      start: `"${process.execPath}" "${CLI}" sim --listen ${listen} --chassis ${chassis} > ready & listener=$!
        while kill -0 $listener && ! grep -q LISTENER ready; do sleep 0.05; done`,
      identity: `nvme-mi id-ctrl ${target},retries=10 -o json`,
      stop: 'kill $listener; wait $listener',
    });
    expect(identity.json.sn).toBe('LISTENER');
  });
});

describe('tcp:', () => {
  it('reaches each drive by EID, from several clients, and reconnects after a restart', async () => {
    const first = await startCli(['sim', '--listen', 'tcp:127.0.0.1:0'], /on (tcp:\S+)\n/);
    const address = first.match[1];
    const drives = await Promise.all([9, 12, 16].map((eid) => open(`${address},${eid}`)));
    onTestFinished(() => Promise.all(drives.map((drive) => drive.close())));
    const serials = await Promise.all(drives.map(async (drive) => (await drive.admin.identifyController()).sn));
    expect(serials).toEqual(['SIM0000', 'SIM0003', 'SIM0007']);

    expect(await first.stop()).toBe(0);
    await expect(drives[0].health()).rejects.toMatchObject({ layer: 'link' });
    await startCli(['sim', '--listen', address], /SIM0007/);
    expect((await drives[0].health()).state).toBe('ok');
  });
});

describe.skipIf(lacks('socat'))('serial:', () => {
  it('works over a pseudo-terminal', async () => {
    const folder = tempDir();
    const [host, drive] = ['host', 'drive'].map((name) => join(folder, name));
    await startProcess(
      'socat',
      ['-d', '-d', ...[host, drive].map((link) => `pty,raw,echo=0,link=${link}`)],
      /starting data transfer/,
    );
    await startCli(['sim', '--listen', `serial:${drive}`], /SIM0007/);
    expect((await runCliJson(['id-ctrl', `serial:${host},10`])).sn).toBe('SIM0001');
  });
});

describe('a link that cannot be opened names the fix', () => {
  it.each([
    ['i2c:900', 'modprobe i2c-dev'],
    ['serial:/dev/no-such-port', 'dialout'],
  ])('%s', async (target, fix) => {
    expect(await runCli(['health', target])).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(fix),
    });
  });

  it('a module that did not build', async () => {
    const load = () => Promise.reject(new Error('Could not locate the bindings file\n at somewhere'));
    await expect(loadOptional('koffi', 'i2c: targets', load)).rejects.toMatchObject({
      code: 'module-missing',
      hint: expect.stringContaining('npm install koffi'),
    });
  });
});
