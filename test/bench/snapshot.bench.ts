import { Chassis, DEFAULT_DRIVES, VirtualClock } from '../../firmware-sim/index.js';
import { open, systemClock, takeSnapshot } from '../../server/index.js';

async function timed(index, clock) {
  const chassis = new Chassis({ clock, workload: false });
  const drive = await open(`sim:${index}`, { chassis });
  const startMs = clock.nowMs();
  const { entries } = await takeSnapshot(drive, { telemetry: false });
  const seconds = (clock.nowMs() - startMs) / 1000;
  await drive.close();
  chassis.close();
  return { index, seconds, answers: entries.length };
}

const rowOf = (name, { index, seconds, answers }, more = '') => ({
  name,
  measured: seconds,
  atMost: 10,
  unit: 's',
  detail: `drive ${index}, ${answers} answers${more}`,
});

export default async () => {
  const runs = [];
  for (const index of DEFAULT_DRIVES.keys()) runs.push(await timed(index, new VirtualClock({ autoAdvance: true })));
  // The time of one that damages packets depends on which it damages. It is shown with the others.
  const sound = runs.filter(({ index }) => !DEFAULT_DRIVES[index].faults.damaged_packets);
  const [slowest] = sound.toSorted((a, b) => b.seconds - a.seconds);
  const each = `; all: ${runs.map(({ seconds }) => seconds.toFixed(1)).join(', ')}`;
  return [
    rowOf('The slowest snapshot without telemetry on a sound 100 kHz bus, in virtual time', slowest, each),
    rowOf('The same by the clock', await timed(slowest.index, systemClock)),
  ];
};
