import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { BMC_TOOLS, setEnv, startBmc } from '../../../support/bmc.js';
import { script } from '../../../support/programs.js';
import { runVerb, runVerbJson } from '../../../support/run-verb.js';
import { tempDir } from '../../../support/temp.js';
import { lacks } from '../../../support/tools.js';

const V2 = 'au.com.codeconstruct.MCTP1 /au/com/codeconstruct/mctp1';
const V1 = 'xyz.openbmc_project.MCTP /xyz/openbmc_project/mctp';

const endpoint = (network, eid, types, connectivity = undefined) => ({
  'org.freedesktop.DBus.Peer': {},
  'xyz.openbmc_project.MCTP.Endpoint': {
    NetworkId: { type: 'u', data: network },
    EID: { type: 'y', data: eid },
    SupportedMessageTypes: { type: 'ay', data: types },
  },
  ...(connectivity && { 'au.com.codeconstruct.MCTP.Endpoint1': { Connectivity: { type: 's', data: connectivity } } }),
});

/** In the form of `busctl --json=short`. */
function reply(objects) {
  const byPath = Object.fromEntries(objects.map((object, index) => [`/object/${index}`, object]));
  return `echo '${JSON.stringify({ type: 'a{oa{sa{sv}}}', data: [byPath] })}'`;
}

/** A drive of each state, the BMC itself, a network card, one of unknown kind, and an object that is no endpoint. */
const MIXED = reply([
  endpoint(2, 9, [0, 4], 'Degraded'),
  endpoint(1, 10, [0, 4, 5], 'Available'),
  endpoint(1, 8, [0]),
  endpoint(1, 20, [0, 1, 2]),
  endpoint(1, 30, []),
  { 'au.com.codeconstruct.MCTP.Network1': { LocalEIDs: { type: 'ay', data: [8] } } },
]);

function busctl(folder, service, answer) {
  const call = `call ${service} org.freedesktop.DBus.ObjectManager GetManagedObjects`;
  script(
    `case "$*" in --json=short*' ${call}') ${answer} ;; *) echo 'Call failed: Name has no owner' >&2; exit 1 ;; esac`,
    join(folder, 'busctl'),
  );
}

describe('list asks the local mctpd', () => {
  async function listWith(service, answer) {
    const folder = tempDir();
    if (service) busctl(folder, service, answer);
    setEnv({ PATH: folder });
    const { drives, notes } = await runVerbJson('list');
    return { drives: drives.filter(({ transport }) => transport === 'mctp'), notes };
  }

  it('and gives its NVMe-MI endpoints as targets', async () => {
    expect(await listWith(V2, MIXED)).toMatchObject({
      drives: [
        { target: 'mctp:1,10', state: 'available' },
        { target: 'mctp:2,9', state: 'degraded' },
      ],
      notes: [expect.stringContaining('mctp:1,30')],
    });
  });

  it('under the names of its first release too', async () => {
    const { drives } = await listWith(V1, reply([endpoint(1, 9, [4])]));
    expect(drives).toMatchObject([{ target: 'mctp:1,9', state: null }]);
  });

  it.each([
    ['no busctl', null, '', []],
    ['no mctpd', 'other', ':', []],
    ['a refusal', V2, 'echo Call failed: Access denied >&2; exit 1', [expect.stringContaining('Access denied')]],
    ['half a reply', V2, `echo '{"type":'`, [expect.stringContaining('cannot be read')]],
    ['text for an EID', V2, reply([endpoint(1, '9,x', [4])]), [expect.stringContaining('cannot be read')]],
  ])('and goes on after %s', async (_, service, answer, notes) => {
    expect(await listWith(service, answer)).toEqual({ drives: [], notes });
  });
});

describe.skipIf(lacks(...BMC_TOOLS))("list ssh:HOST asks a BMC's mctpd", () => {
  it('in one login, with no compiler, however long the reply', async () => {
    const { target, at, logins } = await startBmc();
    setEnv({ NVME_MI_RELAY: '/no/relay' });
    busctl(at('bin'), V1, reply(Array.from({ length: 200 }, (_, index) => endpoint(1, 9 + index, [0, 4]))));
    const { drives } = await runVerbJson(['list', target]);
    expect([drives.length, drives[0].target, logins().length]).toEqual([200, `${target}/mctp:1,9`, 1]);
  });

  it('and says what to do where there is none', async () => {
    const { target } = await startBmc();
    expect(await runVerb(['list', target])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/there is no busctl\n.*i2c: target/),
    });
  });
});

describe('the text of an ssh: target', () => {
  /** An ssh that only prints its arguments. */
  function tellingSsh() {
    const folder = tempDir();
    script(`: > ${folder}/ran; printf '[%s]' "$@" >&2; exit 255`, join(folder, 'ssh'));
    setEnv({ PATH: folder, NVME_MI_SSH_CONFIG: '' });
    return () => existsSync(join(folder, 'ran'));
  }

  it.each([
    ['ssh:bmc/mctp:1,9', '[-T][--][bmc][sh]'],
    ['ssh:root@bmc-7.lab:2222/i2c:3,mux=0x70/2', '[-T][-l][root][-p][2222][--][bmc-7.lab][sh]'],
    ['ssh://ann@corp.example@10.0.0.7/i2c:/dev/i2c-3', '[-T][-l][ann@corp.example][--][10.0.0.7][sh]'],
    ['SSH:[fe80::1%eth0]:22/mctp:1,9,bus=front', '[-T][-p][22][--][fe80::1%eth0][sh]'],
  ])('%s runs ssh with %s', async (target, words) => {
    tellingSsh();
    expect((await runVerb(['health', target])).stderr).toContain(`status 255: ${words}\n`);
  });

  const HOSTILE = ['-oProxyCommand=id', '-F', 'a b', 'a;id', '$(id)', '`id`', 'a|b', "a'b", 'a\nb', '%h', '~', ''];

  it.each([
    ...HOSTILE.flatMap((text) => [`${text}`, `${text}@bmc`, `root@${text}`, `bmc:${text}`, `[${text}]`]),
    'fe80::1',
    'bmc:0',
    'bmc:65536',
  ])('ssh:%j is refused before ssh runs', async (place) => {
    const ran = tellingSsh();
    const runs = [await runVerb(['health', `ssh:${place}/mctp:1,9`]), await runVerb(['list', `ssh:${place}`])];
    expect([...runs.map(({ status }) => status), ran()]).toEqual([2, 2, false]);
  });

  it.each([
    '',
    '/',
    '/i2c:3;id',
    '/i2c:$(id)',
    '/mctp:1,9,bus=`id`',
    '/adapter:sh',
    '/ssh:other/i2c:3',
    '/sim:0',
    '//dev/nvme0',
  ])('ssh:bmc%s is refused before ssh runs', async (rest) => {
    const ran = tellingSsh();
    expect([(await runVerb(['health', `ssh:bmc${rest}`])).status, ran()]).toEqual([2, false]);
  });

  it('needs an ssh, and names its package', async () => {
    setEnv({ PATH: tempDir() });
    expect((await runVerb(['health', 'ssh:bmc/i2c:3'])).stderr).toContain('openssh-client');
  });
});
