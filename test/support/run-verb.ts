import { EventEmitter } from 'node:events';
import { Readable, Writable } from 'node:stream';
import { run } from '../../server/cli/run.js';

/**
 * Starts a command line in this process, which is much quicker than spawning the built command.
 * `host.emit('SIGINT')` is Ctrl-C, and `host` emits 'output' after each write.
 */
export function startVerb(args, { input = '', tty = false } = {}) {
  const written = { stdout: [], stderr: [] };
  const host = new EventEmitter();
  for (const [name, chunks] of Object.entries(written)) {
    const write = (chunk, _, done) => {
      chunks.push(chunk);
      host.emit('output');
      done();
    };
    host[name] = Object.assign(new Writable({ write }), { isTTY: tty });
  }
  host.stdin = Object.assign(Readable.from([Buffer.from(input)]), { isTTY: tty });
  const output = () => {
    const raw = Buffer.concat(written.stdout);
    return { stdout: raw.toString(), raw, stderr: Buffer.concat(written.stderr).toString() };
  };
  const words = typeof args === 'string' ? args.split(' ').filter(Boolean) : args;
  return { host, output, finished: run(words, host).then((status) => ({ status, ...output() })) };
}

/** `args` is a list, or one string that is split at its spaces. */
export const runVerb = (args, options = {}) => startVerb(args, options).finished;

export async function runVerbJson(args, options = {}) {
  const { status, stdout, stderr } = await runVerb(
    typeof args === 'string' ? `${args} -o json` : [...args, '-o', 'json'],
    options,
  );
  if (status !== 0) throw new Error(`nvme-mi ${args} exited with ${status}: ${stderr}`);
  return JSON.parse(stdout);
}
