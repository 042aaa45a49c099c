import { beforeAll, describe, expect, it } from 'vitest';
import { bytes } from '../support/hex.js';
import { startCli } from '../support/cli.js';
import { runVerb } from '../support/run-verb.js';
import { tempFile } from '../support/temp.js';
import { lacks } from '../support/tools.js';
import { inGuest } from './guest.js';
import { prepareMachine } from './machine.js';

/** The commands that put these bytes in a chip of i2c-stub, 32 at a time. */
const filling = (address, data) =>
  Array.from(
    { length: Math.ceil(data.length / 32) },
    (_, block) => `i2cset -y 0 ${address} ${32 * block} ${data.subarray(32 * block, 32 * block + 32).join(' ')} i`,
  ).join(' && ');

describe.skipIf(lacks('cpio', 'cc', 'nvme', 'i2cget'))('on a real kernel', () => {
  beforeAll(prepareMachine);

  it("i2c: reads Basic Management and VPD through Linux's i2c-dev and i2c-stub", async () => {
    const basic = bytes(`06 BF FF 1E 01 00 00 10 | 16 12 34 41 5A 31 32 33 34 35 36 ${' 20'.repeat(12)} DA`);
    const vpd = (await runVerb('vpd sim:4 -o binary')).raw;
    const run = await inGuest({
      setUp: `insmod /kernel/i2c-stub.ko chip_addr=0x6a,0x53,0x70 && ${filling('0x6a', basic)} && ${filling('0x53', vpd)}`,
      health: 'nvme-mi health i2c:0 -o json',
      vpd: 'nvme-mi vpd i2c:0 -o binary',
      scan: 'nvme-mi scan i2c:0 --mux 0x70/1 -o json',
      log: 'nvme-mi smart-log i2c:0',
      absent: 'nvme-mi health i2c:0,basic=0x6b',
      damaged: 'i2cset -y 0 0x6a 3 0x1f; nvme-mi health i2c:0',
      forbidden: 'setpriv --reuid 1000 --regid 1000 --clear-groups /node/node /project/dist/cli.js health i2c:0',
    });
    expect([run.setUp.status, run.setUp.errors]).toEqual([0, '']);
    expect(run.health.json).toMatchObject({ state: 'ok', temperature_celsius: 30, percent_used: 1, checked: true });
    expect(run.vpd.raw).toEqual(vpd);
    expect(run.scan.json.drives).toMatchObject([{ serial: 'AZ123456', model: 'Simulated basic SSD', mctp: null }]);
    expect([run.log, run.absent, run.damaged, run.forbidden].map(({ errors }) => errors)).toEqual(
      ['slave-mqueue', 'Nothing acknowledges address 6Bh', 'PEC is 10h', 'i2c group'].map((cause) =>
        expect.stringContaining(cause),
      ),
    );
  });

  it("mctp: and nvme-cli reach the simulator through Linux's MCTP stack over a serial line", async () => {
    const chassis = tempFile(
      'chassis.yaml',
      'drives: [{fdp: on, percent_used: 3}, {faults: {more_processing_ms: 500}}]',
    );
    const { match } = await startCli(
      ['sim', '--listen', 'tcp:127.0.0.1:0', '--chassis', chassis],
      /127\.0\.0\.1:(\d+)\n/,
    );
    const run = await inGuest(
      {
        direct: 'nvme-mi health serial:/dev/ttyS1,9 -o json',
        setUp: './mctp-link /dev/ttyS1',
        theirs: 'nvme id-ctrl mctp:1,9 -o json',
        ours: 'nvme-mi id-ctrl mctp:1,9 -o json',
        theirSlow: 'nvme smart-log mctp:1,10 -o json',
        ourSlow: 'nvme-mi smart-log mctp:1,10,retries=0 -o json',
        check: 'nvme-mi check mctp:1,9 -o json',
        noRoute: 'nvme-mi health mctp:1,99',
      },
      { serialPort: match[1] },
    );
    expect([run.direct.json.percent_used, run.setUp.status, run.setUp.errors]).toEqual([3, 0, '']);
    const { sn, mn, ctratt, oacs, subnqn } = run.theirs.json;
    expect(run.ours.json).toMatchObject({ sn: sn.trim(), mn: mn.trim(), ctratt, oacs, subnqn });
    expect([run.ours.json.sn, run.ourSlow.json]).toEqual(['SIM0000', expect.objectContaining(run.theirSlow.json)]);
    expect(run.check.json.summary).toMatchObject({ fail: 0, warn: 0 });
    expect(run.check.json.summary.pass).toBeGreaterThan(70);
    expect(run.noRoute.errors).toContain('no route');
  });
});
