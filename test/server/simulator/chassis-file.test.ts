import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readChassisFile } from '../../../server/simulator/chassis-file.js';
import { hostOf } from '../../support/host.js';
import { runVerbJson } from '../../support/run-verb.js';
import { tempFile } from '../../support/temp.js';

describe('a chassis file', () => {
  it('describes what the drives then say on the wire', async () => {
    const file = tempFile(
      'chassis.yaml',
      [
        'drives:',
        '  - count: 2',
        '  - serial: 0012',
        '    model: Mine',
        '    mi_version: 2.0',
        '    fdp: on',
        '    fdp_counters_from: 18446744073709551617',
        '    controllers: [4, 7]',
      ].join('\n'),
    );
    expect(await runVerbJson(`info sim:2 --chassis ${file}`)).toMatchObject({
      serial: '0012',
      model: 'Mine',
      mi_version: '2.0',
      eid: 11,
      controllers: [{ id: 4 }, { id: 7 }],
    });
    expect((await runVerbJson(`fdp stats sim:2 --chassis ${file}`)).hbmw).toBe('18446744073709551617');
  });

  it('gives each endurance group a namespace, and lists FDP configurations of its own', async () => {
    const example = 'sim:6 --chassis docs/examples/chassis.yaml';
    expect(await runVerbJson(`id-ns ${example} -n 2`)).toMatchObject({ nsze: '49152', endgid: 2 });
    const { configs } = await runVerbJson(`fdp configs ${example} -e 2`);
    expect(configs).toMatchObject([
      { fdpa: 0x81, nrg: 2, nruh: 4, runs: '131072' },
      { fdpa: 0x80, nruh: 2, erutl: 60, ruhs: [{ ruht: 1 }, { ruht: 2 }] },
      { fdpa: 0x00, nruh: 16 },
    ]);
  });

  it('takes an accent that was saved as a character of its own', () => {
    const [{ model }] = readChassisFile(tempFile('chassis.yaml', 'drives: [{model: Cafe\u0301}]'));
    expect(model).toBe('Caf\u00e9');
  });

  it('is either refused or gives a drive that can write under each valid configuration', async () => {
    const configuration = fc.record(
      {
        reclaim_groups: fc.integer({ min: 1, max: 9 }),
        handles: fc.integer({ min: 1, max: 40 }),
        isolation: fc.constantFrom('initial', 'persistent'),
        unit_kib: fc.constantFrom(4, 16, 64, 1024),
      },
      { requiredKeys: [] },
    );
    const drives = fc.record(
      {
        capacity_mib: fc.integer({ min: 16, max: 24 }),
        spare_percent: fc.integer({ min: 7, max: 60 }),
        endurance_groups: fc.array(fc.constant({}), { minLength: 1, maxLength: 16 }),
        fdp_configurations: fc.array(configuration, { minLength: 1, maxLength: 2 }),
      },
      { requiredKeys: ['capacity_mib'] },
    );
    let accepted = 0;
    const property = fc.asyncProperty(drives, async (drive) => {
      let spec;
      try {
        [spec] = readChassisFile(tempFile('chassis.json', JSON.stringify({ drives: [{ ...drive, fdp: 'on' }] })));
      } catch (error) {
        return void expect(error.message).toMatch(/fdp_configurations.*reclaim units/s);
      }
      accepted++;
      for (const fdpConfiguration of (spec.fdpConfigurations ?? [0, 1, 2]).keys()) {
        const host = hostOf({ ...spec, fdpConfiguration });
        host.drive.setLoad({ kind: 'hot-cold', hints: true, bytesPerSecond: 30e6 });
        await host.clock.advance(1000);
        expect(host.write(1, 0)).toBe(0);
      }
    });
    await fc.assert(property, { numRuns: 15 });
    expect(accepted).toBeGreaterThan(0);
  });

  it.each([
    ['drives:\n  - endurance_groups: [{percent: 60}, {percent: 60}]', /2.*more than 100 percent/],
    ['drives:\n  - endurance_groups: [{percent: 100}, {}]', /2.*less than 1 MiB/],
    ['drives:\n  - namespaces: [{endurance_group: 2}]', /2.*no group 2/],
    ['drives:\n  - fdp_configurations: [{unit_kib: 48}]', /2.*power of two/],
    ['drives:\n  - fdp_configurations: [{unit_kib: 4096}]', /2.*needs 10 spare reclaim units of 4096 KiB and has 2/],
    ['drives:\n  - fdp_configurations: [{isolation: [initial]}]', /2.*one entry for each/],
    ['drives:\n  - {fdp: on, fdp_configurations: [{valid: false}]}', /2.*not valid/],
    ['drives:\n  - faults: {nak: 1}', /2.*nak/],
    ['drives:\n  - eid: 20\n  - eid: 20', /3.*another drive has EID 20/],
    ['drives:\n  - addresses: {basic: 0xd4}', /2.*6Ah/],
    ['drives:\n  - count: 1000\n  - count: 1000', /more than 1024/],
    ['drives: []', /at least one/],
  ])('%j is refused with its line and cause', (text, cause) => {
    expect(() => readChassisFile(tempFile('chassis.yaml', text))).toThrow(cause);
  });
});
