import { describe, expect, it } from 'vitest';
import { runVerb, runVerbJson } from '../../support/run-verb.js';
import { tempFile } from '../../support/temp.js';

const SMALL = 'sim waf --workload cache --units 256 --unit-kib 64';
const figures = ({ runs }) => runs.map(({ waf }) => waf);

describe('sim waf', () => {
  it('takes reclaim groups, handles and a unit size', async () => {
    const result = await runVerbJson(`${SMALL} --reclaim-groups 2 --isolation persistent,initial`);
    expect(result).toMatchObject({ pages_per_unit: 16, reclaim_groups: 2, handles: ['persistent', 'initial'] });
    const [plain, hinted] = figures(result);
    expect(hinted).toBeLessThan(plain / 2);
  });

  it('gains nothing from hints with one handle', async () => {
    const [plain, hinted] = figures(await runVerbJson(`${SMALL} --handles 1`));
    expect(hinted).toBe(plain);
  });

  it("runs on a chassis file's flash, under the configuration that is asked for", async () => {
    const drive = '{capacity_mib: 16, spare_percent: 25, fdp_configurations: [{}, {handles: 2, unit_kib: 32}]}';
    const file = tempFile('chassis.yaml', `drives: [{}, ${drive}]`);
    const result = await runVerbJson(`sim waf --workload uniform --chassis ${file} --drive 1 --fdp-configuration 1`);
    expect(result).toMatchObject({ units: 640, pages_per_unit: 8, runs: [{ spare_percent: 25, formula: null }, {}] });
  });

  it.each([
    ['--unit-kib 48', /power of two/],
    ['--unit-kib 1048576', /64 GiB/],
    ['--handles 3 --isolation initial,persistent', /lists 2 handles/],
    ['--drive 1', /need --chassis/],
    ['--chassis docs/examples/chassis.yaml --spare 7', /cannot be used with/],
    ['--chassis docs/examples/chassis.yaml --endurance-group 2', /no endurance group 2/],
  ])('refuses %s', async (flags, cause) => {
    const { status, stderr } = await runVerb(`sim waf ${flags}`);
    expect([status > 0, stderr]).toEqual([true, expect.stringMatching(cause)]);
  });
});
