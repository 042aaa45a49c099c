import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Bridge } from '../../firmware-sim/bridge/bridge.js';
import { Chassis } from '../../firmware-sim/index.js';
import { open, systemClock } from '../../server/index.js';
import { preloadLibrary } from '../../server/simulator/preload-library.js';
import { lacks } from '../support/tools.js';
import { elapsedMs, median } from './measure.js';
import { scratch } from './processes.js';

const EXAMPLE = resolve(import.meta.dirname, '../../docs/examples/i2c-dev-helper.py');
const WARM_UP = 10;
const PAIRS = 60;
const idleChassis = () => new Chassis({ clock: systemClock, workload: false });

/** The commands of the monitor's refresh of a drive with FDP on and no new event. */
async function refresh(drive) {
  await drive.mi.subsystemHealth();
  await drive.admin.smartLog();
  await drive.fdp.statistics();
  for (const log of ['host', 'controller']) await drive.admin.logPart(await drive.fdp.eventPage(log), 4096, 0, 4);
}

function script(name, command) {
  writeFileSync(join(scratch, name), `#!/bin/sh\n${command}\n`, { mode: 0o755 });
  return join(scratch, name);
}

/** Refreshes through `target` and on sim:0 by turns. */
async function compare(target) {
  const helped = await open(target, { allowPrograms: true });
  const direct = await open('sim:0', { chassis: idleChassis() });
  const pairs = [];
  for (let pair = 0; pair < WARM_UP + PAIRS; pair++)
    pairs.push([await elapsedMs(() => refresh(helped)), await elapsedMs(() => refresh(direct))]);
  await Promise.all([helped.close(), direct.close()]);
  const [withMs, withoutMs] = [0, 1].map((side) => median(pairs.slice(WARM_UP).map((pair) => pair[side])));
  return { measured: withMs / withoutMs, detail: `${withMs.toFixed(1)} ms against ${withoutMs.toFixed(1)} ms` };
}

async function helperRow() {
  const helper = script('helper', `exec '${process.execPath}' '${join(import.meta.dirname, 'simulated-helper.js')}'`);
  return { name: 'A refresh through a helper at 100 kHz', atMost: 1.15, ...(await compare(`adapter:${helper}`)) };
}

/** This one also pays for the bridge, which takes several round trips for what a kernel does in one call. */
async function exampleRow() {
  const name = 'The same through the smbus2 example and the bridge';
  if (lacks('cc', '/usr/lib/python3/dist-packages/smbus2')) return { name, skipped: 'it needs cc and python3-smbus2' };
  const bridge = new Bridge(idleChassis());
  const socket = join(scratch, 'bridge');
  await bridge.listen(socket);
  const settings = `NVME_MI_BRIDGE='${socket}' LD_PRELOAD='${preloadLibrary(scratch)}'`;
  const helper = script('example', `${settings} exec /usr/bin/python3 '${EXAMPLE}' "$@"`);
  const result = await compare(`adapter:${helper},port=900`);
  bridge.close();
  return { name, ...result };
}

export default async () => [await helperRow(), await exampleRow()];
