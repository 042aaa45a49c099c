import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Linter } from 'eslint';
import { expect, it } from 'vitest';
import { importRules } from '../.scripts/import-rules.js';
import { tempDir } from './support/temp.js';

const config = { plugins: { project: { rules: { imports: importRules } } }, rules: { 'project/imports': 'error' } };

it.each([
  ['shared/a.js', 'node:fs', false],
  ['shared/a.js', '../server/b.js', false],
  ['firmware-sim/a.js', '../server/b.js', false],
  ['web/a.js', '../server/b.js', false],
  ['server/monitor/a.js', '../../firmware-sim/b.js', false],
  ['server/simulator/a.js', '../../firmware-sim/b.js', true],
  ['web/a.js', '../shared/b.js', true],
  ['server/link/a.js', '../simulator/b.js', false],
  ['server/config/a.js', '../http/b.js', false],
  ['server/inspector/a.js', '../http/b.js', false],
  ['server/http/a.js', '../link/b.js', true],
])('%s importing %s is allowed: %s', (file, specifier, allowed) => {
  const code = `import '${specifier}'; export * from '${specifier}'; import('${specifier}');`;
  expect(new Linter().verify(code, config, resolve(import.meta.dirname, '..', file))).toHaveLength(allowed ? 0 : 3);
});

it.each(["import { a } from './a.js';", "import type { A } from './a.js';", "await import('./a.js');"])(
  'a circle that ends in %s is refused',
  (last) => {
    const cwd = tempDir();
    writeFileSync(join(cwd, 'b.ts'), "export * from './c.js';");
    writeFileSync(join(cwd, 'c.ts'), last);
    const lint = (name) => new Linter({ cwd }).verify("import './b.js';", config, join(cwd, name));
    expect(lint('a.js').map(({ message }) => message)).toEqual([expect.stringMatching(/b\.ts > .*c\.ts > .*a\.js$/)]);
    expect(lint('other.js')).toEqual([]);
  },
);
