import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { DEFAULT_DRIVES, driveSpec, impersonating } from '../../../firmware-sim/index.js';
import { takeSnapshot } from '../../../server/index.js';
import { underBridge } from '../../support/bridge.js';
import { rig, rigDrive } from '../../support/rig.js';
import { tempDir } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

async function savedAndImpersonated(index, faults = {}) {
  const { drive } = await rigDrive('sim:0', { drives: [{ ...DEFAULT_DRIVES[index], faults }] });
  const saved = await takeSnapshot(drive);
  const { open } = rig({ drives: [driveSpec(0, impersonating(saved))] });
  return { saved, double: await open('sim:0') };
}

/** Its EID, and the clock and packet size of its endpoint, are the simulated drive's own. */
const drivesOwn = ({ entries }) => entries.filter(({ name }) => name !== 'mctp-eid');

it.each([0, 2, 3, 4])('a snapshot of the double of drive %i is the first one again', async (index) => {
  const { saved, double } = await savedAndImpersonated(index);
  expect(drivesOwn(await takeSnapshot(double))).toEqual(drivesOwn(saved));
});

it('the double refuses and keeps silent where the drive did, and takes no change', async () => {
  const { double } = await savedAndImpersonated(5, { refused_log: 3, unanswered_log: 6 });
  await expect(double.admin.log({ lid: 3 }, { length: 512 })).rejects.toMatchObject({ code: 'nvme-status', status: 6 });
  await expect(double.admin.log({ lid: 6 }, { length: 512 })).rejects.toMatchObject({ code: 'no-response' });
  await expect(double.admin.send({ opcode: 0x80, nsid: 1 })).rejects.toMatchObject({ code: 'mi-status', status: 3 });
  expect((await double.admin.smartLog()).percent_used).toBe(96);
});

it('the double of a drive without power gives its VPD and no health', async () => {
  const { saved, double } = await savedAndImpersonated(0, { unpowered: true });
  await expect(double.health()).rejects.toMatchObject({ code: 'nack' });
  expect(await takeSnapshot(double)).toMatchObject({ entries: saved.entries });
});

it('the double of a drive whose status block was junk makes none up', async () => {
  const { double } = await savedAndImpersonated(4, { basic_junk: 1 });
  await expect(double.health()).rejects.toMatchObject({ code: 'nack' });
});

it.skipIf(lacks('nvme', 'cc'))(
  'nvme-cli reads from the double what it read from a drive that was saved in band',
  async () => {
    const cwd = tempDir();
    const commands = [
      'id-ctrl',
      'id-ns -n 1',
      'ns-descs -n 1',
      'list-ns',
      'list-ctrl',
      'nvm-id-ctrl',
      'fw-log',
      'id-iocs',
    ];
    const reads = (device) => ({
      ...Object.fromEntries(
        commands.map((command) => [command.split(' ')[0], `nvme ${command.replace(/ |$/, ` ${device} `)}`]),
      ),
      byNode: `nvme id-ns ${device}n1`,
      fdp: `nvme get-log ${device} -i 0x20 -l 4096 --lsi 1 -b | od -Ax -tx1`,
      smart: `nvme get-log ${device} -i 2 -l 512 -b | od -Ax -tx1 -j3 -N189`,
    });
    const { saving, ...ofDrive } = await underBridge(
      { ...reads('/dev/nvme900'), saving: 'nvme-mi snapshot /dev/nvme900 -O drive.jsonl.gz' },
      { cwd },
    );
    expect(saving.text).toMatch(/^Saved \d+ answers in \S+$/);
    writeFileSync(join(cwd, 'chassis.yaml'), 'version: 1\ndrives:\n  - from_snapshot: drive.jsonl.gz\n');
    const { health, ...ofDouble } = await underBridge(
      { ...reads('/dev/nvme900'), health: 'nvme-mi health mctp:900,9 -o json' },
      { cwd, flags: ['--chassis', 'chassis.yaml'] },
    );
    for (const [name, { status, text, errors }] of Object.entries(ofDrive)) {
      expect([name, status, errors]).toEqual([name, 0, '']);
      expect([name, ofDouble[name].text]).toEqual([name, text]);
    }
    expect(health.json).toMatchObject({ percent_used: 3 });
  },
);
