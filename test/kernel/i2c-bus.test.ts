import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { DEFAULT_DRIVES, driveSpec } from '../../firmware-sim/index.js';
import { relayFor } from '../../server/link/ssh/relay-build.js';
import { tempDir } from '../support/temp.js';
import { lacks } from '../support/tools.js';
import { inGuest } from './guest.js';
import { prepareMachine } from './machine.js';
import { START_BUS, startPlayer } from './played-bus.js';

const ROOT = '/sys/bus/i2c/devices/i2c-0';
const GENERAL_CALL = 0;

const START_MCTP = `echo mctp-i2c-interface 0x1010 > ${ROOT}/new_device && ./mctp-link mctpi2c0`;
const START_QUEUE = `insmod /kernel/modules/frame-queue.ko && echo slave-mqueue 0x1010 > ${ROOT}/new_device`;
/** Its channels 0 to 7 become i2c-1 to i2c-8. */
const START_MUX = `echo pca9548 0x70 > ${ROOT}/new_device`;

/** Makes the guest its own BMC, with keys that last as long as it runs. */
const START_DROPBEAR = `
  mkdir -p /etc /root/.ssh && echo root:x:0:0::/root:/bin/sh > /etc/passwd && chmod 700 /root
  ssh-keygen -q -t ed25519 -N '' -f /root/.ssh/id_ed25519 && cp /root/.ssh/id_ed25519.pub /root/.ssh/authorized_keys
  echo "127.0.0.1 $(dropbearkey -t ed25519 -f /etc/host-key 2>&1 | grep ^ssh-)" > /root/.ssh/known_hosts
  export NVME_MI_RELAY=/work/relay
  dropbear -s -r /etc/host-key -p 127.0.0.1:22 -P /tmp/dropbear.pid`;

const atOwnAddresses = (index) => {
  const addresses = { endpoint: 0x1d + index, basic: 0x6a + index, vpd: 0x53 + index };
  return { ...DEFAULT_DRIVES[index], addresses, load: driveSpec(index).load };
};
const behindMux = (index) => ({
  ...DEFAULT_DRIVES[index],
  mux: { address: 0x70, channel: index },
  load: driveSpec(index).load,
});

/** Steps that watch two drives, and pull the second and put it back. */
const pullAndInsert = (targets) => ({
  serve: `nvme-mi serve ${targets} --data-dir /tmp/data > serve.log 2>&1 &`,
  seated: `await 'api /drives | grep -q SIM0000.*SIM0001' && api /drives`,
  pulled: `pull 1; await 'api /alerts | grep -q lost' && api /drives`,
  back: `insert 1; await 'api /alerts | grep -q cleared_at.:.2' && api /alerts`,
});

function expectPulledAndBack(run) {
  expect(run.seated.json.map(({ serial }) => serial)).toEqual(['SIM0000', 'SIM0001']);
  expect(run.pulled.json.map(({ state }) => state)).toEqual(['ok', expect.stringMatching(/stale|absent/)]);
  expect(run.back.json.alerts).toMatchObject([{ kind: 'lost', serial: 'SIM0001', cleared_at: expect.any(String) }]);
}

function expectPassed({ raw }) {
  const { checks, summary } = JSON.parse(raw);
  expect(checks.filter(({ result }) => result === 'fail')).toEqual([]);
  expect(summary.pass).toBeGreaterThan(70);
}

describe.skipIf(lacks('cpio', 'cc', 'nvme', 'ssh', 'dropbear'))("on a real kernel's I2C bus", () => {
  beforeAll(prepareMachine);

  it('mctp: works through the mctp-i2c driver', async () => {
    const player = await startPlayer([0, 1].map(atOwnAddresses));
    const steps = {
      setUp: `${START_BUS}\n${START_MCTP}`,
      theirs: 'nvme id-ctrl mctp:1,10 -o json',
      ours: 'nvme-mi id-ctrl mctp:1,10 -o json',
      check: 'nvme-mi check mctp:1,9 -o json',
      ...pullAndInsert('mctp:1,9 mctp:1,10'),
    };
    const run = await inGuest(steps, { serialPort: player.port });

    expect(run.setUp).toMatchObject({ status: 0, errors: '' });
    expect([run.theirs.json.sn.trim(), run.ours.json.sn]).toEqual(['SIM0001', 'SIM0001']);
    expectPassed(run.check);
    expectPulledAndBack(run);
  });

  it('i2c: works through slave-mqueue, on the channels of a mux that the kernel owns', async () => {
    const player = await startPlayer([0, 1].map(behindMux));
    const steps = {
      setUp: `${START_BUS}\n${START_QUEUE} && ${START_MUX}`,
      adapters: 'nvme-mi scan',
      owned: 'nvme-mi scan i2c:0 --mux 0x70/0-3',
      together:
        'nvme-mi id-ctrl i2c:1,retries=0 -o json > other.json & nvme-mi id-ctrl i2c:2,retries=0 -o json; wait $!',
      other: 'cat other.json',
      check: 'nvme-mi check i2c:1 -o json',
      ...pullAndInsert('i2c:1 i2c:2'),
    };
    const run = await inGuest(steps, { serialPort: player.port });

    expect(run.setUp).toMatchObject({ status: 0, errors: '' });
    expect(run.adapters.text).toMatch(/i2c:?-?0 .*played bus/);
    expect(run.owned.text + run.owned.errors).toContain('kernel driver owns');
    expect([run.other.json.sn, run.together.json.sn]).toEqual(['SIM0000', 'SIM0001']);
    expectPassed(run.check);
    expectPulledAndBack(run);
    expect(player.addresses).not.toContain(GENERAL_CALL);
  });

  it('ssh: reaches both through a real dropbear and the static relay', async () => {
    const player = await startPlayer([behindMux(0), atOwnAddresses(1)]);
    const cwd = tempDir();
    writeFileSync(join(cwd, 'relay'), await relayFor('x86_64'));
    const steps = {
      setUp: `${START_BUS}\n${START_MCTP} && ${START_DROPBEAR}`,
      mctp: 'nvme-mi id-ctrl ssh:root@127.0.0.1/mctp:1,10 -o json',
      mctpCheck: 'nvme-mi check ssh:root@127.0.0.1/mctp:1,10 -o json',
      change: `echo 0x1010 > ${ROOT}/delete_device && ${START_QUEUE} && ${START_MUX}`,
      i2c: 'nvme-mi id-ctrl ssh:root@127.0.0.1/i2c:1 -o json',
      i2cCheck: 'nvme-mi check ssh:root@127.0.0.1/i2c:1 -o json',
      left: 'ls /tmp',
    };
    const run = await inGuest(steps, { serialPort: player.port, cwd });

    expect([run.setUp, run.change]).toMatchObject([{ status: 0 }, { status: 0 }]);
    expect([run.i2c.json.sn, run.mctp.json.sn]).toEqual(['SIM0000', 'SIM0001']);
    expectPassed(run.mctpCheck);
    expectPassed(run.i2cCheck);
    expect(run.left.text).toBe('dropbear.pid');
  });
});
