import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Drive, parseTarget, runChecks } from '../../../server/index.js';
import { Bus } from '../../../server/link/bus.js';
import { openInBand } from '../../../server/link/nvme/medium.js';
import { commandError, openError } from '../../../server/link/nvme/node.js';
import { paddedSlice } from '../../../shared/bytes.js';
import { underBridge } from '../../support/bridge.js';
import { CLI, startCli } from '../../support/cli.js';
import { rig } from '../../support/rig.js';
import { tempDir, tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

/** A simulated drive behind a stand-in for the ioctl. Drive 0 takes NVMe-MI commands in band, and drive 2 does not. */
async function inBand(index, options = {}) {
  const { clock, chassis } = rig();
  const kernel = { calls: [], hang: null };
  const node = {
    async admin(command, buffer, timeoutMs) {
      kernel.calls.push({ ...command, bytes: buffer.length, timeoutMs });
      await kernel.hang;
      const data = command.opcode & 1 ? buffer : new Uint8Array();
      const result = chassis.drive(index).subsystem.admin({ controllerId: 0, path: 'in-band', command, data });
      return { ...result, data: paddedSlice(result.data, 0, buffer.length) };
    },
  };
  const medium = openInBand('/dev/nvme0', new Bus('nvme0', clock), node);
  return { drive: new Drive(await medium.link(parseTarget('/dev/nvme0')), options), kernel };
}

it('an MI command travels in NVMe-MI Receive or Send', async () => {
  const { drive, kernel } = await inBand(0, { allowWrite: true });
  expect((await drive.mi.port(1)).max_unit).toBe(250);
  expect(kernel.calls.at(-1)).toMatchObject({ opcode: 0x1e, cdw10: 0x0804, cdw11: 0, cdw12: 0x0101_0000, cdw13: 0 });
  await drive.mi.writeVpd(200, Uint8Array.of(1, 2, 3, 4));
  expect(kernel.calls.at(-1)).toMatchObject({ opcode: 0x1d, cdw10: 0x0804, cdw11: 6, cdw12: 200, cdw13: 4, bytes: 4 });
  expect([...(await drive.mi.readVpd(200, 4))]).toEqual([1, 2, 3, 4]);
  expect(await drive.mi.controllerHealth()).toHaveLength(1);
  await expect(drive.mi.port(9)).rejects.toMatchObject({ code: 'mi-status', status: 4 });
});

it('a drive without those commands is not sent one', async () => {
  const { drive, kernel } = await inBand(2);
  await expect(drive.vpd()).rejects.toMatchObject({ code: 'no-mctp' });
  expect(kernel.calls.map(({ opcode }) => opcode)).toEqual([0x06]);
});

it('the write guard holds, and check sends only reads', async () => {
  const { drive, kernel } = await inBand(0);
  for (const change of [drive.admin.send({ opcode: 0x80 }), drive.mi.reset(), drive.admin.send({ opcode: 0x1d })])
    await expect(change).rejects.toMatchObject({ code: 'write-not-allowed' });
  const results = await runChecks(drive);
  expect(new Set(results.map(({ result }) => result))).toEqual(new Set(['pass', 'skip']));
  expect(new Set(kernel.calls.map(({ opcode }) => opcode))).toEqual(new Set([0x02, 0x06, 0x0a, 0x1e, 0x82]));
});

it('the kernel never gets a short time limit, nor a buffer smaller than the command fills', async () => {
  const { drive, kernel } = await inBand(0, { allowWrite: true });
  await drive.admin.passthru({ opcode: 0x06, cdw10: 1 }, { dlen: 16 });
  await drive.admin.passthru({ opcode: 0x02, cdw10: 0x007f_8002 });
  expect((await drive.admin.getFeature({ fid: 0x04 })).data).toHaveLength(0);
  await drive.admin.passthru({ opcode: 0x80, nsid: 1 });
  expect(kernel.calls.map(({ bytes, timeoutMs }) => [bytes, timeoutMs])).toEqual([
    [4096, 0],
    [512, 0],
    [4096, 0],
    [0, 14_400_000],
  ]);
});

it('a read that hangs is given up, and no other is sent behind it', async () => {
  const { drive, kernel } = await inBand(0);
  let release;
  kernel.hang = new Promise((resolve) => (release = resolve));
  for (let round = 0; round < 2; round++)
    await expect(drive.admin.smartLog()).rejects.toMatchObject({ code: 'no-response' });
  expect(kernel.calls).toHaveLength(1);
  await new Promise((resolve) => setImmediate(resolve, release()));
  expect((await drive.admin.smartLog()).avail_spare).toBe(100);
});

it.each([
  [openError('/dev/nvme0', 'ENOENT'), 'no-device', 'nvme-mi list'],
  [openError('/dev/nvme0', 'EACCES'), 'no-permission', 'root'],
  [openError('/dev/nvme0', 'EAGAIN'), 'device-failed', 'dmesg'],
  [commandError('/dev/nvme0', 'EACCES', { opcode: 2 }), 'no-permission', 'CAP_SYS_ADMIN'],
  [commandError('/dev/nvme0', 'EINTR', { opcode: 2 }), 'no-response', 'reset'],
  [commandError('/dev/nvme0', 'ENODEV', { opcode: 2 }), 'device-failed', 'dmesg'],
])('%s', (error, code, advice) => {
  expect(error).toMatchObject({ code, hint: expect.stringContaining(advice) });
});

describe.skipIf(lacks('cc', 'nvme'))('under the bridge', () => {
  it("list finds the drives, and a namespace's node gives what nvme-cli reads", async () => {
    const run = await underBridge({
      list: 'nvme-mi list -o json',
      theirs: 'nvme id-ns /dev/ng903n3 -b',
      ours: 'nvme-mi id-ns /dev/ng903n3 -b',
      smart: 'nvme-mi smart-log /dev/nvme905n1 -o json --trace',
    });
    expect(run.list.json.drives[7]).toMatchObject({ target: '/dev/nvme907', serial: 'SIM0007' });
    expect([run.ours.raw.length, run.ours.raw]).toEqual([4096, run.theirs.raw]);
    expect(run.smart.json.percent_used).toBeGreaterThan(90);
    expect(run.smart.errors).toMatch(/Namespace +FFFFFFFFh/);
  });
});

it.skipIf(lacks('cc'))(
  'serve --local watches the drives in band, and tells a silent one from an empty slot',
  async () => {
    const drives = '[{serial: WELL}, {faults: {unanswered_log: 2}}, {faults: {removed: true}}]';
    const flags = ['--no-workload', '--chassis', tempFile('chassis.yaml', `drives: ${drives}`)];
    const serve = [
      'serve',
      '--local',
      '/dev/nvme901,timeout=100',
      '/dev/nvme902',
      '--port',
      '0',
      '--interval',
      '0.2',
      '--data-dir',
      tempDir(),
    ];
    const { match, stop, output } = await startCli(
      ['sim', 'exec', ...flags, '--', process.execPath, CLI, ...serve],
      /Open (\S+)\n/,
    );
    // The server is told to stop. Its last call returns when the bridge is killed, after this.
    onTestFinished(async () => {
      void stop();
      await vi.waitUntil(() => output().includes('Stopping'), { timeout: 9000 });
    });
    const states = async () => {
      const items = await (await fetch(new URL('/api/v1/drives', match[1]))).json();
      return Object.fromEntries(items.map(({ id, serial, state }) => [id, [serial, state]]));
    };
    await expect.poll(states, { timeout: 30_000 }).toMatchObject({
      nvme900: ['WELL', 'ok'],
      nvme901: [expect.toBeOneOf([null, 'SIM0001']), 'critical'],
      nvme902: [null, 'absent'],
    });
  },
);
