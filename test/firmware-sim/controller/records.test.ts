import { describe, expect, it } from 'vitest';
import { encodeFirmwareImage } from '../../../firmware-sim/index.js';
import { hostOf, STATUS, u64s } from '../../support/host.js';

const SEQUENCE_ERROR = 0x00c;
const INVALID_LOG = 0x109;
const [READ, ESTABLISH, RELEASE, HEADER] = [0, 1, 2, 3];

/** Oldest first. */
function eventsOf(host) {
  const { data } = host.log(0x0d, { lsp: ESTABLISH, size: 65_536 });
  host.log(0x0d, { lsp: RELEASE });
  const events = [];
  let at = 512;
  while (events.length < data.readUInt32LE(4)) {
    const end = at + 3 + data[at + 2] + data.readUInt16LE(at + 22);
    events.unshift({ type: data[at], ms: data.readUIntLE(at + 6, 6), data: data.subarray(at + 24, end) });
    at = end;
  }
  expect(BigInt(at)).toBe(data.readBigUInt64LE(8));
  return events;
}

const briefly = (events) => events.map(({ type, data }) => `${type}: ${data.subarray(0, 6).toString('hex')}`);

function commit(host, revision, cdw10) {
  const image = Buffer.from(encodeFirmwareImage({ revision }));
  host.admin(0x11, { cdw10: image.length / 4 - 1 }, image);
  return host.admin(0x10, { cdw10 }).status;
}

describe('telemetry (NVMe 2.0, 5.16.1.8 and 5.16.1.9)', () => {
  it('is empty until the host asks, and then stays as it was captured', async () => {
    const host = hostOf(0);
    expect(host.identify(1).data[261] & 0x18).toBe(0x18);
    expect([...host.log(0x07).data.subarray(0, 14)]).toEqual([7, ...Array(13).fill(0)]);

    const { data } = host.log(0x07, { lsp: 1 });
    expect([data[0], data.readUInt16LE(8), data.readUInt16LE(12), data[381]]).toEqual([7, 5, 5, 1]);
    expect(data.subarray(512, 1024)).toEqual(host.log(0x02, { size: 512 }).data);
    host.write(1, 0);
    await host.clock.advance(60_000);
    expect(host.log(0x07).data).toEqual(data);
    expect(host.log(0x07, { lsp: 1 }).data[381]).toBe(2);
    host.drive.powerCycle();
    expect(host.log(0x07).data.readUInt16LE(12)).toBe(0);
  });

  it('refuses what is not whole blocks, and then captures nothing', () => {
    const host = hostOf(0);
    expect(host.log(0x07, { lsp: 1, size: 516 }).status).toBe(STATUS.invalidField);
    expect(host.admin(0x02, { cdw10: 0x007f_0107, cdw12: 4 }).status).toBe(STATUS.invalidField);
    expect(host.log(0x08, { size: 256 }).status).toBe(STATUS.invalidField);
    expect(host.log(0x07).data[381]).toBe(0);
  });

  it('is captured by a controller that fails, and is there until a read without RAE', () => {
    const host = hostOf(0);
    expect([...host.log(0x08, { rae: 1 }).data.subarray(382, 384)]).toEqual([0, 0]);
    host.drive.setFaults({ controller_fatal: true });
    host.drive.powerCycle();
    const { data } = host.log(0x08, { rae: 1 });
    expect([data[0], data.readUInt16LE(8), data[382], data[383]]).toEqual([8, 5, 1, 1]);
    expect(data.toString('latin1', 384, 407)).toBe('controller fatal status');
    expect(host.log(0x07).data[382]).toBe(1);
    expect([host.log(0x08).data[382], host.log(0x08).data[382]]).toEqual([1, 0]);
  });
});

