// Usage: node .scripts/build.js [code] [types] [web]. With no argument it builds all three into dist/.
import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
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

const FOR_NODE = { bundle: true, packages: 'external', platform: 'node', target: 'node20', logLevel: 'warning' };

/** One script, which server/cli/launcher.ts runs. A module in it still runs only when a verb imports it. */
async function buildCommand(build) {
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const commanderLicence = readFileSync('node_modules/commander/LICENSE', 'utf8');
  const { outputFiles } = await build({
    ...FOR_NODE,
    entryPoints: ['server/cli/main.ts'],
    format: 'cjs',
    // Every verb needs commander, so it is compiled with the rest.
    packages: 'bundle',
    external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => name !== 'commander'),
    banner: { js: `'use strict';\n/* This file includes commander.\n${commanderLicence}*/` },
    define: { 'import.meta.filename': '__filename' },
    supported: { 'dynamic-import': false },
    // Names stay, for stack traces.
    minifyWhitespace: true,
    lineLimit: 200,
    write: false,
  });
  // Plain ASCII needs no decoding. esbuild has escaped all but regular expressions.
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const ascii = outputFiles[0].text.replace(/[\u0080-\uffff]/g, escape);
  const { quickenSpreads } = await import('./quick-spreads.js');
  writeFileSync('dist/chunks/cli.cjs', quickenSpreads(ascii));
  execFileSync(process.execPath, ['dist/cli.js', 'health', 'sim:0'], { env: { NVME_MI_SAVE_COMPILED: '1' } });
}

const PARTS = {
  // Bundled, because loading a few hundred small modules is slow.
  async code() {
    const { build } = await import('esbuild');
    const entryPoints = {
      cli: 'server/cli/launcher.ts',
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
      splitting: true,
      format: 'esm',
      ...FOR_NODE,
    });
    await buildCommand(build);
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
