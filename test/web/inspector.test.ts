import { describe, expect, it } from 'vitest';
import { expectSound, press, sees, usePages } from '../support/browser.js';
import { RACK, serveRack } from '../support/rack.js';
import { eventually } from '../support/server.js';
import { lacks } from '../support/tools.js';

const ON_ONE_BUS = Array.from({ length: 24 }, (_, index) => ({ id: `sim-${index}`, target: `sim:${index},bus=rack` }));

const rowsOf = (page, table) => page.getByRole('table', { name: table }).locator('tbody tr').allInnerTexts();
const itemsOf = (page, list) => page.getByRole('list', { name: list }).getByRole('button');

describe.skipIf(lacks('chromium'))('among 24 drives of which one is dying, an operator learns', () => {
  const open = usePages();

  it('what happened on the bus before they came to look, and who uses it', async () => {
    const rack = await serveRack({ slots: ON_ONE_BUS });
    const dying = rack.chassis.drive(17);
    await rack.pass(15);
    dying.setFaults({ bad_mic: 1 });
    await rack.pass(4);
    dying.setFaults({ bad_mic: 0, no_response: true });
    await rack.pass(15);

    const page = await open(`${rack.url}/inspector`);
    await sees(page, 'Bus rack, with 24 drives');
    const [heaviest, next] = await rowsOf(page, 'Use by drive');
    expect(heaviest).toMatch(/^\s*sim-17\s+\d+(\.\d)? %.*\s[1-9]\d*\s*$/s);
    expect(next).toMatch(/\s0\s+0\s*$/);
    const [health, refresh, , , commands] = await rowsOf(page, 'Use by purpose');
    expect(health).toMatch(/Health polls\s+[1-9]/);
    expect(refresh).toMatch(/Refresh\s+[1-9]/);
    expect(commands).toMatch(/Users' commands\s+0 %/);

    const exchanges = itemsOf(page, 'Exchanges');
    await exchanges.first().waitFor();
    await rack.pass(3);
    await exchanges
      .filter({ hasText: /subsystem health poll\s*OK\s*8 bytes/ })
      .first()
      .waitFor();
    await expectSound(page, 'bus');

    await page.getByLabel('Trouble only').check();
    // The rack's inspector starts after its monitor, so it may first see the end of an answer.
    const others = exchanges
      .filter({ hasNotText: RACK.dying })
      .filter({ hasNotText: 'without the start of its message' });
    await eventually(async () => expect(await others.allInnerTexts()).toEqual([]));
    const silent = exchanges.filter({ hasText: /subsystem health poll\s*No answer/ }).first();
    expect(await silent.innerText()).toMatch(/did not answer within 1000 ms.*\d\.\d\d\ss/s);
    await exchanges
      .filter({ hasText: /subsystem health poll\s*Damaged.*3\s*retries/ })
      .first()
      .click();
    await sees(page, 'attempt 4 of 4 failed');
    expect(await itemsOf(page, 'Transfers').filter({ hasText: 'subsystem health poll: damaged' }).count()).toBe(4);
    await page.getByRole('button', { name: /^Message integrity check.*\(wrong\)/ }).waitFor();
    await expectSound(page, 'bus-damaged');

    await page.setViewportSize({ width: 390, height: 800 });
    await page.emulateMedia({ colorScheme: 'dark' });
    await press(page, 'Show all 24');
    expect(await rowsOf(page, 'Use by drive')).toHaveLength(24);
    await press(page, 'Show fewer');
    await expectSound(page, 'bus-damaged-phone');
  });
});
