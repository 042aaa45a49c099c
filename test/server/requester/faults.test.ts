import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { NvmeMiError } from '../../../server/index.js';
import { bytes } from '../../support/hex.js';
import { packetsOf, withCrc } from '../../support/raw-endpoint.js';
import { rig, rigDrive } from '../../support/rig.js';
import { scriptedDrive } from '../../support/scripted-drive.js';

const readVpd = (drive) => drive.mi.readVpd(0, 256);

describe('a fault on the way', () => {
  it.each(['nack', 'dropped_packets', 'repeated_packets', 'damaged_packets', 'bad_mic'])(
    '(%s) costs retries or a named error, and never gives a wrong value',
    async (fault) => {
      const { drive, simulated, statistics, frames } = await rigDrive();
      const truth = await readVpd(drive);
      simulated.setFaults({ [fault]: 0.1 });
      let answered = 0;
      for (let round = 0; round < 100; round++) {
        const result = await readVpd(drive).catch((error) => error);
        if (result instanceof NvmeMiError) continue;
        expect(result).toEqual(truth);
        answered++;
      }
      expect(answered).toBeGreaterThan(85);
      expect(statistics.retries + frames.filter(({ problem }) => problem).length).toBeGreaterThan(3);
    },
  );

  it.each([
    [{ bad_mic: 1 }, 'mi', 'bad-mic'],
    [{ no_response: true }, 'mctp', 'no-response'],
    [{ removed: true }, 'smbus', 'nack'],
    [{ bus_locked: true }, 'link', 'bus-stuck'],
  ])(
    'that lasts (%j) names its layer and what to try, while the next drive carries on',
    async (faults, layer, code) => {
      const { drive, open, simulated } = await rigDrive('sim:0,bus=shared', { faults });
      const neighbour = await open('sim:2,bus=shared');
      const [failure, health] = await Promise.all([readVpd(drive).catch((error) => error), neighbour.health()]);
      expect(failure).toMatchObject({ layer, code, hint: expect.stringMatching(/\w+ \w+/) });
      expect(health.state).toBe('ok');
      simulated.setFaults(Object.fromEntries(Object.keys(faults).map((name) => [name, 0])));
      expect(await readVpd(drive)).toHaveLength(256);
    },
  );

  it('to Basic Management is shown by the PEC, which a target may waive', async () => {
    const { drive, open } = await rigDrive('sim:4', { faults: { basic_bad_pec: true } });
    await expect(drive.health()).rejects.toMatchObject({ code: 'bad-pec', hint: expect.stringContaining('pec=off') });
    expect(await (await open('sim:4,pec=off')).health()).toMatchObject({ state: 'ok', checked: false });
  });
});

describe('retries', () => {
  it('are bounded', async () => {
    const { drive, frames } = await rigDrive('sim:0,retries=2', { faults: { no_response: true } });
    await expect(readVpd(drive)).rejects.toThrow('3 attempts');
    expect(frames).toHaveLength(3);
  });

  it('never repeat a command that changes the drive', async () => {
    const { drive, simulated } = await rigDrive('sim:0', { faults: { bad_mic: 1 } });
    await expect(drive.mi.writeVpd(252, bytes('01020304'))).rejects.toMatchObject({
      hint: expect.stringContaining('not repeated'),
    });
    expect(simulated.vpd.writes).toBe(1);
  });

  it('take a late answer to the first attempt', async () => {
    const { drive } = await rigDrive('sim:0', { faults: { late_response_ms: 1500 } });
    expect((await drive.mi.subsystem()).major).toBe(2);
  });

  it('do not take a very late answer for that of the next command', async () => {
    const { drive, simulated } = await rigDrive('sim:0,retries=0', { faults: { late_response_ms: 1500 } });
    await expect(drive.mi.readVpd(0, 4)).rejects.toMatchObject({ code: 'no-response' });
    simulated.setFaults({ late_response_ms: 0 });
    await expect(drive.mi.readVpd(8, 4)).rejects.toMatchObject({ code: 'no-response' });
    expect(await drive.mi.readVpd(8, 4)).toEqual(simulated.vpd.image.slice(8, 12));
  });
});

describe('the bus', () => {
  it('carries one exchange at a time, and a health poll passes the rest of a long log', async () => {
    const { open } = rig();
    const [logs, polled] = [await open('sim:0,bus=shared'), await open('sim:1,bus=shared')];
    await logs.admin.summary();
    const order = [];
    logs.link.bus.trace.on(({ target }) => order.at(-1) !== target && order.push(target));
    const long = () => logs.admin.log({ lid: 5 }, { length: 4096, pieceSize: 1024 });
    await Promise.all([long(), long(), new Promise((resolve) => setImmediate(resolve)).then(() => polled.health())]);
    expect(order.map((target) => target.slice(0, 5))).toEqual(['sim:0', 'sim:1', 'sim:0']);
  });
});

describe('any bytes from a drive', () => {
  const POLL_ANSWER = bytes('84 88 00 00 00 00 00 00 38 FF 23 05 00 02 00 00');

  const CALLS = [
    (drive) => drive.health(),
    (drive) => drive.mi.subsystem(),
    (drive) => drive.mi.port(0),
    (drive) => drive.mi.controllerIds(),
    (drive) => drive.mi.controllerHealth(),
    (drive) => drive.mi.optionalCommands(),
    (drive) => drive.configuration.events(),
    (drive) => drive.primitives.getState(),
    (drive) => drive.control.versions(),
    (drive) => drive.admin.smartLog(),
    (drive) => drive.fdp.configurations(),
    (drive) => drive.namespaces.list(),
    (drive) => drive.vpd(),
  ];

  it('end in a value or a typed error, and the next request works', async () => {
    const { script, drive, clock } = scriptedDrive();
    const noise = fc.array(fc.uint8Array({ maxLength: 80 })).map((packets) => () => packets);
    const start = fc.constantFrom(
      '84 88 00 00 00',
      '84 88 00 00 00 20 00 00',
      '84 90 00 00 00',
      `84 90 ${'00'.repeat(18)}`,
      '84 80 00 00',
      '84 88 00 00 01',
      '84',
      '00 00 04',
    );
    const sealed = fc.tuple(start, fc.uint8Array({ maxLength: 600, size: 'max' })).map(
      ([head, rest]) =>
        (route) =>
          packetsOf(withCrc([...bytes(head), ...rest]), route),
    );
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...CALLS), fc.oneof(noise, sealed, sealed, sealed), async (call, answer) => {
        script.answer = answer;
        await call(drive).catch((error) => expect(error).toBeInstanceOf(NvmeMiError));
        script.answer = (route) => packetsOf(withCrc(POLL_ANSWER), route);
        expect((await drive.health()).temperature_celsius).toBe(35);
        expect(clock.pendingTimers).toBe(0);
        drive.forget();
      }),
      { numRuns: 1500 },
    );
  });

  it('that never end are given up', async () => {
    const { script, drive } = scriptedDrive();
    script.answer = (route) => packetsOf(new Uint8Array(100_000).fill(0x84), route).slice(0, -1);
    await expect(drive.mi.subsystem()).rejects.toThrow('grew past 4224 bytes');
  });
});
