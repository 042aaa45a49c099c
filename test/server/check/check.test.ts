import { describe, expect, it } from 'vitest';
import { CHECKS } from '../../../server/check/run.js';
import { Drive, runChecks } from '../../../server/index.js';
import { rigDrive } from '../../support/rig.js';
import { runVerb } from '../../support/run-verb.js';
import { tempFile } from '../../support/temp.js';
import { FAULTY_DRIVES, withFault } from './faulty-drives.js';

describe('the self-check', () => {
  it.each([0, 1, 2, 3])('passes on drive %i', async (index) => {
    const { drive } = await rigDrive(`sim:${index}`, { workload: true });
    const results = await runChecks(drive, { allowWrite: true });
    expect(results.filter(({ result }) => result === 'fail' || result === 'warn')).toEqual([]);
    expect(results.filter(({ result }) => result === 'pass').length).toBeGreaterThan(85);
  });

  it('changes nothing unless it is allowed to', async () => {
    const { drive, simulated } = await rigDrive();
    const settings = async () => [
      await drive.mi.subsystemHealth(),
      await drive.control.getEid(),
      await drive.configuration.transmissionUnit(1),
      simulated.vpd.writes,
    ];
    const before = await settings();
    const skipped = (await runChecks(drive)).filter(({ reason }) => reason?.includes('--allow-write'));
    expect([skipped.length, await settings()]).toEqual([5, before]);
  });

  it('runs what it can on a drive without MCTP', async () => {
    const results = await runChecks((await rigDrive('sim:4')).drive);
    expect(results.filter(({ result }) => result !== 'skip').map(({ id, result }) => `${id} ${result}`)).toEqual([
      'vpd.checksums pass',
      'vpd.nvme-record pass',
      'basic.status-pec pass',
      'basic.identity-pec pass',
      'basic.warning-byte pass',
    ]);
  });

  it('exits with 1 and writes JUnit when a check fails', async () => {
    const chassis = tempFile('chassis.yaml', 'drives: [{faults: {basic_bad_pec: true}}]');
    const { status, stdout } = await runVerb(
      `check sim:0 --only basic.status,vpd.checksums -o junit --chassis ${chassis}`,
    );
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(/tests="2" failures="1"[^]*<failure message=".*PEC[^]*&lt; d4 00 d5 06/),
    ]);
  });
});

describe('each check', () => {
  it.each(CHECKS)(
    '$id passes on a sound drive, and fails with the bytes on one that breaks its rule',
    async (check) => {
      const fault = FAULTY_DRIVES[check.id];
      const { drive, simulated } = await rigDrive(`sim:${fault.drive}`, { workload: fault.workload ?? false });
      const judge = async (link) => (await runChecks(new Drive(link), { allowWrite: true, checks: [check] }))[0];
      expect(await judge(drive.link)).toMatchObject({ result: 'pass' });

      simulated.setFaults(fault.faults ?? {});
      fault.prepare?.(simulated);
      const { result, reason, bytes } = await judge(withFault(drive.link, fault));
      expect([result, reason]).toEqual([check.advisory ? 'warn' : 'fail', expect.not.stringContaining('No MCTP')]);
      expect(bytes.length).toBeGreaterThan(0);
    },
  );
});
