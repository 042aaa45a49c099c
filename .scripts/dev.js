// Runs the server from its source, restarting it on a change, behind Vite's hot-reloading dashboard.
import { execFileSync, spawn } from 'node:child_process';
import { createServer } from 'vite';

// Threads load their code from dist/.
execFileSync(process.execPath, ['.scripts/build.js', 'code'], { stdio: 'inherit' });

const server = spawn(
  'node_modules/.bin/tsx',
  ['watch', '--clear-screen=false', 'server/cli/main.ts', 'serve', ...process.argv.slice(2)],
  {
    stdio: ['ignore', 'ignore', 'inherit'],
  },
);
server.on('exit', (status) => process.exit(status ?? 1));
process.on('exit', () => server.kill());

const dashboard = await createServer({ configFile: 'web/vite.config.ts' });
await dashboard.listen();
dashboard.printUrls();
