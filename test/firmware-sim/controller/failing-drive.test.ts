import { describe, expect, it } from 'vitest';
import { bytes } from '../../support/hex.js';
import { controllerOf, hostOf, u64s } from '../../support/host.js';
import { adminRequest, miRequest, rawEndpoint } from '../../support/raw-endpoint.js';
import { rigDrive } from '../../support/rig.js';

const BLOCK_ERASE = 2;
const UNRESTRICTED = 8;
const EXIT_FAILURE_MODE = 1;

function failing(faults, which = 2) {
  const host = hostOf(which);
  host.write(1, 0, 1, { fill: 7 });
  host.drive.setFaults(faults);
  return host;
}

describe.each([
  ['read_only', 0x08, 0x08],
  ['backup_failed', 0x10, 0x00],
])('%s', (fault, warning, ofGroup) => {
  it('shows in SMART and the group log, fails a self-test, and leaves only with the drive', async () => {
    const host = failing({ [fault]: true });
    host.drive.powerCycle();
    const smart = host.log(0x02).data;
    expect([smart[0], smart[6], host.log(0x09, { group: 1 }).data[0]]).toEqual([warning, ofGroup, ofGroup]);
    host.admin(0x14, { cdw10: 1 });
    await host.clock.advance(3000);
    expect(host.log(0x06).data[4]).toBe(0x16);
    host.drive.replace();
    expect(host.log(0x02).data[0]).toBe(0);
  });

  it('shows in both health polls, with the flag of a changed warning', () => {
    const { ask, drive } = rawEndpoint();
    ask(miRequest(1, 0, 2 ** 31));
    drive.setFaults({ [fault]: true });
    const subsystem = Buffer.from(bytes(ask(miRequest(1))));
    expect([subsystem[9], subsystem.readUInt16LE(12)]).toEqual([0xff ^ warning, 0x1000]);
    expect(bytes(ask(miRequest(2, 0x8700_0000)))[16]).toBe(warning);
  });

  it('shows in Basic Management', async () => {
    const { simulated } = await rigDrive('sim:4', { faults: { [fault]: true } });
    const transfer = [
      { address: 0x6a, write: Uint8Array.of(0) },
      { address: 0x6a, read: 8 },
    ];
    const reads = await new Promise((resolve) => simulated.bus.transfer(transfer, resolve));
    expect(reads.at(-1)[2]).toBe(0xff ^ warning);
  });
});

it.each([
  ['read_only', '09', '08'],
  ['backup_failed', '09', '10'],
  ['controller_fatal', '01', '01'],
])('%s is sent as event %sh, with the state %sh', async (fault, id, state) => {
  const { ask, drive, clock, received } = rawEndpoint(0);
  ask(miRequest(3, 0x0100_0004, 0, `01 00 08 00 05 03 ${id} 80`));
  drive.setFaults({ [fault]: true });
  await clock.advance(200);
  expect(received()).toEqual([expect.stringMatching(`^84 28 .* 09 01 00 ${id} .* ${state}$`)]);
});

describe('a read-only drive', () => {
  it('refuses everything that would change its data, and still reads it', () => {
    const host = failing({ read_only: true });
    const range = Buffer.concat([Buffer.from([0, 0, 0, 0, 1, 0, 0, 0]), u64s(0)]);
    const changes = [
      host.write(1, 0),
      host.io(0x04, { nsid: 1 }).status,
      host.io(0x08, { nsid: 1 }).status,
      host.io(0x09, { nsid: 1, cdw11: 4 }, range).status,
      host.admin(0x80, { nsid: 1 }).status,
    ];
    expect(changes).toEqual(Array(5).fill(0x182));
    expect([host.admin(0x84, { cdw10: BLOCK_ERASE }).status, host.remove(1)]).toEqual([0x015, 0x015]);
    expect([host.io(0x00, { nsid: 1 }).status, host.read(1, 0).data[0]]).toEqual([0, 7]);
  });

  it('counts reads of its workload, and no writes', async () => {
    const host = failing({ read_only: true });
    host.drive.setLoad({ kind: 'uniform' });
    await host.clock.advance(2000);
    const { data } = host.log(0x02);
    expect([data.readUInt32LE(64) > 100, data.readUInt32LE(80)]).toEqual([true, 1]);
  });
});

it('a fatal controller says so in the health polls, and takes no I/O', () => {
  const { ask, drive } = rawEndpoint();
  ask(miRequest(1, 0, 2 ** 31));
  drive.setFaults({ controller_fatal: true });
  const subsystem = bytes(ask(miRequest(1)));
  expect([subsystem[8] & 0x10, subsystem[12] & 0x02]).toEqual([0, 0x02]);
  expect(bytes(ask(miRequest(2, 0x8700_0000)))[10] & 0x02).toBe(0x02);
  const host = failing({ controller_fatal: true });
  expect([host.read(1, 0).status, host.write(1, 0), host.log(0x02).status]).toEqual([0x082, 0x082, 0]);
});

