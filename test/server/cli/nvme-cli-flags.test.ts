import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { encodeFirmwareImage } from '../../../firmware-sim/index.js';
import { runVerb, runVerbJson } from '../../support/run-verb.js';
import { servedDrive } from '../../support/served.js';
import { tempFile } from '../../support/temp.js';

// What nvme-cli's flags do here. ../../firmware-sim/bridge/nvme-cli-habits.test.ts finds that none is missing.

const SURE = '--allow-write --force';

async function lastCommand(line, differences = {}) {
  const { target, commands } = await servedDrive(differences);
  await runVerb(`${line} ${target}`);
  return commands.at(-1);
}

it.each([
  ['id-iocs --controller-id 3', { cdw10: 0x3_001c }],
  ['endurance-log -g 2', { cdw11: 0x2_0000 }],
  ['endurance-log --group-id=2', { cdw11: 0x2_0000 }],
  ['effects-log -c 2', { cdw14: 0x200_0000 }],
  ['sanitize-log -r', { cdw10: 0x7f_8081 }],
  ['get-log -a 0x00040002', { cdw10: 0x3ff_8004 }],
  ['get-log -i 5 -l 4 -o 1k -o json', { cdw10: 0x8005, cdw12: 1024 }],
  [`format -n 1 -b 512 -t 5000 ${SURE}`, { opcode: 0x80, cdw10: 2 }],
  [`format -n 0xffffffff --block-size 4k ${SURE}`, { opcode: 0x80, cdw10: 0 }],
  [`sanitize -a 3 ${SURE}`, { cdw10: 3 }],
  [`sanitize -a 3 -d ${SURE}`, { cdw10: 0x203 }],
  [`sanitize -a 3 --oipbp ${SURE}`, { cdw10: 0x103 }],
  [`fw-commit -a 6 -b 1 ${SURE}`, { cdw10: 0x8000_0030 }],
  ['admin-passthru -o 0x0a -4 4 -r', { opcode: 0x0a, cdw10: 4 }],
  ['admin-passthru -o 0x11 -l 4 -p 0xab --allow-write', { data: Buffer.alloc(4, 0xab) }],
  ['device-self-test -s 0', { opcode: 0x02, cdw10: 0x7_8006 }],
])('%s sends what nvme-cli would', async (line, command) => {
  expect(await lastCommand(line)).toMatchObject(command);
});

it.each([
  ['-S 4M -C 4M -b 512', [7812n, 7812n, 2]],
  ['-S 1.5M -f 1', [365n, 365n, 1]],
  ['-S 100 -c 2k', [100n, 2048n, 0]],
])('create-ns %s sizes the namespace as nvme-cli does', async (flags, expected) => {
  const { data } = await lastCommand(`create-ns ${flags} --allow-write`);
  expect([data.readBigUInt64LE(0), data.readBigUInt64LE(8), data[26]]).toEqual(expected);
});

it('create-ns sends the ANA group, the NVM set and the tag mask', async () => {
  const { data } = await lastCommand('create-ns -s 8 -a 3 -i 4 -l 5 --allow-write');
  expect([data.readUInt32LE(92), data.readUInt16LE(100), data.readBigUInt64LE(384)]).toEqual([3, 4, 5n]);
});

it.each([
  ['create-ns --allow-write', /--nsze/],
  ['create-ns -s 1 -S 4M --allow-write', /cannot be used with/],
  ['create-ns -S 4x --allow-write', /500M/],
  ['create-ns -S 1k --allow-write', /cannot have 0 blocks/],
  ['create-ns -s 8 -b 1024 --allow-write', /no format of 1024 bytes[^]*4096, 512/],
  [`format -n 1 -l 0 -b 512 ${SURE}`, /cannot be used with/],
  [`format -n 0xffffffff ${SURE}`, /--lbaf/],
  ['get-log -l 4', /--log-id/],
  ['get-log -i 2 -o jsn', /--lpo/],
  ['device-self-test --wait', /--allow-write/],
])('%s is refused, and alters nothing', async (line, cause) => {
  const { target, commands } = await servedDrive();
  expect(await runVerb(`${line} ${target}`)).toMatchObject({ status: 2, stderr: expect.stringMatching(cause) });
  expect(commands.filter(({ opcode }) => opcode !== 0x06)).toEqual([]);
});

it('format keeps the format that the namespace has unless told another', async () => {
  const { target, commands, simulated } = await servedDrive();
  simulated.subsystem.model.namespaces.all[0].choice.flbas = 2;
  await runVerb(`format ${target} -n 1 -s 1 ${SURE}`);
  expect(commands.at(-1)).toMatchObject({ opcode: 0x80, cdw10: 0x202 });
});

it('--timeout is how long the drive may stay silent', async () => {
  const late = await servedDrive({ faults: { late_response_ms: 150 } });
  const line = `admin-passthru ${late.target},retries=0,timeout=20 -o 0x0a -4 4 -t 60000 -T`;
  expect((await runVerb(line)).stdout).toMatch(/Latency: \d{6,} us/);
  const { target } = await servedDrive({ faults: { no_response: true } });
  expect((await runVerb(`admin-passthru ${target},timeout=600000 -o 0x0a -4 4 -t 5`)).status).toBe(1);
});

it('admin-passthru --dry-run needs no permission and sends nothing', async () => {
  const { target, commands } = await servedDrive();
  const { status, stdout } = await runVerb(`admin-passthru ${target} -o 0x84 --cdw10 2 -d`);
  expect([status, stdout, commands]).toEqual([0, expect.stringMatching(/opcode +84h[^]*cdw10 +00000002h/), []]);
});

it('admin-passthru shows the command, and saves what it returns in --input-file', async () => {
  const { target } = await servedDrive();
  const file = tempFile('identify.bin', '');
  const { stderr } = await runVerb(`admin-passthru ${target} -o 6 -4 1 -l 12 -s -i ${file}`);
  expect([stderr, readFileSync(file).toString('latin1', 4)]).toEqual([
    expect.stringMatching(/opcode +06h/),
    'SIM0000 ',
  ]);
});

it('fw-download goes past pieces that the drive has only with --ignore-ovr', async () => {
  const { target } = await servedDrive();
  const file = tempFile('image.bin', encodeFirmwareImage({ revision: '2.0' }));
  const download = (flags) => runVerb(`fw-download ${target} -f ${file} -x 16 -o 8 --allow-write ${flags}`);
  expect((await download('-p')).stderr).toBe('Sending: 50 %\nSending: 100 %\n');
  expect([(await download('')).status, (await download('-i')).status]).toEqual([1, 0]);
});

it('device-self-test --wait ends with the result, which self-test-log -e 1 shows alone', async () => {
  const waitOn = async (faults) => {
    const { target } = await servedDrive({ faults });
    const { status } = await runVerb(`device-self-test ${target} -w --allow-write`);
    return [status, (await runVerbJson(`self-test-log ${target} -e 1`))['List of Valid Reports']];
  };
  expect(await Promise.all([waitOn({}), waitOn({ read_only: true })])).toMatchObject([
    [0, [{ 'Self test result': 0 }]],
    [1, [{ 'Self test result': 6 }]],
  ]);
});

it.each([
  ['id-ctrl', 1024, '00000c00'],
  ['id-ns', 3712, '00000180'],
])("%s -v adds the vendor's bytes", async (verb, bytes, firstOffset) => {
  const { target } = await servedDrive();
  expect((await runVerbJson(`${verb} ${target} -v`)).vs).toHaveLength(2 * bytes);
  expect((await runVerb(`${verb} ${target} -v`)).stdout).toContain(`Vendor specific\n${firstOffset}  00`);
});
