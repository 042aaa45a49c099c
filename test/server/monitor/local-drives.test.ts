import { expect, it } from 'vitest';
import { VirtualClock } from '../../../firmware-sim/index.js';
import { parseTarget } from '../../../server/index.js';
import { LocalDrives } from '../../../server/monitor/local-drives.js';

it('each drive gets one slot, also one that comes later or after a search has failed', async () => {
  const clock = new VirtualClock();
  const drive = (...numbers) => ({
    target: `/dev/nvme${numbers[0]}`,
    targets: numbers.map((each) => `/dev/nvme${each}`),
  });
  const searches = [[drive(0), drive(1, 2)], null, [drive(2, 1), drive(3)], []];
  const [added, warnings] = [[], []];
  const local = new LocalDrives({
    find: async () => ({ drives: searches.shift() ?? (await Promise.reject(new Error('no sysfs'))) }),
    clock,
    log: { warn: (text) => warnings.push(text) },
  });
  const unlisted = () => local.besides([parseTarget('/dev/nvme0,timeout=500')]);
  await local.search();
  expect([unlisted(), local.besides([])]).toEqual([['/dev/nvme1'], ['/dev/nvme0', '/dev/nvme1']]);
  local.keepSearching(() => added.push(unlisted()));
  await clock.advance(15_000);
  local.stop();
  expect([added, warnings.length, clock.pendingTimers]).toEqual([[['/dev/nvme1', '/dev/nvme3']], 1, 0]);
});
