import { describe, expect, it } from 'vitest';
import { expectSound, press, sees, usePages } from '../support/browser.js';
import { eventually, serve, TOKEN } from '../support/server.js';
import { lacks } from '../support/tools.js';

/** Each view's URL, and what it shows once its data has come. */
const VIEWS = {
  overview: ['/', 'Simulated worn SSD'],
  health: ['/drives/sim-5', 'Sensor 2'],
  fdp: ['/drives/sim-1/fdp', 'Blocks moved'],
  'fdp-off': ['/drives/sim-2/fdp', 'but it is switched off'],
  'fdp-none': ['/drives/sim-3/fdp', 'does not support Flexible Data Placement'],
  details: ['/drives/sim-0/details', 'Highest erase count'],
  namespaces: ['/drives/sim-3/details', 'Key Value'],
  events: ['/drives/sim-4/events', 'Drive found'],
  simulator: ['/drives/sim-0/simulator', 'filled by collection'],
  compare: ['/fdp', 'Chosen by the host'],
  alerts: ['/alerts', 'of the rated life is used'],
  traffic: ['/inspector', 'subsystem health poll'],
  command: ['/inspector/command', 'Start from'],
  check: ['/inspector/check', 'not a certification'],
  decode: ['/inspector/decode', 'sent nowhere'],
  'no-drive': ['/drives/nothing', 'There is no slot named nothing'],
  'no-page': ['/nothing', 'There is no such page'],
};

/** Each theme and each width once, since a round costs 20 s. `SCREENSHOTS=all` adds the other two pairs. */
const LOOKS = [
  ['light', 1280],
  ['dark', 390],
  ['dark', 1280],
  ['light', 390],
].slice(0, process.env.SCREENSHOTS === 'all' ? 4 : 2);

