import { defineConfig } from 'vitest/config';

// They run once for each mutant, so only the quick ones are here.
export default defineConfig({
  test: {
    include: [
      'test/shared/rules/*.test.ts',
      'test/server/monitor/judge.test.ts',
      'test/server/requester/effect.test.ts',
      'test/server/store/sample.test.ts',
    ],
  },
});
