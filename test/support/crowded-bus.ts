import { Chassis, DEFAULT_DRIVES, driveSpec } from '../../firmware-sim/index.js';
import { Random } from '../../firmware-sim/random.js';
import { readConfig } from '../../server/config/config.js';
import { resolveSlots } from '../../server/config/slots.js';
import { Links } from '../../server/index.js';
import { createLog } from '../../server/log.js';
import { Monitor } from '../../server/monitor/monitor.js';
import { Store } from '../../server/store/store.js';
import { sleep } from '../../shared/clock.js';
import { controllerOf } from './host.js';

const DRIVES = 24;
const SLOW_MS = 700;
const SLOW_AT = [3, 14];
/** Shares no factor with a poll's interval, so that failures fall at every moment of it. */
const FAILURE_EVERY_MS = 173;

/** Drive 0 of the default chassis, idle. */
const fdpDrive = (index, faults) => ({
  ...DEFAULT_DRIVES[0],
  serial: driveSpec(index).serial,
  load: driveSpec(0).load,
  faults,
});

/**
 * Watches 24 FDP drives on one timed 100 kHz bus with the default settings, from the monitor's start. Every drive's host
 * event log is full, which makes the first reads as long as they get. `pass` lets the clock run until a promise settles.
 */
export async function watchCrowdedBus({ clock, pass = (promise) => promise, seconds, withSlowDrives = false }) {
  const isSlow = (index) => withSlowDrives && SLOW_AT.includes(index);
  const drives = Array.from({ length: DRIVES }, (_, index) =>
    fdpDrive(index, isSlow(index) ? { late_response_ms: SLOW_MS } : {}),
  );
  const chassis = new Chassis({ clock, drives, timed: true });
  for (const drive of chassis.drives) {
    for (let pid = 100; pid < 163; pid++) controllerOf(drive, 0).write(1, 0, 1, { pid });
  }
  const config = readConfig();
  const links = new Links({ clock, chassis });
  const store = new Store(null, config.retention, clock);
  const slots = resolveSlots(
    drives.map((_, index) => ({ target: `sim:${index},bus=shared` })),
    config,
  );
  const monitor = new Monitor({ chassis: 'crowded', slots, links, store, log: createLog('silent') });
  // The link's code loads in real time, which virtual time does not wait for.
  await (await links.open(slots[0].target)).close();

  const startMs = clock.nowMs();
  const watched = slots.map(({ id }, index) => ({
    id,
    drive: chassis.drives[index],
    failedMs: null,
    figureMs: null,
    isWell: true,
  }));
  const timely = watched.filter((_, index) => !isSlow(index));
  const worst = { failureMs: 0, figureAgeMs: 0, firstFigureMs: 0 };
  let failures = 0;
  monitor.subscribe((change) => {
    const slot = timely.find(({ id }) => id === (change.drive_id ?? change.drive?.id));
    if (slot && change.type === 'sample' && change.sample.hbmw !== null) {
      if (slot.figureMs === null) worst.firstFigureMs = clock.nowMs() - startMs;
      else worst.figureAgeMs = Math.max(worst.figureAgeMs, clock.nowMs() - slot.figureMs);
      slot.figureMs = clock.nowMs();
    }
    if (!slot || change.type !== 'drive') return;
    if (slot.failedMs === null) slot.isWell = change.drive.state === 'ok';
    if (slot.failedMs === null || change.drive.state !== 'critical') return;
    worst.failureMs = Math.max(worst.failureMs, clock.nowMs() - slot.failedMs);
    slot.failedMs = null;
    slot.drive.setFaults({ backup_failed: false });
    failures++;
  });

  async function failDrives() {
    const random = new Random(11);
    while (clock.nowMs() - startMs < 1000 * seconds) {
      const slot = timely[random.below(timely.length)];
      if (slot.isWell) {
        Object.assign(slot, { isWell: false, failedMs: clock.nowMs() });
        slot.drive.setFaults({ backup_failed: true });
      }
      await sleep(clock, FAILURE_EVERY_MS);
    }
  }

  monitor.start();
  await pass(failDrives());
  const endMs = clock.nowMs();
  const details = await Promise.all(timely.map(({ id }) => monitor.drive(id)));
  const result = {
    failures,
    failureSeconds: Math.max(worst.failureMs, ...timely.map(({ failedMs }) => endMs - (failedMs ?? endMs))) / 1000,
    figureAgeSeconds:
      Math.max(worst.figureAgeMs, ...timely.map(({ figureMs }) => endMs - (figureMs ?? startMs))) / 1000,
    firstFigureSeconds: worst.firstFigureMs / 1000,
    busShare: (1000 * monitor.buses()[0].busy_seconds) / (endMs - startMs),
    pagesDue: details.flatMap(({ pages }) => pages).filter(({ state }) => state === 'due').length,
    items: monitor.drives(),
  };
  await pass(monitor.stop());
  await links.close();
  chassis.close();
  store.close();
  return result;
}
