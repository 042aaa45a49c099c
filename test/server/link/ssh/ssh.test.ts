import { existsSync, mkdirSync, readFileSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runChecks } from '../../../../server/index.js';
import { EVENT_ID } from '../../../../shared/mi/events.js';
import { BMC_TOOLS, setEnv, startBmc } from '../../../support/bmc.js';
import { startProcess } from '../../../support/cli.js';
import { bridgedChassis, isRunning, programLinks, script, skippingClock } from '../../../support/programs.js';
import { relayBuiltWith } from '../../../support/relay.js';
import { runVerb, runVerbJson } from '../../../support/run-verb.js';
import { eventually, serve } from '../../../support/server.js';
import { tempDir, tempFile } from '../../../support/temp.js';
import { lacks } from '../../../support/tools.js';

const bridgeableRelay = relayBuiltWith('system-libc.c');
/** No answer in these tests is late because the machine is busy. */
const PATIENT = 'timeout=60000';

/** A BMC whose kernel is the bridge. `refused` and `speed` are for test/relay/system-libc.c. */
async function bmcWithDrives({ refused = '', speed = 1, ...options } = {}) {
  const { chassis, exports } = await bridgedChassis({ timed: false, ...options });
  const [sysfs, log] = [tempDir(), tempFile('calls', '')];
  const profile = `${exports} FAKE_SYSFS=${sysfs} CALL_LOG=${log} REFUSED_IOCTLS=' ${refused}' RELAY_SPEED=${speed}`;
  const bmc = await startBmc({ profile });
  setEnv({ NVME_MI_RELAY: bridgeableRelay() });
  const calls = () => readFileSync(log, 'utf8').split('\n');
  const count = (start) => calls().filter((call) => call.startsWith(start)).length;
  return {
    ...bmc,
    ...programLinks(),
    chassis,
    sysfs,
    calls,
    count,
    liveTags: () => count('ioctl 89e2 0') - count('ioctl 89e3 0'),
  };
}

const serialOf = async (drive) => (await drive.admin.identifyController()).sn;

