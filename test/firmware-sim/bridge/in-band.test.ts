import { describe, expect, it } from 'vitest';
import { underBridge } from '../../support/bridge.js';
import { tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

const failures = (run) =>
  Object.entries(run).flatMap(([name, { status, text, errors }]) =>
    status === 0 ? [] : [`${name}: ${text} ${errors}`],
  );

describe.skipIf(lacks('cc', 'nvme'))('nvme-cli in band', () => {
  it('enables FDP on drive 7 as TP4146a 8.TBD.2 says, places writes, and the counters are the same out of band', async () => {
    const write = (lba, blocks, pid) =>
      `nvme write /dev/ng907n1 -s ${lba} -c ${blocks - 1} -z ${blocks * 4096} -d data -T 2 -S ${pid}`;
    const run = await underBridge({
      supported: 'nvme id-ctrl /dev/nvme907 -o json',
      configs: 'nvme fdp configs /dev/nvme907 -e 1 -o json',
      enable: 'nvme set-feature /dev/nvme907 -f 0x1d -v 1 -c 1 -s',
      // nvme-cli 2.3 cannot give a placement handle list, so the structure is written here: 4,096 blocks, handles 4 to 7.
      create: `{ printf '\\0\\20\\0\\0\\0\\0\\0\\0\\0\\20'; head -c 382 /dev/zero; printf '\\4'; head -c 119 /dev/zero; printf '\\4\\0\\5\\0\\6\\0\\7'; head -c 3577 /dev/zero; } > namespace
        nvme admin-passthru /dev/nvme907 -o 0x0d -w -l 4096 -i namespace`,
      attach: 'nvme attach-ns /dev/nvme907 -n 1 -c 0',
      directive: 'nvme dir-send /dev/nvme907 -n 1 -D 0 -O 1 -T 2 -e 1',
      enableEvents: `printf '\\0\\3' > types; nvme admin-passthru /dev/nvme907 -o 9 -n 1 --cdw10 0x1e --cdw11 0x20002 --cdw12 1 -w -l 2 -i types`,
      writes: `yes placed | head -c 40960 > data; ${write(0, 3, 1)} && ${write(100, 10, 2)}`,
      readBack: 'nvme read /dev/ng907n1 -s 100 -c 9 -z 40960 -d back && cmp data back',
      status: 'nvme fdp status /dev/ng907n1 -o json',
      update: 'nvme fdp update /dev/ng907n1 -p 2',
      usage: 'nvme fdp usage /dev/nvme907 -e 1 -o json',
      events: 'nvme fdp events /dev/nvme907 -e 1 -E -o json',
      stats: 'nvme fdp stats /dev/nvme907 -e 1 -o json',
      ourConfigs: 'nvme-mi fdp configs mctp:900,16 -o json',
      ourUsage: 'nvme-mi fdp usage mctp:900,16 -o json',
      ourEvents: 'nvme-mi fdp events mctp:900,16 -E -o json',
      ourStats: 'nvme-mi fdp stats i2c:907 -o json',
    });
    expect(failures(run)).toEqual([]);
    expect(run.supported.json.ctratt & (1 << 19)).not.toBe(0);
    expect(run.configs.json.configs[0]).toMatchObject({ fdpa: 0x80, nrg: 1, nruh: 8, runs: 4_194_304 });
    expect(run.status.json.ruhss.map(({ pid, ruhid, ruamw }) => [pid, ruhid, ruamw])).toEqual([
      [0, 4, 1024],
      [1, 5, 1021],
      [2, 6, 1014],
      [3, 7, 1024],
    ]);
    expect(run.usage.json.ruhus.map(({ ruha }) => ruha)).toEqual([0, 0, 0, 0, 1, 1, 1, 1]);
    expect(run.events.json).toMatchObject({ n: 1, events: [{ type: 0, pid: 2, nsid: 1 }] });
    expect(run.stats.json).toEqual({ hbmw: '53248', mbmw: '53248', mbe: '0' });

    expect(run.ourStats.json).toEqual({ ...run.stats.json, waf: 1 });
    expect(run.ourUsage.json).toMatchObject(run.usage.json);
    expect(run.ourEvents.json).toMatchObject(run.events.json);
    expect(run.ourConfigs.json.configs.map(({ nrg, nruh }) => [nrg, nruh])).toEqual([
      [1, 8],
      [2, 4],
      [1, 4],
    ]);
  });

  it('reads the UUID list, the command sets and the independent namespace structure', async () => {
    const run = await underBridge({
      uuids: 'nvme id-uuid /dev/nvme900',
      sets: 'nvme id-iocs /dev/nvme903',
      independent: 'nvme cmdset-ind-id-ns /dev/nvme903 -n 1 -o json',
      zoned: 'nvme zns id-ns /dev/ng903n3 -o json',
    });
    expect(failures(run)).toEqual([]);
    expect(run.uuids.text).toContain('6e766d65-2d6d-4969-a0c4-73696d756c61');
    expect(run.sets.text.match(/Combination\[\d\]:\d/g)).toEqual([
      'Combination[0]:7',
      'Combination[1]:3',
      'Combination[2]:5',
      'Combination[3]:1',
    ]);
    expect(run.independent.json).toMatchObject({ nmic: 1, rescap: 255, fpi: 128, endgid: 1, nstat: 1 });
    expect(run.zoned.json.lbafe[0].zsze).toBe(64);
  });

  it('reserves a namespace between two hosts', async () => {
    const [a, b] = ['/dev/ng903n1', '/dev/ng903c1n1'];
    const { refused, ...run } = await underBridge({
      register: `nvme resv-register ${a} -k 10 && nvme resv-register ${b} -k 11`,
      acquire: `nvme resv-acquire ${a} -c 10 -t 2`,
      refused: `nvme read ${b} -z 4096`,
      preempt: `nvme resv-acquire ${b} -c 11 -p 10 -t 1 -a 1`,
      report: `nvme resv-report ${a} -o json`,
      notice: 'nvme resv-notif-log /dev/nvme903 -o json',
      release: `nvme resv-release ${b} -c 11 -t 1`,
    });
    expect(failures(run)).toEqual([]);
    expect(refused.errors).toContain('Reservation Conflict');
    expect(run.report.json).toMatchObject({ gen: 3, rtype: 1, regctls: [{ cntlid: 1, rcsts: 1, rkey: 11 }] });
    expect(run.notice.json).toMatchObject({ rn_log_type: 1, nsid: 1 });
  });

  it('resets one controller alone, and is interrupted by a page that never comes', async () => {
    const chassis = tempFile('chassis.yaml', 'drives: [{controllers: [0, 1], faults: {unanswered_log: 2}}]');
    const run = await underBridge(
      {
        set: 'nvme set-feature /dev/nvme900 -f 1 -v 3',
        reset: 'nvme reset /dev/nvme900c1',
        kept: 'nvme get-feature /dev/nvme900 -f 1',
        hung: 'nvme admin-passthru /dev/nvme900 -o 2 --cdw10 2 -r -l 4 -t 50',
        restored: 'nvme get-feature /dev/nvme900 -f 1',
      },
      { flags: ['--chassis', chassis] },
    );
    expect(failures(run)).toEqual([expect.stringMatching(/^hung.*Interrupted/s)]);
    expect([run.kept, run.restored].map(({ text }) => /value:\s*(0x)?0*3\b/.test(text))).toEqual([true, false]);
  });
});
