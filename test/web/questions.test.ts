import { describe, expect, it } from 'vitest';
import { tickSeconds } from '../../web/charts/ticks.js';
import { expectSound, press, sees, usePages } from '../support/browser.js';
import { RACK, serveRack } from '../support/rack.js';
import { eventually } from '../support/server.js';
import { lacks } from '../support/tools.js';

const rowsOf = (page) => page.locator('[data-drive]').evaluateAll((all) => all.map(({ dataset }) => dataset.drive));
const rowOf = (page, id) => page.locator(`[data-drive="${id}"]`);
const cellOf = (page, id, label) => rowOf(page, id).locator(`[data-label="${label}"]`).innerText();
const verdictOf = (page) => page.getByRole('region', { name: 'Verdict' });

describe.skipIf(lacks('chromium'))('among 24 drives of which one is dying, an operator learns', () => {
  const open = usePages();

  it('which drive needs them, why, and what could not be read of it since when', async () => {
    const rack = await serveRack();
    await rack.pass(80);
    const page = await open(rack.url);
    await sees(page, '2 of 24 drives need attention');
    expect((await rowsOf(page)).slice(0, 3)).toEqual([RACK.dying, RACK.unplaced, RACK.placed]);
    expect(await rowOf(page, RACK.dying).innerText()).toMatch(/Critical\s+4 alerts\s+Reliability is degraded/);
    expect(rack.item(1).state).toBe('ok');
    expect(await rowOf(page, RACK.unplaced).innerText()).toMatch(/1 alert\s+Write amplification is \d/);
    await expectSound(page, 'rack');
    await press(page, 'With alerts 2');
    await eventually(async () => expect(await rowsOf(page)).toEqual([RACK.dying, RACK.unplaced]));

    const refusedAtMs = rack.clock.wallMs();
    rack.chassis.drive(17).setFaults({ refused_log: 2 });
    await rack.pass(30);
    await page.getByRole('link', { name: RACK.dying }).click();
    const gap = verdictOf(page).getByRole('listitem').filter({ hasText: 'SMART / Health log' });
    expect(await gap.innerText()).toMatch(/since.*Internal Error.*last good reading was/is);
    const sinceMs = Date.parse(await gap.locator('time').first().getAttribute('datetime'));
    expect(sinceMs - refusedAtMs).toBeGreaterThan(0);
    expect(sinceMs - refusedAtMs).toBeLessThan(6000);
    expect(await verdictOf(page).innerText()).toMatch(/^Critical.*backup has failed since.*97 % of the rated life/s);
    await expectSound(page, 'rack-dying');

    rack.chassis.drive(17).setFaults({ refused_log: 0 });
    await rack.pass(60);
    await gap.waitFor({ state: 'detached' });
    await page.goto(`${rack.url}/drives/${RACK.unplaced}`);
    expect(await verdictOf(page).innerText()).toMatch(/^Healthy, but an alert is active\s+Write amplification/);
  });

  it('how long each will last, and is told nothing while too little is known', async () => {
    const rack = await serveRack();
    const page = await open(`${rack.url}/?sort=life`);
    expect(await cellOf(page, RACK.dying, 'Life left')).toBe('not known yet');
    await rack.pass(80);
    await eventually(async () =>
      expect((await rowsOf(page)).slice(0, 3)).toEqual([RACK.dying, RACK.unplaced, RACK.placed]),
    );
    const days = Math.round(rack.item(17).life.days_left);
    await eventually(async () =>
      expect(await cellOf(page, RACK.dying, 'Life left')).toMatch(
        new RegExp(`^${days} days\\s+\\d+( \\w+)? to \\d+ days$`),
      ),
    );
    // 1 MB/s on 64 MiB is 1,287 times the capacity in a day, and the simulated host keeps that pace roughly.
    expect(await cellOf(page, RACK.dying, 'Drive writes per day')).toMatch(/^1,[1-4]\d\d\s×$/);
    expect(await cellOf(page, RACK.ocp, 'Write amplification')).toMatch(/^\d+\.\d\d\s+OCP log C0h$/);
    expect(await cellOf(page, 'sim-9', 'Life left')).toBe('not known yet');

    await page.getByRole('link', { name: RACK.dying }).click();
    const card = page.locator('section', { hasText: 'How long will it last?' });
    expect(await card.innerText()).toMatch(
      new RegExp(`About ${days} days.*endurance estimate.*Range.*At a write amplification of 1`, 's'),
    );
    await page.goto(`${rack.url}/drives/sim-9`);
    expect(await card.innerText()).toContain(rack.item(9).life_note);
  });

  it('that a drive has failed, is gone or has a worn group, on a phone too', async () => {
    const rack = await serveRack();
    rack.chassis.drive(5).setFaults({ not_functional: true });
    rack.chassis.drive(6).setFaults({ removed: true });
    rack.chassis.drive(7).setFaults({ temperature_sensor_failed: true });
    await rack.pass(30);
    const page = await open(rack.url, { width: 360, colorScheme: 'dark' });
    expect(await cellOf(page, 'sim-7', 'Temperature')).toBe('sensor failed');
    const overlaps = await page.locator('.figure:has(svg)').evaluateAll((all) =>
      all.map(({ children: [figure, line] }) => {
        const words = document.createRange();
        words.selectNodeContents(figure);
        return words.getBoundingClientRect().right > line.getBoundingClientRect().left;
      }),
    );
    expect(new Set(overlaps)).toEqual(new Set([false]));
    await expectSound(page, 'rack-phone');

    for (const [id, verdict] of [
      ['sim-5', /^Critical.*not functional.*No figures/s],
      ['sim-6', /^Absent.*since/s],
    ]) {
      await page.goto(`${rack.url}/drives/${id}`);
      await eventually(async () => expect(await verdictOf(page).innerText()).toMatch(verdict));
    }
    await page.goto(`${rack.url}/drives/${RACK.grouped}`);
    const groups = page.getByRole('group', { name: 'Endurance groups' });
    expect(await groups.innerText()).toMatch(/1\s+0 %\s+100 %\s+on.*2\s+60 %\s+\d+ %\s+off/s);

    await page.goto(`${rack.url}/drives/${RACK.ocp}/details`);
    await sees(page, 'no capacitor');
    const cutOff = (all) => all.filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.ariaLabel);
    expect(await page.locator('[role=group]:has(table)').evaluateAll(cutOff)).toEqual([]);
  });
});

it('a time axis has two ticks or more, with room for their labels', () => {
  for (const pixels of [240, 500, 1500]) {
    for (let seconds = 1; seconds < 4e7; seconds *= 1.1) {
      const ticks = seconds / tickSeconds(seconds, pixels);
      expect(ticks).toBeGreaterThanOrEqual(2);
      expect(pixels / ticks).toBeGreaterThanOrEqual(48);
    }
  }
});
