import { resolve } from 'node:path';
import { Linter } from 'eslint';
import { expect, it } from 'vitest';
import { importRules } from '../.scripts/import-rules.js';

it.each([
  ['shared/a.js', 'node:fs', false],
  ['shared/a.js', '../server/b.js', false],
  ['firmware-sim/a.js', '../server/b.js', false],
  ['web/a.js', '../server/b.js', false],
  ['server/monitor/a.js', '../../firmware-sim/b.js', false],
  ['server/simulator/a.js', '../../firmware-sim/b.js', true],
  ['web/a.js', '../shared/b.js', true],
])('%s importing %s is allowed: %s', (file, specifier, allowed) => {
  const config = { plugins: { project: { rules: { imports: importRules } } }, rules: { 'project/imports': 'error' } };
  const code = `import '${specifier}'; export * from '${specifier}'; import('${specifier}');`;
  expect(new Linter().verify(code, config, resolve(import.meta.dirname, '..', file))).toHaveLength(allowed ? 0 : 3);
});
