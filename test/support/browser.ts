import { join } from 'node:path';
import axe from 'axe-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { launchChromium } from './chromium.js';

/** Gives the function that opens a page. A test fails if its page logs an error or asks another origin for anything. */
export function usePages() {
  let browser;
  afterAll(async () => (await browser)?.close());

  return async (url, { width = 1280, tolerates = null, ...options } = {}) => {
    const page = await (await (browser ??= launchChromium())).newPage({ viewport: { width, height: 800 }, ...options });
    page.setDefaultTimeout(90_000);
    const problems = [];
    page.on(
      'console',
      (message) => message.type() === 'error' && !tolerates?.test(message.text()) && problems.push(message.text()),
    );
    page.on('pageerror', (error) => problems.push(error.message));
    page.on(
      'request',
      (request) => !request.url().startsWith(new URL(url).origin) && problems.push(`Asked for ${request.url()}`),
    );
    onTestFinished(async () => {
      await page.close();
      expect(problems).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

export const sees = (page, text) => page.getByText(text).first().waitFor();
export const press = (page, name) => page.getByRole('button', { name, exact: true }).first().click();

/** For people to look at; nothing compares them. */
export const keepScreenshot = (page, name) =>
  page.screenshot({ path: join(import.meta.dirname, '../screenshots', `${name}.png`), fullPage: true });

/** The page has no serious finding from axe, and is no wider than its window. */
export async function expectSound(page, name) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ['violations'] }));
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect(serious.map(({ id, nodes }) => `${name}: ${id} at ${nodes[0].html}`)).toEqual([]);
  expect([name, await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)]).toEqual([name, true]);
  await keepScreenshot(page, name);
}
