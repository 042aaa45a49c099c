// Usage: node .scripts/build.js [code] [types] [web]. With no argument it builds all three into dist/.
import { execFileSync } from 'node:child_process';
import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** It loads the compiler, so it runs only when a type may have changed. */
async function writeAnswerSchemas() {
  const output = 'dist/answer-schemas.json';
  const shared = readdirSync('shared', { recursive: true }).map((name) => join('shared', name));
  const builtMs = statSync(output, { throwIfNoEntry: false })?.mtimeMs ?? -Infinity;
  if ([...shared, '.scripts/answer-schemas.js'].every((input) => statSync(input).ctimeMs < builtMs)) return;
  const { answerSchemas } = await import('./answer-schemas.js');
  writeFileSync(output, JSON.stringify(answerSchemas()));
}

const PARTS = {
  // Bundled, because loading a few hundred small modules would double the start-up time of every CLI verb.
  async code() {
    const { build } = await import('esbuild');
    const entryPoints = {
      cli: 'server/cli/main.ts',
      index: 'server/index.ts',
      wire: 'shared/index.ts',
      sim: 'firmware-sim/index.ts',
      'native-thread': 'server/link/native/thread.ts',
      'store-thread': 'server/store/thread.ts',
    };
    rmSync('dist/chunks', { recursive: true, force: true });
    await build({
      entryPoints,
      outdir: 'dist',
      chunkNames: 'chunks/[name]-[hash]',
      bundle: true,
      splitting: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
      target: 'node20',
      logLevel: 'warning',
    });
    await writeAnswerSchemas();
  },

  async types() {
    rmSync('dist/types', { recursive: true, force: true });
    const flags = [
      '--noEmit',
      'false',
      '--declaration',
      '--emitDeclarationOnly',
      '--noCheck',
      '--outDir',
      'dist/types',
    ];
    execFileSync('node_modules/.bin/tsc', ['-p', '.', ...flags], { stdio: 'inherit' });
  },

  async web() {
    const { build } = await import('vite');
    await build({ configFile: 'web/vite.config.ts', logLevel: 'warn' });
  },
};

const asked = process.argv.slice(2);
for (const part of asked.length > 0 ? asked : Object.keys(PARTS)) await PARTS[part]();
