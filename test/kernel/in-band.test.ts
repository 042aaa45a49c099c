import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { underBridge } from '../support/bridge.js';
import { tempDir } from '../support/temp.js';
import { lacks } from '../support/tools.js';
import { inGuest } from './guest.js';
import { prepareMachine } from './machine.js';
import { ENABLE_EVENTS, QEMU_DRIVE, WRITE } from './qemu-drive.js';

const ROUNDS = [1, 2, 3];

/** `shows KEY FILE` holds once the API has the counter that nvme-cli wrote to the file. */
const SHOWS = `shows() { api /drives/boot | grep -q "\\"$1\\":\\"$(grep "\\"$1\\"" $2 | grep -o '[0-9]\\+')\\""; }`;

const round = (number) => ({
  [`write${number}`]: WRITE,
  [`smart${number}`]: 'nvme smart-log /dev/nvme0 -o json',
  [`stats${number}`]: 'nvme fdp stats /dev/nvme0 -e 1 -o json',
  [`api${number}`]: `await 'shows mbmw stats${number}.out && shows host_write_commands smart${number}.out'; api /drives/boot`,
});

const PAGES = {
  controller: 'id-ctrl DEVICE',
  namespace: 'id-ns DEVICE -n 1',
  descriptors: 'ns-descs DEVICE -n 1',
  configs: 'fdp configs DEVICE -e 1',
  usage: 'fdp usage DEVICE -e 1',
  stats: 'fdp stats DEVICE -e 1',
  events: 'fdp events DEVICE -e 1 -E',
};

function readPages(device) {
  const steps = Object.entries(PAGES).map(([name, line]) => [name, `nvme ${line.replace('DEVICE', device)} -o binary`]);
  return Object.fromEntries(steps);
}

/** nvme-cli prints wide counters as numbers, and we as strings. */
const asText = (page) => Object.fromEntries(Object.entries(page).map(([key, value]) => [key, String(value)]));

describe.skipIf(lacks('cpio', 'cc', 'nvme'))("on QEMU's NVMe controller", () => {
  beforeAll(prepareMachine);

  it("serve gives nvme-cli's SMART and FDP figures while the guest writes", async () => {
    const steps = {
      setUp: `${SHOWS}; ${ENABLE_EVENTS}`,
      config: `echo 'drives: [{target: /dev/nvme0, id: boot}]' > config.yaml`,
      serve: 'nvme-mi serve --config config.yaml --interval 1 --data-dir /tmp/data > serve.log 2>&1 &',
      ...Object.assign({}, ...ROUNDS.map(round)),
      events: `await 'api /drives/boot/events | grep -q fdpef'; api /drives/boot/events?kind=fdp`,
      alerts: 'api /alerts',
    };
    const run = await inGuest(steps, { devices: QEMU_DRIVE });

    for (const number of ROUNDS) {
      const drive = run[`api${number}`].json;
      expect(drive).toMatchObject({ serial: 'FDP0001', state: 'ok', simulated: false, fdp_state: 'on' });
      expect(asText(drive.smart)).toMatchObject(asText(run[`smart${number}`].json));
      expect(drive.fdp).toMatchObject(asText(run[`stats${number}`].json));
      expect(Number(drive.fdp.hbmw)).toBe(number * 7 * 512 * 1024);
    }
    expect(run.events.json.events.length).toBeGreaterThan(0);
    expect(run.alerts.json.alerts).toEqual([]);
  });

  it('list finds the drive, the verbs read it, and the guards hold', async () => {
    const steps = {
      setUp: `${ENABLE_EVENTS} && ${WRITE}`,
      list: 'nvme-mi list -o json',
      theirList: 'nvme list -o json',
      theirs: 'nvme id-ctrl /dev/nvme0 -o json',
      ours: 'nvme-mi id-ctrl /dev/nvme0 -o json',
      block: 'nvme-mi health /dev/nvme0n1 -o json',
      generic: 'nvme-mi fdp stats /dev/ng0n1 -o json',
      guarded: 'nvme-mi format /dev/nvme0n1 -n 1 -l 0 --force',
      missing: 'nvme-mi health /dev/nvme7',
      forbidden: 'setpriv --reuid 1000 --regid 1000 --clear-groups /node/node /project/dist/cli.js health /dev/nvme0',
      serve: 'nvme-mi serve --local --data-dir /tmp/data > serve.log 2>&1 &',
      local: `await 'api /drives | grep -q FDP0001'; api /drives`,
      check: 'nvme-mi check /dev/nvme0 -o json',
    };
    const run = await inGuest(steps, { devices: QEMU_DRIVE });

    expect(run.list.json.drives).toMatchObject([{ target: '/dev/nvme0', serial: 'FDP0001' }]);
    const [{ Index: _, ...namespace }] = run.theirList.json.Devices;
    expect(run.list.json.Devices).toMatchObject([namespace]);
    const { mn, ctratt, oacs, subnqn } = run.theirs.json;
    expect(run.ours.json).toMatchObject({ mn: mn.trim(), ctratt, oacs, subnqn });
    expect(run.block.json).toMatchObject({ state: 'ok', temperature_celsius: 50 });
    expect(run.generic.json.hbmw).toBe(String(7 * 512 * 1024));
    expect([run.guarded, run.missing, run.forbidden].map(({ errors }) => errors)).toEqual(
      ['--allow-write', 'nvme-mi list', 'root'].map((cure) => expect.stringContaining(cure)),
    );
    expect(run.local.json).toMatchObject([{ target: '/dev/nvme0' }]);
    const { checks } = JSON.parse(run.check.raw);
    // docs/specifications.md shows that the text is against QEMU in each.
    const failed = checks.filter(({ result }) => result === 'fail').map(({ id }) => id);
    expect(failed.sort()).toEqual(['admin.agrees-on-firmware', 'fdp.configuration-limits', 'namespace.descriptors']);
  });

  it('a snapshot of it, impersonated under the bridge, gives nvme-cli the pages that QEMU gave', async () => {
    const cwd = tempDir();
    const steps = {
      setUp: `${ENABLE_EVENTS} && ${WRITE}`,
      save: 'nvme-mi snapshot /dev/nvme0 --output-file qemu.jsonl.gz',
      ...readPages('/dev/nvme0'),
    };
    const real = await inGuest(steps, { devices: QEMU_DRIVE, cwd });
    expect(real.save.status, real.save.errors).toBe(0);

    const chassis = join(cwd, 'chassis.yaml');
    writeFileSync(chassis, 'drives: [{from_snapshot: qemu.jsonl.gz}]');
    const double = await underBridge(readPages('/dev/nvme900'), { flags: ['--chassis', chassis] });
    for (const name of Object.keys(PAGES)) {
      expect(real[name].raw.length, name).toBeGreaterThan(0);
      expect(double[name].raw.toString('hex'), name).toBe(real[name].raw.toString('hex'));
    }
  });
});
