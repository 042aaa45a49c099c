import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export const CLI = resolve(import.meta.dirname, '../../dist/cli.js');

export const scratch = mkdtempSync(join(tmpdir(), 'nvme-mi-'));
const children = [];
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});

export function jsonFile(name, content) {
  writeFileSync(join(scratch, name), JSON.stringify(content));
  return join(scratch, name);
}

/** It is ended with this process. */
export function startProgram(program, args, stdout = 'ignore') {
  const child = spawn(program, args, { stdio: ['ignore', stdout, 'ignore'] });
  children.push(child);
  return child;
}

/** Starts our command, and gives it with the first group of `ready` once that is in its output. */
export function start(args, ready, nodeFlags = []) {
  const child = startProgram(process.execPath, [...nodeFlags, CLI, ...args], 'pipe');
  return new Promise((done, fail) => {
    child.stdout.on('data', (text) => ready.test(text) && done({ child, address: ready.exec(text)[1] }));
    child.on('exit', (status) => fail(new Error(`nvme-mi ${args.join(' ')} exited with ${status}`)));
  });
}

export const startServer = (...args) => start(['serve', '--port', '0', ...args], /Open (\S+)/);

/** A server that watches this many drives with FDP once a second. Each 128 are simulated by another process. */
export async function startLargeServer(count) {
  const drives = [];
  const simulators = [];
  while (drives.length < count) {
    const own = Array.from({ length: Math.min(128, count - drives.length) }, (_, index) => ({
      serial: `S${drives.length + index}`,
      fdp: 'on',
      capacity_mib: 16,
      workload: { kind: 'cache', hints: true, bytes_per_second: 50_000 },
    }));
    const simulator = await start(
      ['sim', '--listen', 'tcp:127.0.0.1:0', '--chassis', jsonFile('chassis.json', { drives: own })],
      /on (tcp:\S+)/,
    );
    simulators.push(simulator.child);
    drives.push(...own.map((_, index) => ({ target: `${simulator.address},${9 + index}` })));
  }
  const config = { drives, interval_seconds: 1, data_dir: `history-${count}` };
  const server = await startServer('--config', jsonFile('config.json', config));
  return { ...server, stop: () => [server.child, ...simulators].forEach((child) => child.kill()) };
}

const TICKS_PER_SECOND = Number(execFileSync('getconf', ['CLK_TCK']));

export function usageOf({ pid }) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  const peakKiB = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  return {
    cpuSeconds: (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND,
    peakMegabytes: (peakKiB * 1024) / 1e6,
  };
}
