import { describe, expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { hexOf } from '../../support/hex.js';
import { rigDrive } from '../../support/rig.js';

/** The Admin requests among some frames, each from byte 0 of its message to dword 14. */
const adminRequests = (frames) =>
  frames
    .filter(({ direction, bytes }) => direction === 'out' && bytes[7] & 0x80 && bytes[9] === 0x10)
    .map(({ bytes }) => Buffer.from(bytes.subarray(8)));

describe('a drive that', () => {
  it('needs a gap is given one from the first command on, or after one silence', async () => {
    for (const [target, errors] of [
      ['sim:0,gap=1.2', 0],
      ['sim:0', 1],
    ]) {
      const { drive, statistics } = await rigDrive(target, { faults: { minimum_gap_ms: 1 } });
      for (let round = 0; round < 5; round++) await drive.health();
      expect(statistics.errors).toBe(errors);
    }
  });

  it.each([
    [{ more_processing_ms: 5000 }],
    [{ more_processing_ms: 500, padded_more_processing: true }],
    [{ stray_responses: true }],
  ])('answers in its own way (%j) is waited for, and asked once', async (faults) => {
    const { drive, frames } = await rigDrive('sim:0', { faults });
    expect((await drive.admin.summary()).sn).toBe('SIM0000');
    expect(adminRequests(frames)).toHaveLength(1);
  });

  it('asks for a minute to answer a read is given up long before', async () => {
    const { drive, clock } = await rigDrive('sim:0,retries=0', { faults: { more_processing_ms: 60_000 } });
    const gaveUpMs = await drive.admin.summary().catch(() => clock.nowMs());
    expect(gaveUpMs).toBeLessThan(12_000);
  });

  it('refuses an Admin command in 8 bytes has its status shown, apart from an NVMe status of the same number', async () => {
    const { drive } = await rigDrive();
    await expect(drive.admin.send({ opcode: 0x86 })).rejects.toMatchObject({ layer: 'mi', status: 3 });
    await expect(drive.admin.identify({ cns: 0xf0 })).rejects.toMatchObject({ layer: 'nvme', status: 2 });
  });

  it('lists its controllers backwards and has SMBus on port 2 is read as it is', async () => {
    const drives = [driveSpec(0, { controllerIds: [5, 65] })];
    const { drive } = await rigDrive('sim:0', {
      drives,
      faults: { reversed_controller_list: true, smbus_port_2: true },
    });
    expect([await drive.mi.controllerIds(), await drive.smbusPort(), (await drive.admin.summary()).cntlid]).toEqual([
      [65, 5],
      2,
      5,
    ]);
  });

  it('refuses parts of pages is read whole', async () => {
    const { drive } = await rigDrive('sim:0', { faults: { whole_pages_only: true } });
    expect([(await drive.admin.smartLog()).avail_spare, (await drive.fdp.statistics()).hbmw]).toEqual([100, 0n]);
  });

  it('forgets its EID is given it again after the outage', async () => {
    const { drive, simulated } = await rigDrive('sim:0,assign-eid=40', { faults: { forgets_eid: true } });
    await drive.mi.subsystem();
    simulated.powerCycle();
    await expect(drive.mi.subsystem()).rejects.toMatchObject({ code: 'no-response' });
    await drive.mi.subsystem();
    expect(simulated.eid).toBe(40);
  });

  it('sends a warning byte of 00h is believed only as far as its SMART log agrees', async () => {
    const { drive } = await rigDrive('sim:0', { faults: { zero_warning_byte: true } });
    expect(await drive.health()).toMatchObject({ state: 'ok', warnings: [], warnings_raw: 0 });
  });

  it('has its functions at other addresses, behind a mux, is reached there and the mux is closed again', async () => {
    const drives = [
      driveSpec(0, { addresses: { endpoint: 0x1e, basic: 0x53, vpd: 0x54 }, mux: { address: 0x71, channel: 5 } }),
    ];
    const { drive, open, frames } = await rigDrive('sim:0,mctp=1Eh,basic=0x53,vpd=84,mux=0x71/5', { drives });
    expect([
      (await drive.smbus.identity()).serial,
      (await drive.vpd('eeprom')).serial,
      (await drive.health()).source,
    ]).toEqual(['SIM0000', 'SIM0000', 'mctp']);
    expect([frames[0], frames.at(-1)].map(({ bytes }) => hexOf(bytes))).toEqual(['E2 20', 'E2 00']);
    await expect((await open('sim:0,basic=0x53')).smbus.status()).rejects.toMatchObject({ code: 'nack' });
  });

  it('has the OCP page behind a UUID, or has no list, gives that page', async () => {
    const drives = ['uuid-list', 'ocp-only'].map((vendorPages, index) => driveSpec(index, { vendorPages }));
    for (const target of ['sim:0', 'sim:1']) {
      const { drive } = await rigDrive(target, { drives });
      expect(hexOf((await drive.vendor.ocpSmartBytes()).subarray(496))).toBe(
        'C5 AF 10 28 EA BF F2 A4 9C 4F 6F 7C C9 14 D5 AF',
      );
    }
  });

  it('returns another page for C0h is not decoded as OCP', async () => {
    const { drive } = await rigDrive();
    const { uuids } = await drive.vendor.uuids();
    uuids.reverse();
    await expect(drive.vendor.ocpSmart()).rejects.toMatchObject({ code: 'not-ocp' });
  });
});

describe('a request', () => {
  it('for a long log moves the log offset and keeps DOFST at 0, with RAE set', async () => {
    const { drive, frames } = await rigDrive();
    await drive.admin.summary();
    frames.length = 0;
    await drive.admin.log({ lid: 5, rae: false }, { length: 4096, pieceSize: 1536 });
    const fields = adminRequests(frames).map((request) =>
      [28, 32, 44, 52].map((offset) => request.readUInt32LE(offset)),
    );
    expect(fields).toEqual([
      [0, 1536, 0x017f_8005, 0],
      [0, 1536, 0x017f_8005, 1536],
      [0, 1024, 0x00ff_0005, 3072],
    ]);
  });

  it('for SMART leaves out the reserved bytes, and one for FDP names a real endurance group', async () => {
    const { drive, frames } = await rigDrive();
    await drive.admin.smartLog();
    expect(adminRequests(frames).at(-1).readUInt32LE(32)).toBe(232);
    await drive.fdp.statistics();
    expect(adminRequests(frames).at(-1).readUInt16LE(50)).toBe(1);
  });

  it('that alters the drive is not sent without permission', async () => {
    const { open, frames } = await rigDrive();
    const drive = await open('sim:0,controller=0', { allowWrite: false });
    const attempts = [
      drive.mi.reset(),
      drive.mi.subsystemHealth({ clear: true }),
      drive.control.setEid(20),
      drive.primitives.pause(),
      drive.admin.send({ opcode: 0xc1 }),
      drive.namespaces.delete(1),
    ];
    for (const { reason } of await Promise.allSettled(attempts)) expect(reason.code).toBe('write-not-allowed');
    expect(frames).toEqual([]);
  });

  it('uses a larger packet size once it is set, and the usual one after a power cycle', async () => {
    const { drive, simulated, frames } = await rigDrive();
    await drive.configuration.setTransmissionUnit(1, 128);
    await drive.admin.summary();
    expect(Math.max(...frames.map(({ bytes }) => bytes.length))).toBe(128 + 9);
    simulated.powerCycle();
    expect((await drive.admin.smartLog()).avail_spare).toBe(100);
  });
});

it('hears an event once, though the drive repeats it', async () => {
  const { drive, simulated, clock } = await rigDrive('sim:0', { autoAdvance: false });
  const heard = [];
  drive.configuration.onEvents(({ occurrences }) => heard.push(...occurrences));
  await clock.run(drive.configuration.setEvents([{ id: 8, enabled: true }], { retryDelayMs: 100 }));
  simulated.setFaults({ spare_lost: 0.5 });
  await clock.advance(1000);
  expect(heard).toMatchObject([{ id: 8, info: [50] }]);
});
