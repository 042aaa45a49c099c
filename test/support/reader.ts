import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, vi } from 'vitest';
import { listening } from './listening.js';
import { startReceiver } from './receivers.js';
import { runVerb, startVerb } from './run-verb.js';
import { tempDir } from './temp.js';

const DOCS = resolve(import.meta.dirname, '../../docs');
const EMPTY_ANSWER = JSON.stringify({ status: 'success', data: { resultType: 'vector', result: [] } });

/** The ready line of each verb that keeps running, and the address that the manual gives it. */
const SERVERS = [
  { command: /^serve(?!.*--check-config)/, ready: /Open http:\/\/([^/\s]+)/, address: 'localhost:8484' },
  { command: /^sim --listen/, ready: /on tcp:(\S+)\n/, address: '127.0.0.1:8485' },
];

async function shell(command, input) {
  const running = promisify(execFile)('bash', ['-c', command], { encoding: 'buffer' });
  running.child.stdin.on('error', () => {}).end(input);
  return (await running).stdout;
}

/**
 * Types the manual's lines in order, in a folder of its own, with `nvme-mi` running in this process.
 * The files, ports and services that the manual takes for granted are replaced by the test's own.
 */
export class Reader {
  servers = [];

  static async start() {
    const [before, folder] = [process.cwd(), tempDir()];
    process.chdir(folder);
    vi.stubEnv('XDG_STATE_HOME', folder);
    symlinkSync(DOCS, join(folder, 'docs'));
    const store = await listening((_, response) => response.end(EMPTY_ANSWER));
    const config = { drives: [{ target: 'sim:4' }], webhook: { url: (await startReceiver()).url } };
    writeFileSync('config.yaml', JSON.stringify(config));
    writeFileSync('token', 'a-token-of-the-reader');
    const reader = new Reader({
      '/etc/nvme-mi/config.yaml': 'config.yaml',
      'http://localhost:9090': store.url,
      '0.0.0.0': '127.0.0.1',
      '--listen tcp:127.0.0.1:8485': '--listen tcp:127.0.0.1:0',
    });
    onTestFinished(async () => {
      await reader.stopServers();
      vi.unstubAllEnvs();
      process.chdir(before);
    });
    return reader;
  }

  constructor(replacements) {
    this.replacements = new Map(Object.entries(replacements));
  }

  async type(line) {
    if (line.startsWith('kill -HUP')) return this.hangUp();
    let own = line;
    for (const [given, ours] of this.replacements) own = own.replaceAll(given, ours);
    if (own === line && /localhost|tcp:|https?:/.test(line)) throw new Error(`No stand-in has the address in: ${line}`);
    const [pipeline, file] = own.split(' > ');
    let bytes = Buffer.alloc(0);
    for (const stage of pipeline.split(' | '))
      bytes = stage.startsWith('nvme-mi ') ? await this.verb(stage.slice(8), bytes) : await shell(stage, bytes);
    if (!file) return;
    expect(bytes.length, line).toBeGreaterThan(0);
    writeFileSync(file, bytes);
  }

  async verb(args, input) {
    const kind = SERVERS.find(({ command }) => command.test(args));
    if (kind) return this.startServer(args.startsWith('serve') ? `${args} --port 0` : args, kind);
    const { status, raw, stderr } = await runVerb(args, { input });
    expect(status, `nvme-mi ${args}: ${stderr}`).toBe(0);
    return raw;
  }

  async startServer(args, { ready, address }) {
    const server = startVerb(args);
    const failed = server.finished.then(({ stderr }) => Promise.reject(new Error(`nvme-mi ${args}: ${stderr}`)));
    while (!ready.test(server.output().stdout)) await Promise.race([once(server.host, 'output'), failed]);
    this.servers.push(server);
    this.replacements.set(address, ready.exec(server.output().stdout)[1]);
    return server.output().raw;
  }

  async hangUp() {
    const server = this.servers.at(-1);
    server.host.emit('SIGHUP');
    await vi.waitFor(() => expect(server.output().stderr).toContain('The configuration is reloaded'), 60_000);
  }

  /** Gives their exit statuses. */
  stopServers() {
    const stopping = this.servers.splice(0).map(async ({ host, finished }) => {
      host.emit('SIGINT');
      return (await finished).status;
    });
    return Promise.all(stopping);
  }
}
