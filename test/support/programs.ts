import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Bridge } from '../../firmware-sim/bridge/bridge.js';
import { Chassis } from '../../firmware-sim/index.js';
import { Drive, Links, systemClock } from '../../server/index.js';
import { preloadLibrary } from '../../server/simulator/preload-library.js';
import { tempDir } from './temp.js';

/** An executable shell script. */
export function script(body, path = join(tempDir(), 'program')) {
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return path;
}

/** Real time that can also jump, so that a test of real programs need not sit out a limit. */
export function skippingClock() {
  const timers = new Set();
  let skippedMs = 0;
  const nowMs = () => systemClock.nowMs() + skippedMs;
  function arm(timer) {
    timer.cancel?.();
    timer.cancel = systemClock.after(timer.dueMs - nowMs(), () => timers.delete(timer) && timer.callback());
  }
  return {
    nowMs,
    wallMs: () => systemClock.wallMs() + skippedMs,
    after(delayMs, callback) {
      const timer = { dueMs: nowMs() + delayMs, callback };
      timers.add(timer);
      arm(timer);
      return () => void (timers.delete(timer) && timer.cancel());
    },
    skip(ms) {
      skippedMs += ms;
      timers.forEach(arm);
    },
  };
}

/** Links that may run programs, with what they note. */
export function programLinks() {
  const clock = skippingClock();
  const links = new Links({ clock, allowPrograms: true });
  const notes = [];
  links.notes.on(({ text }) => notes.push(text));
  onTestFinished(() => links.close());
  const open = async (target, options = {}) => new Drive(await links.open(target), options);
  return { clock, links, notes, open };
}

/** A chassis in this process. A program reaches it through the bridge after the shell line `exports`. */
export async function bridgedChassis(options = {}) {
  const folder = tempDir();
  const chassis = new Chassis({ clock: systemClock, workload: false, ...options });
  const bridge = new Bridge(chassis);
  const socket = join(folder, 'bridge');
  await bridge.listen(socket);
  onTestFinished(() => {
    bridge.close();
    chassis.close();
  });
  return { chassis, bridge, exports: `export NVME_MI_BRIDGE='${socket}' LD_PRELOAD='${preloadLibrary(folder)}'` };
}

export function isRunning(pid) {
  try {
    // A process that nobody has collected yet is over too.
    return !/^\d+ \(.*\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
