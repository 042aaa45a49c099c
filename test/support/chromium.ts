import { chromium } from 'playwright-core';
import { findTool } from '../../.scripts/system-tools.js';

/** Debian's Chromium, kept from calling home. */
export function launchChromium() {
  const off = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map((name) => `--disable-${name}`);
  return chromium.launch({ executablePath: findTool('chromium'), args: ['--no-first-run', ...off] });
}