describe('the persistent event log (NVMe 2.0, 5.16.1.14)', () => {
  it('names the drive, and starts with its power-on', () => {
    const host = hostOf(0);
    const { data } = host.log(0x0d, { lsp: ESTABLISH });
    expect([data[0], data.readUInt32LE(4), data.readBigUInt64LE(8), data[16]]).toEqual([0x0d, 1, 580n, 3]);
    expect(data.subarray(52, 116)).toEqual(host.identify(1).data.subarray(0, 64));
    expect(data.toString('hex', 512, 518)).toBe('040115030000');
    expect([data.toString('latin1', 536, 544), data.readBigUInt64LE(564)]).toEqual(['1.0     ', 2100n * 3_600_000n]);
  });

  it('is read through one context, which later events do not change and a reset ends', () => {
    const host = hostOf(0);
    const status = (lsp) => host.log(0x0d, { lsp }).status;
    const header = (lsp) => {
      const { data } = host.log(0x0d, { lsp, size: 512 });
      return { events: data.readUInt32LE(4), generation: data.readUInt16LE(372), context: data.readUInt32LE(374) };
    };
    expect([READ, RELEASE, ESTABLISH, ESTABLISH, READ].map(status)).toEqual([SEQUENCE_ERROR, 0, 0, SEQUENCE_ERROR, 0]);
    host.log(0x07, { lsp: 1 });
    expect(header(HEADER)).toEqual({ events: 1, generation: 1, context: 0x5_0000 });
    status(RELEASE);
    expect(header(HEADER)).toEqual({ events: 2, generation: 2, context: 0 });
    status(RELEASE);
    expect(header(ESTABLISH).generation).toBe(2);
    host.drive.reset();
    expect(status(READ)).toBe(SEQUENCE_ERROR);
  });

  it('has what commands did, and leaves out those that were refused', async () => {
    const host = hostOf({ namespaces: [] });
    const nsid = host.provide({ blocks: 256 });
    host.create({ blocks: 2 ** 30 });
    host.admin(0x80, { nsid, cdw10: 0x200 });
    await host.clock.advance(1500);
    host.admin(0x84, { cdw10: 2 });
    await host.clock.advance(2500);
    host.remove(nsid);
    host.setFeature(0x0e, {}, u64s(1_700_000_000_000));

    const events = eventsOf(host);
    expect(events.map(({ type }) => type)).toEqual([4, 6, 7, 8, 9, 10, 6, 3]);
    expect(events.map(({ ms }) => ms)).toEqual([0, 0, 0, 1000, 1500, 3500, 4000, 1_700_000_000_000]);
    const [, created, format, , sanitize, sanitized, deleted, clock] = events.map(({ data }) => data);
    const change = (data) => [data[0], data.readBigUInt64LE(8), data.readUInt32LE(44)];
    expect([change(created), change(deleted)]).toEqual([
      [0, 256n, nsid],
      [1, 256n, nsid],
    ]);
    expect([format.readUInt32LE(8), sanitize.readUInt32LE(4), sanitized.readUInt16LE(2)]).toEqual([0x200, 2, 0x101]);
    expect(clock).toEqual(u64s(4000, 4000));
  });

  it('has each failure once, at the time that it came', async () => {
    const host = hostOf({ telemetryBytes: 0 });
    host.identify(1);
    await host.clock.advance(5000);
    host.io(0x04, { nsid: 1 });
    host.read(1, 0);
    host.drive.setFaults({ read_only: true });
    await host.clock.advance(3_600_000);
    host.drive.setFaults({ controller_fatal: true });
    host.drive.powerCycle();

    const events = eventsOf(host).slice(1);
    expect(briefly(events)).toEqual([
      '5: 0a0000000000',
      '5: 060000000800',
      '5: 09000000',
      '4: 312e30202020',
      '5: 080000000100',
    ]);
    expect(events.map(({ ms }) => ms)).toEqual([5000, 5000, 3_605_000, 0, 0]);
    expect((events[0].data.readUInt16LE(18) >> 1) & 0x7ff).toBe(0x281);
  });

  it('follows the temperature up and down', async () => {
    const host = hostOf({ faults: { throttle_celsius: 60 } });
    host.identify(1);
    host.drive.setFaults({ extra_heat_celsius: 60 });
    await host.clock.advance(60_000);
    host.drive.setFaults({ extra_heat_celsius: 0 });
    await host.clock.advance(60_000);
    const thresholds = eventsOf(host).flatMap(({ type, data }) => (type === 0x0d ? [data[1]] : []));
    expect(thresholds).toEqual([0x03, 0x01, 0x04, 0x02, 0x88, 0x89]);
  });

  it('takes the SMART log once a day, and drops the oldest events when it is full', async () => {
    const host = hostOf({});
    host.identify(1);
    await host.clock.advance(24 * 3_600_000);
    const { type, data } = eventsOf(host).at(-1);
    expect([type, data.readBigUInt64LE(128)]).toEqual([1, 24n]);
    for (let capture = 0; capture < 130; capture++) host.log(0x07, { lsp: 1, size: 512 });
    const generations = eventsOf(host).map((event) => event.data[381]);
    expect([generations.length, generations[0], generations.at(-1)]).toEqual([121, 10, 130]);
  });
});

it('keeps each firmware commit in the event log, and each activation in OCP log C2h', () => {
  const host = hostOf(0);
  expect([commit(host, '2.0', 2 | (3 << 3)), commit(host, '3.0', 1), commit(host, '4.0', 3 | (1 << 3))]).toEqual([
    0, 0x106, 0,
  ]);
  host.drive.reset();
  const [, now, refused, later, reset] = eventsOf(host).map(({ data }) => data);
  expect([now, refused, later].map((data) => data.toString('latin1', 0, 20))).toEqual([
    '1.0     2.0     \x03\x02\x00\x00',
    '2.0             \x00\x01\x01\x06',
    '2.0     4.0     \x01\x03\x00\x00',
  ]);
  expect([reset.toString('latin1', 0, 3), reset[10]]).toEqual(['4.0', 1]);

  const { data } = host.log(0xc2, { uuid: 2 });
  expect([data[0], data.readUInt32LE(4), data.toString('hex', 4078)]).toEqual([
    0xc2,
    2,
    '01006d799a76b4daf6a3e24db28aacf31cd1',
  ]);
  expect([8, 72].map((at) => [data.readUInt16LE(at + 4), data.toString('latin1', at + 30, at + 48)])).toEqual([
    [1, '1.0     2.0     \x02\x03'],
    [2, '2.0     4.0     \x03\x01'],
  ]);
});

it.each([
  [0xc3, 512, '927ac08cd0846c9c7043e6d4585ed485'],
  [0xc4, 4096, '9742050dd1e1c9985d49584b913c05b7'],
  [0xc5, 4096, '2f729c0e99232cbb634832d0b798bbc7'],
])('ends OCP log %i in its version and GUID', (lid, size, guid) => {
  expect(
    hostOf(0)
      .log(lid, { size, uuid: 2 })
      .data.toString('hex', size - 18),
  ).toBe(`0100${guid}`);
});

it('neither announces nor serves the logs that a drive is made without', () => {
  const host = hostOf({ telemetryBytes: 0, persistentEventLog: false });
  const lids = [0x07, 0x08, 0x0d, 0xc2, 0xc3, 0xc4, 0xc5];
  expect(host.identify(1).data[261] & 0x18).toBe(0);
  expect(lids.map((lid) => [host.log(0).data[4 * lid], host.log(lid).status])).toEqual(
    lids.map(() => [0, INVALID_LOG]),
  );
});
