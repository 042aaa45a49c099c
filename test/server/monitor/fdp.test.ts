import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DEFAULT_DRIVES } from '../../../firmware-sim/index.js';
import { ALL, controllerOf } from '../../support/host.js';
import { QUIET_FDP, raiseEvents, settledMonitor } from '../../support/monitor.js';
import { tempDir } from '../../support/temp.js';

const pidsOf = async (rig) => (await rig.events('fdp', 'fdp-gap')).map(({ fdp }) => fdp?.pid ?? 'gap');
const run = (first, count) => Array.from({ length: count }, (_, index) => first + index);

describe('FDP events', () => {
  it('are each stored once, in order, however the log moves between reads', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.nat(20), fc.nat(1500)), { minLength: 10, maxLength: 25 }),
        async (bursts) => {
          const rig = await settledMonitor({ interval_seconds: 0.5 });
          let total = 0;
          for (const [count, waitMs] of bursts) {
            raiseEvents(rig.drive, 100 + total, count);
            total += count;
            await rig.pass(0.4 + waitMs / 1000);
          }
          await rig.pass(3);
          expect(await pidsOf(rig)).toEqual(run(100, total));
        },
      ),
      { numRuns: 15 },
    );
  });

  it('are not stored again after a restart', async () => {
    const rig = await settledMonitor({ folder: tempDir() });
    raiseEvents(rig.drive, 100, 60);
    await rig.pass(4);
    await rig.stop();
    raiseEvents(rig.drive, 160, 10);
    rig.start();
    await (await rig.links.open('sim:0')).close();
    await rig.pass(9);
    expect(await pidsOf(rig)).toEqual(run(100, 70));
  });

  it('that the drive dropped unread leave a gap on record', async () => {
    const rig = await settledMonitor();
    raiseEvents(rig.drive, 100, 2);
    await rig.pass(4);
    raiseEvents(rig.drive, 102, 70);
    await rig.pass(4);
    expect(await pidsOf(rig)).toEqual([100, 101, 'gap', ...run(109, 63)]);
  });

  it('come with what happened and what the host could do', async () => {
    const rig = await settledMonitor();
    raiseEvents(rig.drive, 100, 1);
    await rig.pass(2);
    expect(await rig.events('fdp')).toMatchObject([
      { log: 'host', message: expect.stringMatching(/placement identifier/i), advice: expect.stringMatching(/\w+\.$/) },
    ]);
  });
});

describe('write amplification', () => {
  it('is given over the last interval and the lifetime, and the interval follows a change first', async () => {
    const rig = await settledMonitor({ drives: [DEFAULT_DRIVES[0]] });
    expect(rig.item().fdp.waf).toBeLessThan(1.1);
    rig.drive.setLoad({ hints: false });
    await rig.pass(120);
    const { waf, waf_interval, hbmw, mbmw } = rig.item().fdp;
    expect(waf).toBe(Number(mbmw) / Number(hbmw));
    expect(waf_interval).toBeGreaterThan(Math.max(2.5, waf));
    expect([(await rig.alerts()).map(({ kind }) => kind), rig.item().state]).toEqual([['waf'], 'ok']);
  });

  it('has no spike when the counters are reset, which is recorded', async () => {
    const rig = await settledMonitor({ drives: [{ ...QUIET_FDP, fdpCountersFrom: 2n ** 70n + 1n }] });
    expect(rig.item().fdp.hbmw).toBe('1180591620717411303425');
    const host = controllerOf(rig.drive, 0);
    host.remove(ALL);
    host.setFeature(0x1d, { save: true, cdw11: 1, cdw12: 0x201 });
    host.write(host.provide(), 0, 4);
    await rig.pass(4);
    host.write(1, 4, 4);
    await rig.pass(4);
    expect((await rig.samples()).map(({ waf_interval }) => waf_interval).filter(Boolean)).toEqual([1]);
    expect(await rig.events('counter-reset')).toHaveLength(1);
  });

  it('appears when the host switches FDP on', async () => {
    const rig = await settledMonitor({ drives: [DEFAULT_DRIVES[7]] });
    expect(rig.item()).toMatchObject({ fdp_state: 'off', fdp: null });
    const host = controllerOf(rig.drive, 0);
    host.setFeature(0x1d, { save: true, cdw11: 1, cdw12: 1 });
    host.write(host.provide(), 0, 1);
    await rig.pass(6);
    expect(await rig.detail()).toMatchObject({
      fdp_state: 'on',
      fdp: { waf: 1 },
      fdp_detail: { active_configuration: 0 },
    });
  });
});