describe('a sanitize that fails (TP4056d 5.14.1.17)', () => {
  async function afterSanitize(host, cdw10) {
    const { status } = host.admin(0x84, { cdw10 });
    await host.clock.advance(3000);
    return [status, host.log(0x81).data[2] & 7, host.read(1, 0).status];
  }

  it('keeps the media out of reach, through a power cycle, until one succeeds', async () => {
    const host = failing({ sanitize_fails: true });
    expect(await afterSanitize(host, BLOCK_ERASE)).toEqual([0, 3, 0x01c]);
    host.drive.setFaults({ sanitize_fails: false });
    host.drive.powerCycle();
    expect(host.admin(0x80, { nsid: 1 }).status).toBe(0x01c);
    expect(await afterSanitize(host, EXIT_FAILURE_MODE)).toEqual([0x01c, 3, 0x01c]);
    expect(await afterSanitize(host, BLOCK_ERASE | UNRESTRICTED)).toEqual([0x01c, 3, 0x01c]);
    expect(await afterSanitize(host, BLOCK_ERASE)).toEqual([0, 1, 0]);
  });

  it('is an event, and shows in the health poll of NVMe-MI 2.0', async () => {
    const { ask, drive, clock, received } = rawEndpoint(0);
    ask(miRequest(3, 0x0100_0004, 0, '01 00 08 00 05 03 0C 80'));
    drive.setFaults({ sanitize_fails: true });
    controllerOf(drive, 0).admin(0x84, { cdw10: BLOCK_ERASE });
    await clock.advance(3000);
    expect(received()).toEqual([expect.stringMatching(/^84 28 .* 09 01 00 0C .* 01$/)]);
    expect(bytes(ask(miRequest(1)))[8] & 0x40).toBe(0x40);
  });

  it('can be left without another if it was unrestricted', async () => {
    const host = failing({ sanitize_fails: true });
    expect(await afterSanitize(host, BLOCK_ERASE | UNRESTRICTED)).toEqual([0, 3, 0x01c]);
    expect(await afterSanitize(host, EXIT_FAILURE_MODE)).toEqual([0, 3, 0]);
  });
});

describe('heat (TP4056d Figure 194)', () => {
  const limits = (light, heavy) => ({ cdw11: light * 0x1_0000 + heavy });
  const countersOf = (host, ...offsets) => offsets.map((offset) => host.log(0x02).data.readUInt32LE(offset));
  async function spend(host, extra_heat_celsius, seconds) {
    host.drive.setFaults({ extra_heat_celsius });
    await host.clock.advance(1000 * seconds);
  }

  it('takes limits between MNTMT and MXTMT, the lighter below the heavier', () => {
    const host = hostOf(2);
    expect([322, 324, 326].map((offset) => host.identify(1).data.readUInt16LE(offset))).toEqual([1, 273, 358]);
    const tried = [limits(272, 0), limits(0, 359), limits(340, 340), limits(0, 340), limits(336, 352)];
    expect(tried.map((dwords) => host.setFeature(0x10, dwords))).toEqual([2, 2, 2, 0, 0]);
    expect(host.getFeature(0x10).dw0).toBe(0x0150_0160);
  });

  it('counts how often and how long each level of throttling holds', async () => {
    const host = hostOf(2);
    host.setFeature(0x10, limits(320, 340));
    for (const heat of [20, 0, 45, 0]) await spend(host, heat, 100);
    const [light, heavy, lightSeconds, heavySeconds] = countersOf(host, 216, 220, 224, 228);
    expect([light, heavy]).toEqual([2, 1]);
    expect([lightSeconds, heavySeconds].map((seconds) => Math.round(seconds / 25))).toEqual([4, 4]);
  });

  it('slows the workload and I/O commands', async () => {
    async function runWith(throttle_celsius) {
      const host = failing({ throttle_celsius });
      host.drive.setLoad({ kind: 'sequential' });
      await host.clock.advance(20_000);
      return { writes: countersOf(host, 80)[0], readMs: host.read(1, 0).durationMs };
    }
    const [free, throttled] = [await runWith(0), await runWith(5)];
    expect(throttled.writes).toBeLessThan(free.writes / 5);
    expect([free.readMs, throttled.readMs]).toEqual([undefined, 20]);
  });

  it('counts the minutes above the warning and the critical temperature apart', async () => {
    const host = hostOf(2);
    await spend(host, 42, 200);
    expect(countersOf(host, 192, 196)).toEqual([3, 0]);
    await spend(host, 60, 130);
    expect(countersOf(host, 192, 196)).toEqual([3, 2]);
  });
});

describe('a broken page', () => {
  it.each([
    [{ refused_log: 0x02 }, [0, 6, 0, 0]],
    [{ refused_log: 0x100 }, [6, 0, 0, 0]],
    [{ refused_identify: true }, [0, 0, 0, 6]],
  ])('with %j is refused alone', (faults, statuses) => {
    const host = failing(faults);
    expect([host.log(0), host.log(2), host.log(3), host.identify(1)].map(({ status }) => status)).toEqual(statuses);
  });

  it('is never answered, while the endpoint goes on to answer others', async () => {
    const { ask, drive, clock, received } = rawEndpoint();
    const readLog = (lid) => ask(adminRequest(2, { dlen: 4, cdw10: lid }));
    drive.setFaults({ unanswered_log: 0x02 });
    expect(readLog(0x02)).toBe('');
    await clock.advance(600_000);
    expect(received()).toEqual([]);
    expect(readLog(0x03)).toMatch(/^84 90 00 00 00/);
  });
});
