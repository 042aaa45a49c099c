import { VirtualClock } from '../../firmware-sim/index.js';
import { systemClock } from '../../server/index.js';
import { watchCrowdedBus } from '../support/crowded-bus.js';

/** In virtual time it goes on until all static data has been read, and read again. By the clock it covers the start. */
const SECONDS = { virtual: 600, real: 45 };

function rowsOf(how, alone, besideSlow) {
  const failures = ({ failures }) => `the slowest of ${failures} failures`;
  const figures = ({ firstFigureSeconds, pagesDue }) =>
    `every drive has its first after ${firstFigureSeconds.toFixed(1)} s; ${pagesDue} static pages were unread at the end`;
  const rows = [
    { name: 'A failure shows', measured: alone.failureSeconds, atMost: 1.5, unit: 's', detail: failures(alone) },
    { name: 'Oldest FDP figure', measured: alone.figureAgeSeconds, atMost: 15, unit: 's', detail: figures(alone) },
    { name: 'Bus held', measured: 100 * alone.busShare, atMost: 50, unit: '%' },
    {
      name: 'Beside two slow drives, a failure shows',
      measured: besideSlow.failureSeconds,
      atMost: 3,
      unit: 's',
      detail: failures(besideSlow),
    },
    {
      name: 'Beside them, oldest FDP figure',
      measured: besideSlow.figureAgeSeconds,
      atMost: 15,
      unit: 's',
      detail: figures(besideSlow),
    },
    { name: 'Beside them, bus held', measured: 100 * besideSlow.busShare, unit: '%' },
  ];
  return rows.map((row) => ({ ...row, name: `${row.name}, ${how}` }));
}

function inVirtualTime(withSlowDrives) {
  const clock = new VirtualClock();
  return watchCrowdedBus({ clock, pass: (work) => clock.run(work), seconds: SECONDS.virtual, withSlowDrives });
}

const byTheClock = (withSlowDrives) => watchCrowdedBus({ clock: systemClock, seconds: SECONDS.real, withSlowDrives });

export default async () => [
  ...rowsOf('in virtual time', await inVirtualTime(false), await inVirtualTime(true)),
  ...rowsOf('by the clock', await byTheClock(false), await byTheClock(true)),
];
