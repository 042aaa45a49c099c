// Runs `npm ci` when node_modules is missing or older than the lock file, so that a fresh clone needs one command.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modifiedMs = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// Inside `npm install` or `npm ci`, npm is filling node_modules itself.
const npmIsInstalling = ['install', 'ci'].includes(process.env.npm_command);

if (!npmIsInstalling && modifiedMs('node_modules/.package-lock.json') < modifiedMs('package-lock.json')) {
  console.error('Installing npm packages...');
  process.exit(spawnSync('npm', ['ci', '--include=dev'], { stdio: ['ignore', 2, 2] }).status ?? 1);
}