describe.skipIf(lacks(...BMC_TOOLS))('ssh: through dropbear', () => {
  it("sends the static relay through BusyBox's shell, leaves no file, and ends it on closing", async () => {
    const bmc = await startBmc({ profile: 'printf "Welcome, no newline"; echo "a banner" >&2' });
    const { open, links, notes } = programLinks();
    await expect(open(`${bmc.target}/i2c:99999`)).rejects.toThrow(/^There is no \/dev\/i2c-99999 on admin@127/);
    const [{ relay, command }] = bmc.logins();
    expect([command, notes]).toEqual(['sh', ['a banner']]);
    expect(['/tmp', '/run', '/dev/shm'].filter((place) => existsSync(`${place}/nvme-mi-relay.${relay}`))).toEqual([]);
    await links.close();
    await eventually(() => expect(isRunning(relay)).toBe(false));
  });

  it('reaches every drive of a BMC over one connection, by MCTP and by I2C', async () => {
    const { target, open, logins, liveTags } = await bmcWithDrives();
    const places = ['mctp:900,9', 'mctp:900,10,bus=other', 'i2c:902', 'i2c:903'];
    const drives = await Promise.all(places.map((place) => open(`${target}/${place},${PATIENT}`)));
    const smart = await Promise.all(drives.map((drive) => drive.admin.smartLog()));
    expect(smart.map((log) => log.avail_spare > 0)).toEqual([true, true, true, true]);
    expect([await serialOf(drives[0]), await serialOf(drives[1])]).toEqual(['SIM0000', 'SIM0001']);
    expect((await drives[2].vpd()).serial).toBe('SIM0002');
    const basic = await open(`${target}/i2c:904`);
    expect(await basic.health()).toMatchObject({ temperature_celsius: 34, source: 'basic-management', checked: true });

    expect([logins().length, liveTags()]).toEqual([1, 0]);
    expect(readlinkSync(`/proc/${logins()[0].relay}/exe`)).toMatch(/nvme-mi-relay\.\d+\/relay \(deleted\)$/);
  });

  it('passes the checks', async () => {
    const { target, open } = await bmcWithDrives();
    const results = await runChecks(await open(`${target}/mctp:900,9`));
    expect(results.filter(({ result }) => result === 'fail')).toEqual([]);
    expect(results.filter(({ result }) => result === 'pass').length).toBeGreaterThan(30);
  });

  it.each(['relay', 'session'])('fails the command when its %s is killed, and connects again', async (victim) => {
    const { target, open, chassis, logins, clock, count } = await bmcWithDrives();
    const drive = await open(`${target}/mctp:900,9,${PATIENT}`);
    const neighbour = await open(`${target}/i2c:901,${PATIENT}`);
    chassis.drive(0).setFaults({ no_response: true });
    const command = drive.health({ source: 'mctp' });
    await eventually(() => expect(count('send')).toBe(1));
    process.kill(logins()[0][victim], 'SIGKILL');
    await expect(command).rejects.toMatchObject({ layer: 'link', code: 'disconnected' });

    chassis.drive(0).setFaults({ no_response: false });
    clock.skip(2000);
    expect([await serialOf(drive), (await neighbour.health()).source]).toEqual(['SIM0000', 'mctp']);
    expect(logins().map(({ relay }) => isRunning(relay))).toEqual([false, true]);
  });

  it('notices a machine that has gone silent', async () => {
    const { target, open, logins, clock } = await bmcWithDrives();
    const drive = await open(`${target}/mctp:900,9,${PATIENT}`);
    const [{ relay }] = logins();
    process.kill(relay, 'SIGSTOP');
    const failure = drive.health().catch((error) => error);
    for (let step = 0; step < 6; step++) {
      clock.skip(2000);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    expect(await failure).toMatchObject({ code: 'disconnected', message: expect.stringContaining('"ping"') });
    process.kill(relay, 'SIGKILL');
  });

  it('lets serve ride out a reboot', async () => {
    const bmc = await bmcWithDrives();
    const drives = ['mctp:900,9', 'i2c:904'].map((place) => ({ target: `${bmc.target}/${place}` }));
    const server = await serve([], { config: { interval_seconds: 0.2, drives } });
    const shown = async () => JSON.stringify(await server.api('/drives'));
    await eventually(async () => expect(await shown()).toMatch(/SIM0000.*SIM0004/));
    await bmc.powerOff();
    await eventually(async () => expect(await shown()).toContain('Connection refused'));
    await bmc.boot();
    await eventually(async () => expect(await shown()).not.toMatch(/Connection refused|connection to/));
    expect([await server.stop(), bmc.logins().length]).toEqual([0, 2]);
  });

  it('does not wait for a login when it is closed', async () => {
    const { target, logins } = await startBmc({ profile: 'read -r _; read -r _' });
    const { open, links } = programLinks();
    const failure = open(`${target}/i2c:99999`).catch((error) => error);
    await eventually(() => expect(logins()).toHaveLength(1));
    await links.close();
    expect(await failure).toMatchObject({ code: 'closed' });
  });

  it.each([
    ['mctp:900,9', 2],
    ['i2c:900', 0],
  ])('passes on the events of %s, also after a lost connection', async (place, binds) => {
    const { target, open, chassis, logins, count } = await bmcWithDrives();
    const { configuration } = await open(`${target}/${place},${PATIENT}`, { allowWrite: true });
    const heard = [];
    configuration.onEvents(({ occurrences }) => heard.push(...occurrences.map(({ id }) => id)));
    await configuration.setEvents([{ id: EVENT_ID.temperature, enabled: true }], { retryDelayMs: 200 });
    process.kill(logins()[0].relay, 'SIGKILL');
    await eventually(() => expect([logins().length, count('bind')]).toEqual([2, binds]));
    chassis.drive(0).setFaults({ extra_heat_celsius: 40 });
    await eventually(() => expect(heard).toContain(EVENT_ID.temperature));
  });

  describe('is refused', () => {
    it.each([
      ['.ssh/authorized_keys', 'Permission denied (publickey)'],
      ['known_hosts', 'Host key verification failed'],
    ])("without %s, in ssh's own words", async (file, words) => {
      const { target, at } = await startBmc();
      writeFileSync(at(file), '');
      const run = await runVerb(['health', `${target}/mctp:1,9`]);
      expect(run).toMatchObject({ status: 1, stderr: expect.stringContaining(words) });
    });

    it('and does not knock again for each drive and poll', async () => {
      const { target, at, connections } = await startBmc();
      writeFileSync(at('.ssh/authorized_keys'), '');
      const { open } = programLinks();
      for (let eid = 9; eid < 29; eid++)
        await expect(open(`${target}/mctp:1,${eid}`)).rejects.toMatchObject({ code: 'ssh-failed' });
      expect(connections()).toBeLessThan(4);
    });

    it("by a login that is a vendor's own shell", async () => {
      const { target } = await startBmc({ profile: 'echo "COMMAND NOT RECOGNIZED"; exit 1' });
      await expect(programLinks().open(`${target}/i2c:99999`)).rejects.toMatchObject({
        code: 'ssh-failed',
        hint: expect.stringContaining('"COMMAND NOT RECOGNIZED"'),
      });
    });

    it('where the relay cannot run, saying why', async () => {
      const { target } = await startBmc();
      setEnv({ NVME_MI_RELAY: script('echo "Illegal instruction" >&2; exit 132') });
      await expect(programLinks().open(`${target}/i2c:99999`)).rejects.toThrow('cannot start: Illegal instruction');
    });
  });

  describe('keeps the rules of a shared bus', () => {
    const OLD_KERNEL = '89e2=22 89e3=22 89e0=22';

    it.each(['', OLD_KERNEL])("never takes a late answer for the next command's (%j)", async (refused) => {
      const driveClock = skippingClock();
      const { target, open, chassis } = await bmcWithDrives({ refused, clock: driveClock });
      const drive = await open(`${target}/mctp:900,9,controller=0,timeout=300,retries=0`);
      chassis.drive(0).setFaults({ late_response_ms: 60_000 });
      await expect(drive.admin.smartLog()).rejects.toMatchObject({ code: 'no-response' });
      // The answer comes just after the next Admin request has gone out.
      drive.link.bus.trace.on(({ bytes }) => bytes.length > 64 && driveClock.skip(60_000 - 250));
      await expect(drive.admin.log({ lid: 0x03 }, { length: 512 })).rejects.toMatchObject({ code: 'no-response' });
    });

    it('rotates tags, and keeps one through More Processing Required and through responses for the other slot', async () => {
      const { target, open, chassis, calls, liveTags } = await bmcWithDrives();
      const drive = await open(`${target}/mctp:900,9,controller=0,retries=0,${PATIENT}`);
      chassis.drive(0).setFaults({ more_processing_ms: 10, stray_responses: true });
      for (let round = 0; round < 8; round++) expect((await drive.admin.smartLog()).avail_spare).toBe(100);
      expect([new Set(calls().filter((call) => call.startsWith('send'))).size, liveTags()]).toEqual([8, 0]);
    });

    it('frees the bus by its own timer, and leaves, when its client falls silent', async () => {
      const { exports } = await bridgedChassis();
      const log = tempFile('calls', '');
      const requests = `printf '1 open\\n1 mctp 900\\n1 send 09 0 84\\n'; while kill -0 $$; do sleep 0.1; done`;
      const relay = script(`${exports} CALL_LOG=${log} RELAY_SPEED=20; exec ${bridgeableRelay()}`);
      const run = await startProcess('bash', ['-c', `exec ${relay} < <(${requests})`], /1 ok\n1 ok\n1 ok/);
      await eventually(() => expect(isRunning(run.pid)).toBe(false));
      expect(readFileSync(log, 'utf8')).toBe('ioctl 89e2 0\nsend 18 0\nioctl 89e3 0\n');
    });

    it('does not take a drive whose tags are all in use for an old kernel', async () => {
      const { target, open, count } = await bmcWithDrives({ refused: '89e2=16' });
      const drive = await open(`${target}/mctp:900,9,retries=0`);
      await expect(drive.health()).rejects.toMatchObject({ code: 'no-tag' });
      expect([count('ioctl 89e0'), count('send')]).toEqual([0, 0]);
    });

    it('sends nothing to an address that a kernel driver owns', async () => {
      const { target, open, chassis } = await bmcWithDrives({ refused: '703:70=16' });
      const drive = await open(`${target}/i2c:900,mux=0x70/2/pca9544`);
      for (let poll = 0; poll < 2; poll++)
        await expect(drive.health()).rejects.toMatchObject({ code: 'address-in-use' });
      expect(chassis.drive(0).bus.bytes).toBe(0);
    });

    it('takes turns with another program', async () => {
      const { target, open } = await bmcWithDrives();
      const place = `${target}/i2c:900,retries=0,${PATIENT}`;
      const drives = [await open(place), await programLinks().open(place)];
      const readOften = async (drive) => {
        for (let round = 0; round < 5; round++) expect((await drive.admin.smartLog()).avail_spare).toBe(100);
      };
      await Promise.all(drives.map(readOften));
    });

    it("looks for a mux channel's queue on the root adapter, and wants the mux to stay", async () => {
      const { target, sysfs } = await bmcWithDrives();
      const folder = join(sysfs, 'devices/1e78a080.i2c-bus/i2c-900/i2c-904');
      const link = join(sysfs, 'bus/i2c/devices/i2c-904');
      for (const path of [join(folder, 'mux_device'), dirname(link)]) mkdirSync(path, { recursive: true });
      symlinkSync(folder, link);
      // The bridge has no queue at an address that a drive has: 1Dh on bus 900, and not on 904.
      const lacking = await runVerbJson(['health', `${target}/i2c:904,host=0x1d`]);
      expect(lacking.mctp_problem).toContain('/900-101d/slave-mqueue');
      writeFileSync(join(folder, 'mux_device/idle_state'), '-2\n');
      expect((await runVerbJson(['health', `${target}/i2c:904`])).mctp_problem).toContain('echo -1 >');
    });
  });
});
