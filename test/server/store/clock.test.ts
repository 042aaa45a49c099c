import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DAY_MS, HOUR_MS, storeRig } from '../../support/store.js';
import { tempDir } from '../../support/temp.js';

const START_MS = Date.UTC(2026, 0, 1);
const YEARS_AHEAD = 6 * 365 * DAY_MS;
const IN_1970 = -START_MS + 20_000;
const timesOf = (rows) => rows.map(({ at }) => Date.parse(at) - START_MS);

describe('a wrong clock', () => {
  it.each([
    ['years ahead', YEARS_AHEAD],
    ['a year behind', -365 * DAY_MS],
    ['at 1970', IN_1970],
  ])('%s for one run deletes and hides nothing', async (_, wrongByMs) => {
    const rig = storeRig(tempDir());
    for (const offset of [0, wrongByMs, 0]) {
      await rig.restart(() => (rig.clock.wrongByMs = offset));
      rig.tell(`at ${offset}`);
      await rig.record(36, 600_000);
    }
    expect([await rig.refreshes(), (await rig.events()).length]).toEqual([108, 3]);
  });

  it('that was ahead does not keep later samples from being rolled up before they expire', async () => {
    const rig = storeRig(tempDir(), { wrongByMs: 20 * DAY_MS });
    await rig.record(6, 20_000);
    await rig.restart(() => (rig.clock.wrongByMs = 0));
    await rig.record(6, 20_000);
    await rig.record(8, HOUR_MS / 4);
    await rig.record(8, HOUR_MS / 4);
    expect(timesOf(await rig.samples()).slice(0, 2)).toEqual([160_000, 220_000]);
    expect(await rig.refreshes()).toBe(28);
  });

  it('does not keep rows from expiring either', async () => {
    const rig = storeRig(tempDir(), { wrongByMs: YEARS_AHEAD, retention: { hour_days: 1 } });
    rig.tell('ahead');
    await rig.record(1, 1000);
    await rig.restart(() => (rig.clock.wrongByMs = 0));
    await rig.record(100, HOUR_MS / 4);
    await rig.restart();
    rig.tell('right');
    expect(await rig.events()).toMatchObject([{ title: 'right', id: 2 }]);
    expect(Math.max(...timesOf(await rig.samples()))).toBeLessThan(2 * DAY_MS);
  });

  it('loses no sample or event, whatever it does', async () => {
    const offsets = fc.constantFrom(0, 0, 10_000, -HOUR_MS, -600_000, 20 * DAY_MS, YEARS_AHEAD, IN_1970);
    const turns = fc.array(fc.tuple(offsets, fc.boolean(), fc.integer({ min: 1, max: 9 })), { maxLength: 8 });
    const keepsAll = fc.asyncProperty(turns, async (steps) => {
      const rig = storeRig(tempDir(), { boot: { id: 'boot', originMs: 0 } });
      for (const [offset, restarts, count] of steps) {
        rig.clock.wrongByMs = offset;
        if (restarts) await rig.restart();
        rig.tell('turn');
        await rig.record(count, 600_000);
      }
      const written = steps.reduce((sum, [, , count]) => sum + count, 0);
      expect([await rig.refreshes(), (await rig.events()).length]).toEqual([written, steps.length]);
      await rig.store.close();
    });
    await fc.assert(keepsAll, { numRuns: 15 });
  });
});

describe('times are corrected', () => {
  const alertAt = (rig) => ({ id: 1, drive_id: 'slot', raised_at: new Date(rig.clock.wallMs()).toISOString() });

  it.each([
    ['while the server runs', (rig) => (rig.clock.wrongByMs = 0)],
    ['between two runs of one boot', (rig) => rig.restart(() => (rig.clock.wrongByMs = 0))],
  ])('when a clock at 1970 is set %s', async (_, set) => {
    const rig = storeRig(tempDir(), { wrongByMs: IN_1970, boot: { id: 'boot', originMs: 0 } });
    rig.store.saveAlert({ ...alertAt(rig), cleared_at: null, acknowledged_at: null });
    for (const title of ['one', 'two', 'three']) {
      rig.tell(title);
      await rig.record(1, 40_000);
    }
    await set(rig);
    await rig.record(1, 1000);
    await rig.restart();
    expect(timesOf(await rig.events())).toEqual([0, 40_000, 80_000]);
    expect(timesOf(await rig.samples())).toEqual([0, 40_000, 80_000, 120_000]);
    const since = [rig.store.activeAlerts()[0].raised_at, rig.store.knownDrives()[0].first_seen_at];
    expect(since.map(Date.parse)).toEqual([START_MS, START_MS]);
  });

  it('but not those of an earlier boot in 1970, which are kept as they are', async () => {
    const rig = storeRig(tempDir(), { wrongByMs: IN_1970, boot: { id: 'first', originMs: 0 } });
    rig.tell('first');
    await rig.record(1, 10_000);
    rig.boot = { id: 'second', originMs: -10_000 };
    await rig.restart(() => (rig.clock.wrongByMs -= 10_000));
    rig.tell('second');
    await rig.record(1, 10_000);
    rig.clock.wrongByMs = 0;
    expect([timesOf(await rig.events()), timesOf(await rig.samples())]).toEqual([
      [IN_1970, 10_000],
      // Both boots showed the same millisecond, so the second sample took the next.
      [IN_1970, 10_001],
    ]);
  });

  it.each([YEARS_AHEAD, -DAY_MS])('when a clock that jumped by %d ms comes back', async (wrongByMs) => {
    const rig = storeRig(null);
    for (const offset of [0, wrongByMs, 0]) {
      rig.clock.wrongByMs = offset;
      await rig.record(2, 1000);
    }
    expect(timesOf(await rig.samples())).toEqual([0, 1000, 2000, 3000, 4000, 5000]);
  });

  it('when a clock that began before the end of the last run is set', async () => {
    const rig = storeRig(tempDir());
    await rig.record(1, 1000);
    await rig.restart(() => (rig.clock.wrongByMs = -90 * DAY_MS));
    await rig.record(1, 1000);
    rig.clock.wrongByMs = 0;
    expect(timesOf(await rig.samples())).toEqual([0, 1000]);
  });

  it('but not after a jump ahead alone, which may be a machine that slept', async () => {
    const rig = storeRig(null);
    await rig.record(1, 1000);
    rig.clock.wrongByMs = DAY_MS;
    await rig.record(1, 1000);
    expect(timesOf(await rig.samples())).toEqual([0, DAY_MS + 1000]);
  });
});
