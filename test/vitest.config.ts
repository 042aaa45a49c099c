import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    root: resolve(import.meta.dirname, '..'),
    include: ['test/**/*.test.ts'],
    exclude: ['test/kernel/**'],
    setupFiles: ['test/support/seed.ts'],
    maxWorkers: 2,
    // Limits for a hang, not for speed: no test asserts on elapsed time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
