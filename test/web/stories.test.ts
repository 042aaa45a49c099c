import { describe, expect, it } from 'vitest';
import { pointsOf } from '../../web/charts/lines.js';
import { keepScreenshot, press, sees, usePages } from '../support/browser.js';
import { startPrometheus } from '../support/prometheus.js';
import { eventually, serve } from '../support/server.js';
import { tempDir } from '../support/temp.js';
import { lacks } from '../support/tools.js';

const FAST = ['--interval', '0.25'];
const figureOf = async (page, drive, label) =>
  parseFloat(await page.locator(`[data-drive="${drive}"] [data-label="${label}"]`).textContent());

describe.skipIf(lacks('chromium'))('an operator', () => {
  const open = usePages();

  it("sees eight drives, a value change, and drive 1's write amplification above drive 0's", async () => {
    const page = await open((await serve(FAST)).url);
    await eventually(async () => expect(await page.locator('[data-drive]').count()).toBe(8));
    const seen = new Set();
    await eventually(async () =>
      expect(seen.add((await figureOf(page, 'sim-1', 'Temperature')) || 0).size).toBeGreaterThan(2),
    );
    await eventually(async () =>
      expect(await figureOf(page, 'sim-1', 'Write amplification')).toBeGreaterThan(
        1 + (await figureOf(page, 'sim-0', 'Write amplification')),
      ),
    );
  });

  it('overheats a drive, and sees the alert come, acknowledges it, and sees it go', async () => {
    const { url } = await serve(['sim:3', ...FAST]);
    const [panel, alerts] = [await open(`${url}/drives/sim-3/simulator`), await open(`${url}/alerts`)];
    await sees(alerts, 'No alert is active');
    await panel.getByLabel('Overheating').fill('40');
    await panel.keyboard.press('Tab');
    await sees(alerts, 'the warning threshold is 70 °C');
    await press(alerts, 'Acknowledge');
    await sees(alerts, 'Acknowledged');
    await press(panel, 'Clear all faults');
    await sees(alerts, 'No alert is active');
    expect(await alerts.locator('li').textContent()).toMatch(/Temperature is.*lasted/s);
  });

  it("looks at each endurance group's flash, and makes a log fail by its identifier in hex", async () => {
    const chassis = {
      drives: [{ endurance_groups: [{ percent: 25 }, { fdp: 'on' }], workload: { kind: 'cache', hints: true } }],
    };
    const { url, request } = await serve(FAST, { chassis });
    const panel = await open(`${url}/drives/sim-0/simulator`);
    await sees(panel, '288 units of');
    await panel.getByLabel('Endurance group').selectOption('2');
    await sees(panel, '432 units of');
    await panel.getByLabel('Refused log').fill('C0h');
    await panel.keyboard.press('Tab');
    await eventually(async () => {
      const { faults } = (await request('/api/v1/simulator/drives/sim-0')).json;
      expect(faults.find(({ name }) => name === 'refused_log').value).toBe(0xc0);
    });
    expect((await request('/api/v1/simulator/drives/sim-0/media?endurance_group=3')).status).toBe(404);
    await keepScreenshot(panel, 'simulator-groups');
  });

  it('pulls a drive, sees it absent with no figures, and puts it back', async () => {
    const { url } = await serve(['sim:0', ...FAST]);
    const [panel, overview] = [await open(`${url}/drives/sim-0/simulator`), await open(url)];
    await press(panel, 'Pull the drive');
    await sees(overview, 'Absent');
    expect(await figureOf(overview, 'sim-0', 'Temperature')).toBeNaN();
    await press(panel, 'Insert the drive');
    await sees(overview, '1 drive, all OK');
  });

  it('switches hints off, and sees write amplification rise', async () => {
    const { url } = await serve(['sim:0', ...FAST]);
    const [panel, overview] = [await open(`${url}/drives/sim-0/simulator`), await open(url)];
    await eventually(async () => expect(await figureOf(overview, 'sim-0', 'Write amplification')).toBeLessThan(1.2));
    await panel.getByLabel('Placement hints').uncheck();
    await eventually(async () => expect(await figureOf(overview, 'sim-0', 'Write amplification')).toBeGreaterThan(2));
  });

  it('sees a banner while the server restarts, and afterwards what happened meanwhile', async () => {
    const args = [...FAST, '--data-dir', tempDir()];
    const first = await serve(args, { chassis: { drives: [{}] } });
    const page = await open(`${first.url}/drives/sim-0/events`, {
      tolerates: /WebSocket|ERR_CONNECTION|ERR_EMPTY|ERR_SOCKET/,
    });
    await sees(page, 'Drive found');
    await first.stop();
    await page.locator('.outage').waitFor();
    await keepScreenshot(page, 'outage');
    // The new server records this before it listens, so the page can only learn of it by reading again.
    await serve([...args, '--port', new URL(first.url).port], { chassis: { drives: [{ serial: 'ANOTHER' }] } });
    await sees(page, 'with serial number ANOTHER');
    expect(await page.locator('.outage').count()).toBe(0);
  });

  it('sees a model name that is HTML as text, in every view', async () => {
    const model = '<img src=x onerror=alert(1)><b>x</b>';
    const { url } = await serve([], { chassis: { drives: [{ model, fdp: 'on' }] } });
    const page = await open(url);
    for (const path of ['/', '/drives/sim-0', '/drives/sim-0/details', '/drives/sim-0/events', '/fdp', '/inspector']) {
      await page.goto(url + path);
      await eventually(async () => expect(await page.locator('main').textContent()).toContain(model));
      expect(await page.locator('main img, main b').count()).toBe(0);
    }
  });

  it.skipIf(lacks('prometheus'))('sees two chassis in a fleet', async () => {
    const servers = [await serve(['sim:1', '--name', 'north']), await serve(['sim:5', '--name', 'south'])];
    const page = await open((await serve(['--fleet', (await startPrometheus(servers)).url, ...FAST])).url);
    await eventually(async () =>
      expect(await page.locator('h2').allTextContents()).toEqual([
        expect.stringContaining('south'),
        expect.stringContaining('north'),
      ]),
    );
    await keepScreenshot(page, 'fleet');
    await page.locator('[data-drive] a').first().click();
    await eventually(async () =>
      expect(await page.locator('.u-legend').first().textContent()).toMatch(/Composite\d\d °C/),
    );
    await keepScreenshot(page, 'fleet-drive');
  });

  it('leaves nothing behind by going from view to view', async () => {
    const page = await open((await serve(['sim:7'])).url);
    const session = await page.context().newCDPSession(page);
    async function listenersAfterTours(count) {
      for (let tour = 0; tour < count; tour++) {
        for (const name of ['sim-7', 'Simulator', 'Inspector', 'Compare FDP', 'Drives'])
          await page.getByRole('link', { name, exact: true }).first().click();
      }
      await sees(page, 'all OK');
      await session.send('HeapProfiler.collectGarbage');
      return (await session.send('Memory.getDOMCounters')).jsEventListeners;
    }
    const before = await listenersAfterTours(2);
    await listenersAfterTours(6);
    await eventually(async () => expect(await listenersAfterTours(0)).toBeLessThanOrEqual(before + 5));
  });
});

it('a line is broken where readings are missing', () => {
  const samples = [0, 2, 60].map((seconds) => ({
    at: new Date(1000 * seconds).toISOString(),
    gap_before: seconds === 60,
  }));
  expect(pointsOf({ samples, value: () => 5 })).toEqual([
    [0, 2, 31, 60],
    [5, 5, null, 5],
  ]);
});
