import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

// Prettier gives every import one spelling, so a pattern finds them without a second parse of each file.
const RELATIVE_IMPORT = /(?:\bfrom |^import |\bimport\()'(\.[^']*)'/gm;

const cache = new Map();

/** The source file that a relative specifier names. */
export function resolveImport(file, specifier) {
  const path = resolve(dirname(file), specifier);
  const source = path.replace(/\.js$/, '.ts');
  return existsSync(source) ? source : path;
}

/** Types and `import()` count too. The cache heeds changes, since an editor keeps the linter running. */
function importsOf(file) {
  const changedMs = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changedMs === undefined) return [];
  if (cache.get(file)?.changedMs !== changedMs) {
    const found = readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT);
    cache.set(file, { changedMs, imports: Array.from(found, ([, specifier]) => resolveImport(file, specifier)) });
  }
  return cache.get(file).imports;
}

/** A chain of imports from `start` to `goal`, or null. `seen` holds the files that are known to lead elsewhere. */
export function chainOfImports(start, goal, seen = new Set()) {
  if (start === goal) return [goal];
  if (seen.has(start)) return null;
  seen.add(start);
  for (const next of importsOf(start)) {
    const chain = chainOfImports(next, goal, seen);
    if (chain) return [start, ...chain];
  }
  return null;
}
