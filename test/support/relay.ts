import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';

const ROOT = resolve(import.meta.dirname, '../..');

/** Gives a function that compiles the relay, once, with a file of test/relay/ in place of its system layer. */
export function relayBuiltWith(systemLayer, flags = []) {
  let folder;
  afterAll(() => folder && rmSync(folder, { recursive: true }));
  return () => {
    if (folder) return join(folder, 'relay');
    folder = mkdtempSync(join(tmpdir(), 'nvme-mi-'));
    const names = readdirSync(join(ROOT, 'relay')).filter((name) => name.endsWith('.c') && name !== 'system.c');
    const sources = [...names.map((name) => join(ROOT, 'relay', name)), join(ROOT, 'test/relay', systemLayer)];
    execFileSync('cc', ['-Wall', '-Werror', ...flags, '-o', join(folder, 'relay'), ...sources]);
    return join(folder, 'relay');
  };
}
