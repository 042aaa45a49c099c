import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { bridgedChassis, programLinks, script } from '../../../support/programs.js';
import { lacks } from '../../../support/tools.js';

const EXAMPLES = resolve(import.meta.dirname, '../../../../docs/examples');

/** Runs an example by its own first line, on Debian's Python, with the stand-in for the Aardvark's module in reach. */
async function example(name, pythonPath = import.meta.dirname) {
  const { chassis, exports } = await bridgedChassis({ timed: false });
  const settings = `PATH=/usr/bin PYTHONDONTWRITEBYTECODE=1 PYTHONPATH='${pythonPath}'`;
  const helper = script(`${exports} ${settings}; exec '${EXAMPLES}/${name}' "$@"`);
  return { chassis, helper, ...programLinks() };
}

describe.skipIf(lacks('cc', '/usr/lib/python3/dist-packages/smbus2'))('an example helper', () => {
  it.each(['i2c-dev-helper.py', 'aardvark-helper.py'])('%s reads the simulator', async (name) => {
    const { chassis, helper, open, notes } = await example(name);
    const drive = await open(`adapter:${helper},port=900,timeout=20000`);
    expect(await drive.health()).toMatchObject({ state: 'ok', source: 'mctp' });
    expect(await drive.admin.smartLog()).toMatchObject({ avail_spare: 100 });
    expect(await drive.health({ source: 'basic-management' })).toMatchObject({ state: 'ok', checked: true });
    expect(await drive.vpd()).toMatchObject({ serial: 'SIM0000' });

    chassis.drive(0).setFaults({ bus_locked: true });
    await expect(drive.admin.smartLog()).rejects.toMatchObject({ code: 'bus-stuck' });
    chassis.drive(0).setFaults({ bus_locked: false, removed: true });
    await expect(drive.health()).rejects.toMatchObject({ code: 'nack' });
    expect(notes).toEqual([]);
  });

  it.each([
    ['i2c-dev-helper.py', '', undefined, 'as in port=3'],
    ['aardvark-helper.py', ',port=7', undefined, 'The Aardvark failed: unable to open port'],
    ['aardvark-helper.py', '', '', "Install Total Phase's aardvark_py"],
  ])('%s%s says why it cannot start', async (name, port, pythonPath, reason) => {
    const { helper, open } = await example(name, pythonPath);
    await expect(open(`adapter:${helper}${port}`)).rejects.toThrow(reason);
  });
});
