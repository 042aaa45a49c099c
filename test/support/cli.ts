import { spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { onTestFinished } from 'vitest';

export const CLI = resolve(import.meta.dirname, '../../dist/cli.js');

/** Runs the built command as a user would. */
export function runCli(args, { input = '', env = {}, cwd = undefined } = {}) {
  return new Promise((done, fail) => {
    const child = spawn(process.execPath, [CLI, ...args], { cwd, env: { ...process.env, ...env } });
    const stdout = [];
    let stderr = '';
    child.stdout.on('data', (chunk) => stdout.push(chunk));
    child.stderr.setEncoding('utf8').on('data', (text) => (stderr += text));
    child.on('error', fail);
    child.on('close', (status) => {
      const raw = Buffer.concat(stdout);
      done({ status, stdout: raw.toString(), raw, stderr });
    });
    // A command may exit without reading its input.
    child.stdin.on('error', () => {}).end(input);
  });
}

export async function runCliJson(args, options = {}) {
  const { status, stdout, stderr } = await runCli([...args, '-o', 'json'], options);
  if (status !== 0) throw new Error(`nvme-mi ${args.join(' ')} exited with ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

/** Starts a command that keeps running, and waits for `ready` in its output. It is stopped when the test ends. */
export async function startCli(args, ready, { env = {}, cwd = undefined } = {}) {
  return startProcess(process.execPath, [CLI, ...args], ready, { cwd, env: { ...process.env, ...env } });
}

export async function startProcess(command, args, ready, options = {}) {
  const child = spawn(command, args, options);
  const exited = new Promise((done) => child.on('close', (status, signal) => done(status ?? signal)));
  const stop = (signal = 'SIGTERM') => (child.kill(signal), exited);
  onTestFinished(() => stop('SIGKILL'));
  let output = '';
  const match = await new Promise((done, fail) => {
    const take = (text) => {
      output += text;
      if (ready.test(output)) done(ready.exec(output));
    };
    child.stdout.on('data', take);
    child.stderr.on('data', take);
    child.on('error', fail);
    exited.then((status) => fail(new Error(`${args.join(' ')} exited with ${status}: ${output}`)));
  });
  return { match, stop, pid: child.pid, output: () => output };
}
