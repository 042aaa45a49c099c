import { execFile, execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Bridge } from '../../firmware-sim/bridge/bridge.js';
import { frameReceiver } from '../../firmware-sim/bus/devices.js';
import { Chassis } from '../../firmware-sim/index.js';
import { readConfig } from '../../server/config/config.js';
import { resolveSlots } from '../../server/config/slots.js';
import { Links, open, systemClock } from '../../server/index.js';
import { createLog } from '../../server/log.js';
import { Monitor } from '../../server/monitor/monitor.js';
import { preloadLibrary } from '../../server/simulator/preload-library.js';
import { Store } from '../../server/store/store.js';
import { decodeFrame, decodePacket, encodeFrame, Reassembler, splitMessage } from '../../shared/index.js';
import { lacks } from '../support/tools.js';
import { elapsedMs, median } from './measure.js';
import { CLI, scratch } from './processes.js';

const run = promisify(execFile);
const THEIRS = join(scratch, 'libnvme-refresh');
const idleChassis = () => new Chassis({ clock: systemClock, workload: false });

/** Carries a socket's messages over the drive's timed SMBus, as Linux's MCTP over I2C driver would. */
function smbusPort({ bus }, onMessage) {
  const [source, destination] = [0x11, 0x1d];
  const reassembler = new Reassembler();
  const receive = (frame) =>
    [reassembler.accept(decodePacket(decodeFrame(frame).packet), 0)].filter(Boolean).forEach(onMessage);
  bus.attach(
    source,
    frameReceiver(source, () => true, receive),
  );
  return (message) => {
    for (const packet of splitMessage(message))
      bus.transfer(
        [{ address: destination, write: encodeFrame({ destination, source, packet }).subarray(1) }],
        () => {},
      );
  };
}

async function theirRefresh(way, rounds) {
  const chassis = idleChassis();
  const bridge = new Bridge(chassis, smbusPort);
  const env = { ...process.env, NVME_MI_BRIDGE: join(scratch, 'bridge'), LD_PRELOAD: preloadLibrary(scratch) };
  await bridge.listen(env.NVME_MI_BRIDGE);
  // The library reads the drive's identity when it opens it, which is no part of a refresh.
  await run(THEIRS, [way, '0'], { env });
  const opening = chassis.drive(0).bus.bytes;
  const { stdout } = await run(THEIRS, [way, String(rounds)], { env });
  bridge.close();
  return { bytes: (chassis.drive(0).bus.bytes - 2 * opening) / rounds, ms: stdout / rounds };
}

/** The running monitor, once it has read its static data, with one health poll for each refresh as on the other side. */
async function ourRefresh(rounds) {
  const chassis = idleChassis();
  const config = { ...readConfig(), interval_seconds: 0.25, health_interval_seconds: 0.25 };
  const links = new Links({ chassis });
  const store = new Store(null, config.retention, systemClock);
  const slots = resolveSlots([{ target: 'sim:0' }], config);
  const monitor = new Monitor({ chassis: 'bench', slots, links, store, log: createLog('silent'), busShare: 1 });
  const refreshes = (count) =>
    new Promise((resolve) => {
      const stop = monitor.subscribe(({ type }) => type === 'sample' && --count === 0 && resolve(stop()));
    });
  const totals = () => ({ bytes: chassis.drive(0).bus.bytes, ms: links.buses[0].statistics.busyMs });
  monitor.start();
  await refreshes(20);
  const before = totals();
  await refreshes(rounds);
  const after = totals();
  await monitor.stop();
  store.close();
  return { bytes: Math.round((after.bytes - before.bytes) / rounds), ms: (after.ms - before.ms) / rounds };
}

function comparison(name, ours, theirs, targets) {
  return [
    {
      name: `Bus bytes of a refresh, against ${name}`,
      measured: theirs.bytes / ours.bytes,
      atLeast: targets.bytes,
      unit: 'x fewer',
      detail: `${ours.bytes} against ${theirs.bytes} for libnvme-mi`,
    },
    {
      name: `Time of a refresh at 100 kHz, against ${name}`,
      measured: theirs.ms / ours.ms,
      atLeast: targets.ms,
      unit: 'x faster',
      detail: `${ours.ms.toFixed(1)} ms against ${theirs.ms.toFixed(1)} ms`,
    },
  ];
}

async function refreshRows() {
  const ours = await ourRefresh(50);
  return [
    ...comparison('a careful client', ours, await theirRefresh('careful', 20), { bytes: 1 }),
    ...comparison('whole pages', ours, await theirRefresh('whole', 5), { bytes: 10, ms: 8 }),
  ];
}

/** It has no target: the simulator takes most of the time on both sides, so chance puts the ratio above or below 1. */
async function rateRow() {
  const ROUNDS = 500;
  const rateOf = async (...command) =>
    (5 * ROUNDS * 1000) / (await run(process.execPath, [CLI, 'sim', 'exec', '--no-workload', '--', ...command])).stdout;
  const pairs = [];
  for (let pair = 0; pair < 7; pair++) {
    // Theirs runs twice too, so that both meet a simulator that has warmed up.
    pairs.push([
      await rateOf(process.execPath, join(import.meta.dirname, 'whole-pages.js'), String(ROUNDS)),
      await rateOf('sh', '-c', `${THEIRS} whole ${ROUNDS} > /dev/null; ${THEIRS} whole ${ROUNDS}`),
    ]);
  }
  const [ours, theirs] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])).toFixed(0));
  const ratios = pairs.map(([a, b]) => a / b);
  const spread = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
  return {
    name: 'The same commands on an untimed link',
    measured: median(ratios),
    unit: "x libnvme-mi's rate",
    detail: `${ours} against ${theirs} commands a second; the pairs give ${spread}`,
  };
}

async function longReadRow() {
  const chassis = idleChassis();
  const drive = await open('sim:0,controller=0', { chassis });
  await drive.health();
  const { bus } = chassis.drive(0);
  const before = bus.bytes;
  const ms = await elapsedMs(async () => {
    for (let page = 0; page < 8; page++) await drive.admin.log({ lid: 0x05 }, { length: 4096 });
  });
  const limitMs = (1000 * 9 * (bus.bytes - before)) / bus.hz;
  return {
    name: 'Bus use on a long read',
    measured: (100 * limitMs) / ms,
    atLeast: 95,
    unit: '%',
    detail: `32 KiB in ${ms.toFixed(0)} ms; nine clocks a byte take ${limitMs.toFixed(0)} ms`,
  };
}

export default async () => {
  if (lacks('cc', '/usr/include/libnvme-mi.h'))
    return [{ name: 'Against libnvme-mi', skipped: 'it needs cc and libnvme-dev' }, await longReadRow()];
  execFileSync('cc', ['-O2', '-o', THEIRS, join(import.meta.dirname, 'libnvme-refresh.c'), '-lnvme-mi']);
  return [...(await refreshRows()), await rateRow(), await longReadRow()];
};
