import { onTestFinished } from 'vitest';
import { Chassis, DEFAULT_DRIVES, driveSpec, VirtualClock } from '../../firmware-sim/index.js';
import { readConfig } from '../../server/config/config.js';
import { resolveSlots } from '../../server/config/slots.js';
import { Dispatcher } from '../../server/delivery/dispatcher.js';
import { Links } from '../../server/index.js';
import { createLog } from '../../server/log.js';
import { FlightRecorder } from '../../server/monitor/flight-recorder.js';
import { Monitor } from '../../server/monitor/monitor.js';
import { Store } from '../../server/store/store.js';
import { controllerOf } from './host.js';
import { fakeNetwork, PUBLIC_URL } from './receivers.js';

/** Drive 0 of the default chassis with no load, so that a test decides all that happens to it. */
export const QUIET_FDP = { ...DEFAULT_DRIVES[0], load: driveSpec(0).load };

/** A monitor on a chassis in virtual time, which `pass(seconds)` moves. `slots` are as in a configuration file. */
function monitorRig({
  drives = [QUIET_FDP],
  slots = drives.map((_, index) => ({ target: `sim:${index}` })),
  folder = null,
  timed = true,
  recordings = null,
  clock = new VirtualClock(),
  driveClock = clock,
  ...settings
} = {}) {
  const chassis = new Chassis({ clock: driveClock, drives, timed });
  const config = { ...readConfig(), ...settings };
  const logged = [];
  const log = createLog('warn', { write: (line) => logged.push(JSON.parse(line)) });

  const rig = {
    clock,
    chassis,
    logged,
    slots,
    network: fakeNetwork(clock),
    drive: chassis.drives[0],
    pass: (seconds) => clock.advance(1000 * seconds),
    item: (index = 0) => rig.monitor.drives()[index],
    detail: (index = 0) => rig.monitor.drive(rig.item(index).id),
    /** Oldest first. */
    events: async (...kinds) => (await rig.monitor.events(rig.item().id, { limit: 100_000, kinds })).reverse(),
    alerts: (active = true) => rig.monitor.alerts({ limit: 1000, active }),
    samples: async (id = rig.item().id) =>
      (await rig.monitor.history(id, { fromMs: 0, toMs: clock.wallMs(), maxSamples: 100_000 })).samples,
    start() {
      rig.store = new Store(folder, config.retention, clock);
      rig.links = new Links({ clock, chassis });
      rig.dispatcher = new Dispatcher({ config, store: rig.store, clock, log, post: rig.network.post });
      rig.monitor = new Monitor({
        chassis: 'test',
        slots: resolveSlots(rig.slots, config),
        links: rig.links,
        store: rig.store,
        log,
        dispatcher: rig.dispatcher,
        recorder: recordings ? new FlightRecorder(recordings, clock, log) : undefined,
        busShare: config.bus_share,
      });
      rig.monitor.start();
      rig.dispatcher.start(PUBLIC_URL);
    },
    async stop() {
      await clock.run(rig.monitor.stop());
      await rig.dispatcher.close();
      await rig.links.close();
      await rig.store.close();
    },
  };
  rig.start();
  onTestFinished(() => rig.stop());
  return rig;
}

/** Such a monitor once it has read everything that it reads once. `before` is given the rig ahead of the first poll. */
export async function settledMonitor({ before = undefined, ...options } = {}) {
  const rig = monitorRig(options);
  before?.(rig);
  // The link's code loads in real time, which virtual time does not wait for.
  await (await rig.links.open('sim:0')).close();
  await rig.pass(9);
  return rig;
}

/** Has the drive record an Invalid Placement Identifier event for each of these identifiers. */
export function raiseEvents(drive, first, count) {
  const host = controllerOf(drive, 0);
  for (let pid = first; pid < first + count; pid++) host.write(1, 0, 1, { pid });
}
