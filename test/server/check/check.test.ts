import { describe, expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { CHECKS } from '../../../server/check/run.js';
import { Drive, runChecks } from '../../../server/index.js';
import { rigDrive } from '../../support/rig.js';
import { runVerb } from '../../support/run-verb.js';
import { tempFile } from '../../support/temp.js';
import { inBandLink, withFault } from './edited-links.js';
import { FAULTY_DRIVES } from './faulty-drives.js';

const only = (pattern) => CHECKS.filter(({ id }) => pattern.test(id));
const complaints = (results) => results.filter(({ result }) => result === 'fail' || result === 'warn');
const idsWith = (wanted, results) => results.filter(({ result }) => result === wanted).map(({ id }) => id);
const rigOne = (spec, options = {}) => rigDrive('sim:0', { drives: [driveSpec(0, spec)], ...options });

describe('the self-check', () => {
  it.each([0, 1, 2, 3, 5, 6, 7])('passes on drive %i', async (index) => {
    const { drive } = await rigDrive(`sim:${index}`, { workload: true });
    const results = await runChecks(drive, { allowWrite: true });
    expect(complaints(results)).toEqual([]);
    expect(idsWith('pass', results).length).toBeGreaterThan(100);
  });

  it.each([0, 2, 3])('passes on drive %i in band', async (index) => {
    const { drive, simulated } = await rigDrive(`sim:${index}`, { workload: true });
    const results = await runChecks(new Drive(inBandLink(simulated, drive.link.bus)), { allowWrite: true });
    expect(complaints(results)).toEqual([]);
    expect(idsWith('pass', results).length).toBeGreaterThan(18);
    expect(idsWith('pass', results).includes('health.warning-edges')).toBe(index === 0);
  });

  it.each([
    ['answers late', { faults: { late_response_ms: 500 } }],
    ['asks for more time', { miVersion: '2.0', faults: { more_processing_ms: 700 } }],
    ['answers after the usual time-out', { faults: { late_response_ms: 1500 } }],
    ['asks for more time than a read usually gets', { faults: { more_processing_ms: 15_000 } }],
    ['is still starting', { fdp: 'on', faults: { not_ready: true } }],
    [
      'is failing',
      { fdp: 'on', faults: { read_only: true, backup_failed: true, spare_lost: 1, extra_heat_celsius: 100 } },
    ],
    ['leaves out what it may', { telemetryBytes: 0, persistentEventLog: false, namespaces: [] }],
  ])('finds no fault with a drive that %s', async (_, spec) => {
    expect(complaints(await runChecks((await rigOne(spec)).drive, { allowWrite: true }))).toEqual([]);
  });

  it('finds no fault with an endpoint that lets features be read, and offers few logs', async () => {
    const { drive } = await rigDrive();
    function respond(response, request) {
      if (request[1] !== 0x10) return response;
      const completion = Buffer.concat([response.subarray(0, 4)], 20);
      if (request[4] === 0x0a && response[4] !== 0) return completion;
      const isMandatory = [0, 1, 2, 3, 0x12].includes(request[44]);
      return request[4] !== 2 || isMandatory ? response : completion.fill(Buffer.of(0x12, 0x02), 18);
    }
    expect(complaints(await runChecks(new Drive(withFault(drive.link, { respond })), { allowWrite: true }))).toEqual(
      [],
    );
  });

  it.each([
    ['sim:1', { stray_responses: true }],
    ['sim:1,gap=6', { minimum_gap_ms: 5 }],
  ])('does not blame the slots of %s for %j', async (target, faults) => {
    const { drive } = await rigDrive(target, { faults, drives: [driveSpec(0, {}), driveSpec(1, {})] });
    const results = await runChecks(drive, { allowWrite: true, checks: only(/^primitive\./) });
    expect(complaints(results)).toEqual([]);
    expect(idsWith('pass', results)).toContain('primitive.abort-one-slot');
  });

  it('warns, and does not fail, where a log ends in Internal Error', async () => {
    const { drive } = await rigDrive('sim:0', { faults: { refused_log: 2 } });
    expect(await runChecks(drive, { checks: only(/smart-spare/) })).toMatchObject([{ result: 'warn' }]);
  });

  it('does not take "not ready" for the refusal that a rule demands', async () => {
    const { drive } = await rigDrive('sim:0', { faults: { not_ready: true } });
    const checks = only(/^(admin.prohibited-feature|fdp.features-prohibited|admin.mandatory-logs)/);
    expect(idsWith('skip', await runChecks(drive, { checks }))).toHaveLength(3);
  });

  it('passes no rule about controllers on a drive that lists none', async () => {
    const { drive } = await rigDrive();
    const isList = (request) => request[1] === 0x08 && request[4] === 0 && request[11] === 2;
    const respond = (response, request) => (isList(request) ? response.fill(0, 8) : response);
    const checks = only(/controller/).filter(({ id }) => !id.includes('unknown'));
    const results = await runChecks(new Drive(withFault(drive.link, { respond })), { checks });
    expect(idsWith('pass', results)).toEqual([]);
    expect(idsWith('fail', results)).toEqual(['structure.controller-list']);
  });

  it('does not take a slow drive for one that drops broken requests', async () => {
    const { drive } = await rigDrive('sim:0', { faults: { late_response_ms: 500 } });
    const checks = only(/\.drops-/);
    const lax = withFault(drive.link, FAULTY_DRIVES['message.drops-bad-mic']);
    expect(idsWith('fail', await runChecks(new Drive(lax), { checks }))).toEqual(checks.map(({ id }) => id));
  });

  it('skips what an FDP drive with nothing written cannot show', async () => {
    const results = await runChecks((await rigDrive()).drive, { checks: only(/^fdp\.(event|counters|media|moved)/) });
    expect(results.map(({ result }) => result)).toEqual(['skip', 'skip', 'skip', 'skip', 'skip']);
  });

  it('ignores all but the size of an FDP configuration that is not valid', async () => {
    const { drive } = await rigDrive();
    function respond(response, request) {
      if (request[44] !== 0x20) return response;
      const second = 20 + 16 + 96 - request.readUInt32LE(52);
      if (second < 20 || response.length < second + 80) return response;
      return response.fill(0, second + 2, second + 80);
    }
    const edited = new Drive(withFault(drive.link, { respond }));
    const checks = only(/^fdp\.(configuration|handle)/);
    expect((await edited.fdp.configurations()).configs.map(({ nrg }) => nrg)).toEqual([1, 0, 1]);
    expect(idsWith('pass', await runChecks(edited, { checks }))).toHaveLength(3);
  });

  it('looks at every endurance group, and names the one at fault', async () => {
    const enduranceGroups = ['off', 'on'].map((fdp) => ({ share: 0.5, fdp }));
    const { drive } = await rigOne({ enduranceGroups });
    const checks = only(/^(fdp|group)\./);
    const sound = await runChecks(drive, { checks });
    expect(complaints(sound)).toEqual([]);
    expect(idsWith('pass', sound)).toEqual(expect.arrayContaining(['fdp.disabled-status', 'fdp.usage']));
    const { respond } = FAULTY_DRIVES['fdp.handle-types'];
    const inSecond = { respond: (response, request) => (request[50] === 2 ? respond(response, request) : response) };
    expect(complaints(await runChecks(new Drive(withFault(drive.link, inSecond)), { checks }))).toMatchObject([
      { id: 'fdp.handle-types', reason: expect.stringContaining('Endurance group 2') },
    ]);
  });

  it('leaves the drive answering and as it was set, after the checks that change it', async () => {
    const { drive } = await rigDrive('sim:3');
    const settings = async () => [await drive.admin.getFeature({ fid: 4 }), await drive.configuration.events()];
    const before = await settings();
    await runChecks(drive, { allowWrite: true, checks: CHECKS.filter(({ writes }) => writes) });
    expect([await settings(), (await drive.primitives.getState()).raw & 0x8003]).toEqual([before, 0]);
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
    const writing = CHECKS.filter(({ writes, via }) => writes && via !== 'in-band');
    expect([skipped.length, await settings()]).toEqual([writing.length, before]);
  });

  it('runs what it can on a drive without MCTP', async () => {
    const results = await runChecks((await rigDrive('sim:4')).drive);
    expect(results.filter(({ result }) => result !== 'skip').map(({ id, result }) => `${id} ${result}`)).toEqual([
      'vpd.checksums pass',
      'vpd.nvme-record pass',
      'basic.status-pec pass',
      'basic.identity-pec pass',
      'basic.running-pec pass',
      'basic.stop-resets-offset pass',
      'basic.zeros-after pass',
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
      const linkWith = (edits) =>
        fault.inBand ? inBandLink(simulated, drive.link.bus, edits) : withFault(drive.link, edits);
      const judge = async (edits) =>
        (await runChecks(new Drive(linkWith(edits)), { allowWrite: true, checks: [check] }))[0];
      fault.given?.(simulated);
      expect(await judge({})).toMatchObject({ result: 'pass', reason: null, section: expect.any(String) });

      simulated.setFaults(fault.faults ?? {});
      fault.prepare?.(simulated);
      const { result, reason, bytes } = await judge(fault);
      expect([result, reason]).toEqual([check.advisory ? 'warn' : 'fail', expect.not.stringMatching(/No MCTP/)]);
      expect(bytes.length).toBeGreaterThan(0);
    },
  );
});
