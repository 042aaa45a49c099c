import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { startProcess } from './cli.js';
import { script } from './programs.js';
import { tempDir } from './temp.js';
import { findTool } from './tools.js';

export const BMC_TOOLS = ['cc', 'ssh', 'dropbear', 'busybox', '/usr/share/doc/libnss-wrapper'];

/** All that the relay's start may count on, besides the shell's own commands. */
const APPLETS = ['sh', 'uname', 'mkdir', 'chmod', 'rm'];

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export function setEnv(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/**
 * A real dropbear on loopback, whose logins get BusyBox's shell after the shell line `profile`. Its keys and its one
 * user exist only in a temporary folder, and NVME_MI_SSH_CONFIG keeps ssh from reading ~/.ssh.
 */
export async function startBmc({ profile = ':' } = {}) {
  const home = tempDir();
  const at = (name) => join(home, name);
  const port = await freePort();
  const { uid, gid } = userInfo();

  mkdirSync(at('.ssh'), { mode: 0o700 });
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', at('key')]);
  writeFileSync(at('.ssh/authorized_keys'), readFileSync(at('key.pub')), { mode: 0o600 });
  const made = execFileSync(findTool('dropbearkey'), ['-t', 'ed25519', '-f', at('host-key')], { stdio: 'pipe' });
  writeFileSync(at('known_hosts'), `[127.0.0.1]:${port} ${/^ssh-ed25519 \S+/m.exec(made)[0]}\n`);
  const options = [
    `IdentityFile ${at('key')}`,
    `UserKnownHostsFile ${at('known_hosts')}`,
    ...['IdentitiesOnly yes', 'IdentityAgent none', 'GlobalKnownHostsFile none', 'BatchMode yes'],
  ];
  writeFileSync(at('config'), options.join('\n'));
  setEnv({ NVME_MI_SSH_CONFIG: at('config') });

  writeFileSync(at('passwd'), `admin:x:${uid}:${gid}::${home}:/bin/sh\n`);
  writeFileSync(at('group'), `admin:x:${gid}:\n`);
  mkdirSync(at('bin'));
  for (const applet of APPLETS) symlinkSync(findTool('busybox'), at(`bin/${applet}`));
  const login = script(
    `echo "$$ $PPID $SSH_ORIGINAL_COMMAND" >> ${at('logins')}
    export PATH=${at('bin')}
    ${profile}
    exec $SSH_ORIGINAL_COMMAND`,
    at('login'),
  );
  const env = { LD_PRELOAD: 'libnss_wrapper.so', NSS_WRAPPER_PASSWD: at('passwd'), NSS_WRAPPER_GROUP: at('group') };
  const flags = ['-F', '-E', '-s', '-m', '-p', `127.0.0.1:${port}`, '-r', at('host-key'), '-P', at('pid'), '-c', login];

  let server;
  const boot = async () => {
    server = await startProcess(findTool('dropbear'), flags, /Not backgrounding/, { env });
  };
  await boot();

  /** `relay` is the process that the login's shell turns into, and `session` the dropbear that serves it. */
  function logins() {
    const lines = existsSync(at('logins')) ? readFileSync(at('logins'), 'utf8').trim().split('\n') : [];
    return lines.map((line) => {
      const [relay, session, ...command] = line.split(' ');
      return { relay: Number(relay), session: Number(session), command: command.join(' ') };
    });
  }

  async function powerOff() {
    process.kill(logins().at(-1).session, 'SIGKILL');
    await server.stop('SIGKILL');
  }

  const connections = () => server.output().match(/Child connection/g)?.length ?? 0;
  return { target: `ssh:admin@127.0.0.1:${port}`, at, logins, connections, boot, powerOff };
}
