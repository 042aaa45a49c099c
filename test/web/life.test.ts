import { describe, expect, it } from 'vitest';
import { driveSpec } from '../../firmware-sim/index.js';
import { sumEvents } from '../../web/views/fdp/event-sums.js';
import { foldHandles, runsText } from '../../web/views/fdp/fold-handles.js';
import { expectSound, press, sees, usePages } from '../support/browser.js';
import { settledMonitor } from '../support/monitor.js';
import { eventually, serve } from '../support/server.js';
import { tempDir } from '../support/temp.js';
import { lacks } from '../support/tools.js';

const cache = (hints) => ({ kind: 'cache', hints });
/** Placed, unplaced and dying, without FDP, and with two endurance groups. Twenty idle ones make up the chassis. */
const DRIVES = [
  { fdp: 'on', workload: cache(true) },
  { fdp: 'on', workload: cache(false), percent_used: 97 },
  { vendor_pages: 'ocp-only', capacity_mib: 256, workload: { kind: 'uniform', bytes_per_second: 1e6 } },
  { endurance_groups: [{ fdp: 'on' }, { fdp: 'on' }], workload: cache(false) },
  { count: 20, capacity_mib: 16, mctp: false },
];

/** Watches the first two drives in virtual time, so that a server which starts on that folder has forecasts at once. */
async function watchedBefore() {
  const folder = tempDir();
  const drives = [true, false].map((hints, index) =>
    driveSpec(index, { fdp: 'on', load: { ...cache(hints), bytesPerSecond: 4e6 } }),
  );
  const rig = await settledMonitor({ drives, folder, interval_seconds: 10 });
  await rig.pass(90);
  await rig.stop();
  return folder;
}

describe.skipIf(lacks('chromium'))('an operator with 24 drives, of which one is dying,', () => {
  const open = usePages();

  it('learns how long each will last, and whether placement is helping', { timeout: 300_000 }, async () => {
    const { url } = await serve([], { chassis: { drives: DRIVES }, config: { data_dir: await watchedBefore() } });
    const page = await open(`${url}/drives/sim-1/fdp`);
    const answer = page.locator('[data-answer=placement]').first();
    const says = (locator, words) => eventually(async () => expect(await locator.textContent()).toMatch(words));
    const rowsOf = (name) => page.getByRole('group', { name }).locator('tbody tr');

    await says(answer, /Not enough.*the forecast is \d+ hours, and would be \d+ days at a write amplification of 1/s);
    await says(page.locator('[data-kind]'), /Media reallocated.*a handle of its own/s);
    const [handle, events] = await rowsOf('Media reallocated, by handle').locator('td').allTextContents();
    expect([handle, events > 1, await rowsOf('Media reallocated, by handle').count()]).toEqual(['0', true, 1]);
    expect(await rowsOf('Reclaim unit handles').locator('td:first-child').allTextContents()).toEqual(['0–3', '4–7']);
    expect(await page.getByText('Garbage collection moved').count()).toBe(0);
    await press(page, 'Show each event');
    await sees(page, 'Garbage collection moved');
    await expectSound(page, 'placement');

    await page.goto(`${url}/drives/sim-0/fdp`);
    await says(answer, /Yes: little is left to gain.*the forecast is \d+ months/s);

    await page.goto(`${url}/drives/sim-2/fdp`);
    await says(answer, /not in use, and might help.*does not support/s);
    await sees(page, 'from the OCP log C0h');

    await page.setViewportSize({ width: 390, height: 800 });
    await page.emulateMedia({ colorScheme: 'dark' });
    await page.goto(`${url}/drives/sim-3/fdp`);
    for (const group of [1, 2]) {
      const words = new RegExp(`Endurance group ${group}.*Not enough.*Each interval.*Media reallocated`, 's');
      await says(page.locator(`[data-group="${group}"]`), words);
    }
    await expectSound(page, 'placement-groups');
  });
});

it('handles that are alike are folded, wherever they lie', () => {
  const handles = [...'hhuhuuuh'].map((letter, id) => ({ id, use: letter, isolation: id < 7 ? 'initial' : null }));
  expect(foldHandles(handles).map(({ ids }) => runsText(ids))).toEqual(['0–1, 3', '2, 4–6', '7']);
});

it('FDP events are summed by kind and handle, from the fields that are valid', () => {
  const moved = (ruhid, nlbam, at) => ({
    kind: 'fdp',
    title: 'Moved',
    at,
    fdp: { type: 0x80, fdpef: 4, ruhid, nlbam },
  });
  const invalid = { kind: 'fdp', title: 'Invalid', at: '2', fdp: { type: 3, fdpef: 0, ruhid: 9, nlbam: 7 } };
  const events = [moved(1, 0xffff, '5'), moved(2, 10, '4'), { kind: 'fdp-gap' }, invalid, moved(2, 5, '1')];
  expect(sumEvents(events)).toMatchObject([
    {
      title: 'Moved',
      count: 3,
      handles: [
        { handle: 2, count: 2, blocks: 15, hasMoreBlocks: false, lastAt: '4' },
        { handle: 1, count: 1, hasMoreBlocks: true },
      ],
    },
    { title: 'Invalid', handles: [{ handle: null, count: 1, blocks: 0 }] },
  ]);
});
