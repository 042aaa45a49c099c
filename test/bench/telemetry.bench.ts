import { Chassis, driveSpec, VirtualClock } from '../../firmware-sim/index.js';
import { open, openTelemetry, readLong, systemClock } from '../../server/index.js';
import { liveBytes } from './measure.js';

const MIB = 2 ** 20;
/** A packet carries 64 bytes in 73, and a byte takes nine clocks. Requests and message headers count against us. */
const limitMs = (bytes, hz) => (1000 * 9 * 73 * (bytes / 64)) / hz;

async function driveWith(telemetryBytes, clock) {
  const chassis = new Chassis({ clock, workload: false, drives: [driveSpec(0, { telemetryBytes })] });
  const drive = await open('sim:0', { chassis });
  await drive.admin.summary();
  return { drive, hz: chassis.drive(0).bus.hz };
}

async function speedRow(name, clock) {
  const { drive, hz } = await driveWith(MIB, clock);
  const startMs = clock.nowMs();
  let bytes = 0;
  for await (const piece of readLong(drive, await openTelemetry(drive, { capture: 'new' }))) bytes += piece.length;
  const ms = clock.nowMs() - startMs;
  return {
    name,
    measured: (100 * limitMs(bytes, hz)) / ms,
    atLeast: 95,
    unit: "% of the wire's limit",
    detail: `${(ms / 1000).toFixed(1)} s against ${(limitMs(bytes, hz) / 1000).toFixed(1)} s`,
  };
}

/** Keeping the pieces would double the heap. What growth there is, is compiled code. */
async function memoryRow() {
  const { drive } = await driveWith(16 * MIB, new VirtualClock({ autoAdvance: true }));
  const live = [];
  let bytes = 0;
  for await (const piece of readLong(drive, await openTelemetry(drive, { capture: 'new' }))) {
    bytes += piece.length;
    if (bytes >= (live.length + 1) * MIB) live.push(liveBytes());
  }
  return {
    name: 'Live memory after 16 MiB against after 1 MiB',
    measured: live.at(-1) / live[0],
    atMost: 1.1,
    unit: 'x',
    detail: `${(live.at(-1) / MIB).toFixed(2)} against ${(live[0] / MIB).toFixed(2)} MiB`,
  };
}

export default async () => [
  await speedRow('1 MiB of telemetry at 100 kHz, in virtual time', new VirtualClock({ autoAdvance: true })),
  await memoryRow(),
  await speedRow('1 MiB of telemetry at 100 kHz, by the clock', systemClock),
];
