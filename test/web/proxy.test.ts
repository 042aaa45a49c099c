import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { press, sees, usePages } from '../support/browser.js';
import { startProcess } from '../support/cli.js';
import { freeAddress } from '../support/free-address.js';
import { serve, TOKEN } from '../support/server.js';
import { tempDir } from '../support/temp.js';
import { findTool, lacks } from '../support/tools.js';

/** Runs nginx with the manual's example, and nothing else, before `upstream`. Gives its origin. */
async function startNginx(upstream) {
  const folder = tempDir();
  const address = await freeAddress();
  const example = readFileSync(resolve(import.meta.dirname, '../../docs/examples/nginx.conf'), 'utf8');
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${folder};`);
  const server = `listen ${address}; location / { return 404; }\n${example.replace('127.0.0.1:8484', upstream)}`;
  const config = `daemon off; master_process off; pid ${folder}/pid; error_log stderr notice; events {}
    http { access_log off; ${temporary.join(' ')} server { ${server} } }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  await startProcess(findTool('nginx'), ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], /nginx\/\d/);
  return `http://${address}`;
}

describe.skipIf(lacks('chromium', 'nginx'))('behind nginx, under /nvme/', () => {
  const open = usePages();

  it('the dashboard signs in at a deep link, updates live and exports', async () => {
    const args = ['sim:0', '--no-workload', '--interval', '0.5', '--base-path', 'nvme/'];
    const server = await serve(args, { env: { NVME_MI_TOKEN: TOKEN } });
    const site = `${await startNginx(new URL(server.url).host)}/nvme`;
    const page = await open(`${site}/drives/sim-0/events`);
    const frames = [];
    page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => frames.push(String(payload))));
    await page.getByLabel('Token').fill(TOKEN);
    await press(page, 'Sign in');
    await sees(page, 'Drive found');
    expect(await page.context().cookies()).toMatchObject([{ path: '/nvme' }]);

    await page.request.patch(`${site}/api/v1/simulator/drives/sim-0`, { data: { faults: { read_only: true } } });
    await sees(page, 'The media has become read-only');
    expect(frames.join()).toContain('read-only');

    const exported = await page.getByRole('link', { name: 'Export CSV' }).evaluate((link) => link.href);
    for (const url of [exported, `${site}/metrics`, `${site}/healthz`])
      expect([url, (await page.request.get(url)).status()]).toEqual([url, 200]);
    await page
      .getByRole('link', { name: /^Alerts/ })
      .first()
      .click();
    await page.waitForURL(`${site}/alerts`);
    await page.goto(site);
    await sees(page, 'Simulated FDP SSD');
  });
});
