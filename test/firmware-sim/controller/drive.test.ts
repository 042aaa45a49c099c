import { describe, expect, it } from 'vitest';
import { Chassis, VirtualClock } from '../../../firmware-sim/index.js';
import { ALL, hostOf, STATUS, u64s } from '../../support/host.js';

const IDS = [...Array(256).keys()];
const supportedIn = ({ data }) => IDS.filter((id) => data[4 * id] & 1);

describe.each([0, 2, 3, 5])('drive %i advertises exactly what it implements', (index) => {
  it('in log 00h', () => {
    const host = hostOf(index);
    expect(supportedIn(host.log(0x00))).toEqual(IDS.filter((lid) => host.log(lid, { group: 1 }).status !== 0x109));
    expect(supportedIn(host.log(0x00))).toEqual(expect.arrayContaining([0, 1, 2, 3, 4, 5, 6, 0x12, 0x13, 0x81]));
  });

  it('in log 05h', () => {
    const host = hostOf(index);
    expect(supportedIn(host.log(0x05))).toEqual(
      IDS.filter((opcode) => host.admin(opcode).status !== STATUS.invalidOpcode),
    );
  });

  it('in log 12h', () => {
    const host = hostOf(index);
    const isKnown = (fid) => [0, STATUS.fdpDisabled].includes(host.getFeature(fid, { select: 3 }).status);
    expect(supportedIn(host.log(0x12))).toEqual(IDS.filter(isKnown));
  });
});

describe('block commands', () => {
  it('read back what was written, and count it in thousands of 512 bytes, rounded up', () => {
    const host = hostOf(2);
    host.write(1, 100, 126, { fill: 7 });
    expect(host.read(1, 99, 2).data).toEqual(Buffer.concat([Buffer.alloc(4096), Buffer.alloc(4096, 7)]));
    const { data } = host.log(0x02);
    expect([32, 48, 64, 80].map((offset) => data.readUInt32LE(offset))).toEqual([1, 2, 1, 1]);
  });

  it('refuse a range past the end, and a transfer past MDTS', () => {
    const host = hostOf(2);
    expect([host.read(1, 16_383, 2).status, host.read(1, 0, 257).status]).toEqual([0x080, 2]);
  });

  it('compare', () => {
    const host = hostOf(2);
    host.write(1, 0, 1, { fill: 7 });
    expect([7, 8].map((fill) => host.io(0x05, { nsid: 1 }, Buffer.alloc(4096, fill)).status)).toEqual([0, 0x285]);
  });

  it('make a block unreadable until it is written again, and log where a read failed', () => {
    const host = hostOf(2);
    host.io(0x04, { nsid: 1, cdw10: 9 });
    expect([host.read(1, 8, 2).status, host.log(0x01).data.readUInt32LE(16), host.log(0x02).data[160]]).toEqual([
      0x281, 9, 1,
    ]);
    expect([host.io(0x08, { nsid: 1, cdw10: 9 }).status, host.read(1, 9).status]).toEqual([0, 0]);
  });

  it('deallocate, after which a block reads as zeros, or with DULBE as an error', () => {
    const host = hostOf(2);
    host.write(1, 0, 4, { fill: 7 });
    host.io(0x09, { nsid: 1, cdw11: 4 }, u64s(2n << 32n, 1));
    expect([0, 1, 2, 3].map((lba) => host.read(1, lba).data[0])).toEqual([7, 0, 0, 7]);
    host.setFeature(0x05, { nsid: 1, cdw11: 1 << 16 });
    expect([host.identify(0, { nsid: 1 }).data[16], host.read(1, 1).status]).toEqual([2, 0x287]);
  });
});

describe('maintenance', () => {
  it('Format leaves no data behind', async () => {
    const host = hostOf(2);
    host.write(1, 0, 1, { fill: 7 });
    host.admin(0x80, { nsid: 1, cdw10: 2 });
    await host.clock.advance(1000);
    expect([host.read(1, 0).data, host.identify(0, { nsid: 1 }).data.readUInt32LE(0)]).toEqual([
      Buffer.alloc(512),
      131_072,
    ]);
  });

  it('a sanitize keeps I/O out while it runs, goes on across a power cycle, and erases', async () => {
    const host = hostOf(2);
    const progress = () => [0, 2].map((offset) => host.log(0x81).data.readUInt16LE(offset));
    host.write(1, 0, 1, { fill: 7 });
    host.admin(0x84, { cdw10: 2 });
    await host.clock.advance(1000);
    host.drive.powerCycle();
    expect([progress(), host.read(1, 0).status]).toEqual([[0x8000, 2], 0x01d]);
    await host.clock.advance(1000);
    expect([progress(), host.read(1, 0).data[0]]).toEqual([[0xffff, 0x101], 0]);
  });

  it('a self-test passes, is aborted, or fails on a drive with no spare', async () => {
    const host = hostOf(2);
    const start = (cdw10) => host.admin(0x14, { nsid: ALL, cdw10 }).status;
    expect([start(1), start(1)]).toEqual([0, 0x11d]);
    await host.clock.advance(2000);
    expect([start(2), start(0xf), start(1)]).toEqual([0, 0, 0]);
    host.drive.setFaults({ spare_lost: 1 });
    await host.clock.advance(2000);
    expect([4, 32, 60, 88].map((offset) => host.log(0x06).data[offset])).toEqual([0x16, 0x21, 0x10, 0x0f]);
  });
});

describe('features', () => {
  it('the timestamp runs on from what the host set', async () => {
    const host = hostOf(2);
    host.setFeature(0x0e, {}, u64s(1_700_000_000_000));
    await host.clock.advance(500);
    const { data } = host.getFeature(0x0e);
    expect([data.readUIntLE(0, 6), data[6]]).toEqual([1_700_000_000_500, 2]);
  });

  it('a temperature threshold raises the warning, from above and from below', () => {
    const warningAt = (cdw11) => {
      const host = hostOf(2);
      host.setFeature(0x04, { cdw11 });
      return host.log(0x02).data[0];
    };
    expect([300, 340, (1 << 20) | 340].map(warningAt)).toEqual([2, 0, 2]);
  });

  it('host metadata is added, replaced and deleted by type', () => {
    const host = hostOf(2);
    const send = (action, text) =>
      host.setFeature(0x7e, { cdw11: action << 13 }, Buffer.from([1, 0, 1, 0, text.length, 0, ...Buffer.from(text)]));
    send(0, 'old');
    send(0, 'new');
    expect(host.getFeature(0x7e).data.toString('latin1', 0, 9)).toBe('\x01\0\x01\0\x03\0new');
    send(1, '');
    expect(host.getFeature(0x7e).data[0]).toBe(0);
  });
});

it('warms and wears with its load, and collection heats it as host writes do', async () => {
  const clock = new VirtualClock();
  const [hinted, unhinted] = new Chassis({ clock }).drives;
  const erases = ({ subsystem }) => subsystem.model.group.flash.wear().meanEraseCount;
  const before = [hinted, unhinted].map(erases);
  await clock.advance(60_000);
  const warm = [hinted, unhinted].map(({ subsystem }) => subsystem.health().temperatureKelvin);
  expect(warm[1]).toBeGreaterThan(warm[0]);
  expect(erases(unhinted) - before[1]).toBeGreaterThan(2 * (erases(hinted) - before[0]));
  hinted.setLoad({ kind: 'idle' });
  await clock.advance(60_000);
  expect(hinted.subsystem.health().temperatureKelvin).toBe(273 + 34);
});