describe.skipIf(lacks('chromium'))('the dashboard', () => {
  const open = usePages();

  it.each(LOOKS)(
    'shows every view in the %s theme at %i pixels, with no serious finding from axe',
    { timeout: 300_000 },
    async (colorScheme, width) => {
      const { url } = await serve(['--name', 'rack-12']);
      const page = await open(url, { colorScheme, width });
      for (const [name, [path, text]] of Object.entries(VIEWS)) {
        await page.goto(url + path);
        await sees(page, text);
        await expectSound(page, `${name}-${colorScheme}-${width}`);
      }
    },
  );

  it('loads at most 150 kB for its first view: the page, its scripts, styles and images', async () => {
    const page = await open((await serve(['sim:0'])).url);
    await sees(page, 'SIM0000');
    const sizes = await page.evaluate(() =>
      ['navigation', 'resource'].flatMap((type) =>
        performance.getEntriesByType(type).map((entry) => entry.transferSize),
      ),
    );
    const bytes = sizes.reduce((sum, size) => sum + size);
    // Vue alone is more than the lower bound, which shows that the browser has counted.
    expect(bytes).toBeGreaterThan(30_000);
    expect(bytes).toBeLessThanOrEqual(150_000);
  });

  it('asks for the token, and keeps the sign-in across a reload', async () => {
    const { url } = await serve(['sim:0'], { env: { NVME_MI_TOKEN: TOKEN } });
    const page = await open(`${url}/drives/sim-0`, { tolerates: /401/ });
    await page.getByLabel('Token').fill('not the token');
    await page.keyboard.press('Enter');
    await sees(page, "not this server's token");
    await expectSound(page, 'sign-in');
    await page.getByLabel('Token').fill(TOKEN);
    await page.keyboard.press('Enter');
    await sees(page, 'SIM0000');
    await page.reload();
    await press(page, 'Sign out');
    await page.getByLabel('Token').waitFor();
  });

  it('searches, filters and sorts through the URL, and can be used by keyboard', async () => {
    // An alert for write amplification would move a row while the test runs.
    const { url } = await serve(
      Array.from({ length: 8 }, (_, drive) => `sim:${drive}`),
      { config: { thresholds: { waf: 100 } } },
    );
    const page = await open(url);
    const rows = () =>
      page.locator('[data-drive]').evaluateAll((all) => all.map(({ dataset }) => dataset.drive.at(-1)).join(''));
    await eventually(async () => expect(await rows()).toBe('50123467'));
    await page.getByLabel('Sort by').selectOption('wear');
    await eventually(async () => expect(await rows()).toBe('54260137'));
    await page.getByLabel('Search').fill('fdp ssd');
    await page.waitForURL(/q=fdp/);
    await page.reload();
    await eventually(async () => expect(await rows()).toBe('201'));
    await page.getByLabel('Sort by').focus();
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await page.waitForURL('**/drives/sim-2');
    await page.goto(`${url}/?state=warning`);
    await eventually(async () => expect(await rows()).toBe('5'));
  });

  it('zooms every chart with one drag, shares the cursor, and exports that range', async () => {
    const { url } = await serve(['sim:0', '--interval', '0.2']);
    const page = await open(`${url}/drives/sim-0`);
    await sees(page, 'Sensor 2');
    await eventually(async () => expect(await page.getByText('No readings').count()).toBe(0));
    const { x, y, width } = await page.locator('.u-over').first().boundingBox();
    await page.mouse.move(x + width * 0.5, y + 40);
    await page.mouse.down();
    await page.mouse.move(x + width * 0.995, y + 40, { steps: 5 });
    await eventually(async () => expect(await page.getByText('latest', { exact: true }).count()).toBe(0));
    await page.mouse.up();
    await page.waitForURL(/from=\d+&to=\d+/);
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Export CSV').click()]);
    expect([download.suggestedFilename(), download.url()]).toEqual([
      'sim-0-samples.csv',
      expect.stringContaining(new URL(page.url()).search.slice(1)),
    ]);
    await press(page, '1y');
    await page.waitForURL(/\?range=1y$/);
  });

  it('explains a transfer field by field, sends a command, decodes a paste and runs the checks', async () => {
    const { url } = await serve(['sim:2']);
    const page = await open(`${url}/inspector?q=subsystem health poll`);
    await page.getByRole('list', { name: 'Exchanges' }).getByRole('button').first().click();
    await page.getByRole('button', { name: /^Source address/ }).hover();
    expect(await page.locator('[data-at].lit').allTextContents()).toEqual(['3b']);
    await page.locator('[data-at="10"]').nth(1).hover();
    expect(await page.locator('button.lit').last().textContent()).toMatch(/Composite temperature\s*\d\d °C/);
    await expectSound(page, 'transfer');
    const [capture] = await Promise.all([page.waitForEvent('download'), page.getByText('Download pcap').click()]);
    expect(capture.suggestedFilename()).toBe('sim-2.pcap');

    await page.getByRole('link', { name: 'Command' }).click();
    await page.getByLabel('Start from').selectOption('Admin: FDP statistics');
    await press(page, 'Send');
    await sees(page, 'FDP disabled');

    await page.getByRole('link', { name: 'Decode' }).click();
    await page.locator('textarea').fill('0x06 0xbf 0xff 0x1e 0x01 0x00 0x00 0x10');
    await sees(page, '30 °C');
    await page.locator('textarea').fill('64013700 0000040a');
    await page.getByLabel('Read as').selectOption('smart-log');
    await sees(page, 'under “Byte order”');
    await page.getByLabel('Byte order').selectOption('little');
    await sees(page, '38 °C');
    await page.locator('textarea').fill('0x06 0xbf 0xff 0x1f 0x01 0x00 0x00 0x10');
    await page.getByLabel('Read as').selectOption('basic-status');
    await sees(page, 'PEC is 10h');
    expect(await page.getByText('31 °C').count()).toBe(0);
    await page.getByLabel('Show the fields as they stand').check();
    await sees(page, '31 °C');
    await expectSound(page, 'decode-damaged');

    await page.getByRole('link', { name: 'Self-check' }).click();
    await press(page, 'Run the checks');
    await sees(page, /Done: (\d+) of \1/);
    await expectSound(page, 'check-done');
  });
});
