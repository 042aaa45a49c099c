import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { underBridge } from '../../support/bridge.js';
import { tempDir } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

it.skipIf(lacks('cc'))('the i2c: and mctp: links cope with what a kernel does', async () => {
  const cwd = tempDir();
  const here = (name) => join(import.meta.dirname, name);
  execFileSync('cc', ['-shared', '-fPIC', '-o', join(cwd, 'faults.so'), here('kernel-faults.c'), '-ldl']);
  const { run } = await underBridge(
    { run: `LD_PRELOAD=./faults.so:$LD_PRELOAD "${process.execPath}" "${here('system-calls.js')}"` },
    { cwd },
  );
  expect(run.errors).toBe('');
  expect(run.json).toEqual({
    ownedMux: ['address-in-use', 'address-in-use'],
    slowBuses: ['stat', ...Array(6).fill('nack')],
    stalledMainThread: 'SIM0000',
    twoUsersOfOneBus: ['SIM0001', 'SIM0001'],
    wideRead: 8,
    eventsOnTwoBuses: ['function', 'function'],
    defaultNetwork: 'ok',
    everyTagTakenOnce: ['no-tag', 'ok'],
    silenceThenAnswer: ['no-response', 'ok'],
  });
});
