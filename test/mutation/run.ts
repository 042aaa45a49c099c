import { Stryker } from '@stryker-mutator/core';

// Changes the code of each area in small ways, and fails when the tests notice too few of the changes.

const AREAS = {
  guard: { mutate: ['server/requester/effect.ts'], percent: 100 },
  'roll-ups': { mutate: ['server/store/sample.ts'], percent: 90 },
  rules: { mutate: ['shared/rules/*.ts', 'server/monitor/conditions.ts'], percent: 90 },
};

function mutantsOf(mutate) {
  return new Stryker({
    mutate,
    cleanTempDir: 'always',
    testRunner: 'vitest',
    plugins: [import.meta.resolve('@stryker-mutator/vitest-runner')],
    vitest: { configFile: 'test/mutation/vitest.config.ts' },
    ignorePatterns: ['dist', 'web'],
    concurrency: Number(process.env.CONCURRENCY ?? 1),
    // A mutant that runs out of time counts as noticed, so a busy machine must not cause that.
    timeoutMS: 60_000,
    reporters: ['clear-text'],
    clearTextReporter: { reportTests: false, logTests: false },
  }).runMutationTest();
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(AREAS);
const unknown = names.find((name) => !Object.hasOwn(AREAS, name));
if (unknown) {
  console.error(`There is no area ${unknown}; there are ${Object.keys(AREAS).join(', ')}`);
  process.exit(2);
}

const lines = [];
for (const name of names) {
  const { mutate, percent } = AREAS[name];
  const mutants = await mutantsOf(mutate);
  const dead = mutants.filter(({ status }) => status === 'Killed' || status === 'Timeout').length;
  const score = (100 * dead) / mutants.length;
  lines.push(`${name}: ${dead} of ${mutants.length} mutants die, ${score.toFixed(1)} %; ${percent} % must`);
  if (!(score >= percent)) process.exitCode = 1;
}
console.log(lines.join('\n'));
