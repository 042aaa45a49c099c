import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const SLOW = /(monitor\/day|monitor\/page-failures|web\/\w+|fleet\/\w+|docs)\.test\.ts$/;

/** In a fresh clone vitest goes by file size, which leaves a short, slow file to run alone at the end. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => Number(SLOW.test(moduleId));
    return (await super.sort(files)).toSorted((a, b) => isSlow(b) - isSlow(a));
  }
}

// The time limits are for a hang, not for speed: no test asserts on elapsed time.
const SUITES = {
  main: { include: ['test/**/*.test.ts'], exclude: ['test/{kernel,package}/**'] },
  // Packing builds dist/ again, so it cannot run beside the tests that use it.
  package: { include: ['test/package/*.test.ts'], testTimeout: 400_000 },
  // The first run builds a kernel.
  kernel: { include: ['test/kernel/*.test.ts'], testTimeout: 900_000, hookTimeout: 3_600_000, maxWorkers: 1 },
};

export default defineConfig({
  test: {
    root: resolve(import.meta.dirname, '..'),
    setupFiles: ['test/support/seed.ts'],
    // `list` asks mctpd, and no test may reach this machine's own.
    env: { DBUS_SYSTEM_BUS_ADDRESS: 'unix:path=/nonexistent' },
    // One more than CI has cores, since many tests wait for a real process.
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    testTimeout: 120_000,
    ...SUITES[process.env.SUITE ?? 'main'],
  },
});
