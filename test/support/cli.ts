import { spawn } from 'node:child_process';
import { resolve } from 'node:path';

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
