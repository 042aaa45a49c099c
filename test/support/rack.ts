import { onTestFinished } from 'vitest';
import { DEFAULT_DRIVES, driveSpec } from '../../firmware-sim/index.js';
import { readConfig } from '../../server/config/config.js';
import { Access } from '../../server/http/access.js';
import { createApp } from '../../server/http/app.js';
import { createHttpServer, listenOn } from '../../server/http/listen.js';
import { serveLive } from '../../server/http/live.js';
import { driveRoutes } from '../../server/http/routes/drives.js';
import { inspectorRoutes } from '../../server/http/routes/inspector.js';
import { recordingRoutes } from '../../server/http/routes/recordings.js';
import { sessionRoutes } from '../../server/http/routes/session.js';
import { Inspector } from '../../server/inspector/inspector.js';
import { createLog } from '../../server/log.js';
import { settledMonitor } from './monitor.js';

const MIB = 2 ** 20;

/** `placed` and `unplaced` take the same writes, with placement hints and without. */
export const RACK = { placed: 'sim-0', unplaced: 'sim-1', grouped: 'sim-2', ocp: 'sim-3', dying: 'sim-17' };

const withLoad = (spec, bytesPerSecond) => ({ ...spec, load: { ...spec.load, bytesPerSecond } });

const SPECIAL = {
  0: withLoad(DEFAULT_DRIVES[0], 1.5e6),
  1: withLoad(DEFAULT_DRIVES[1], 1.5e6),
  2: {
    model: 'Simulated two-group SSD',
    enduranceGroups: [
      { share: 0.5, fdp: 'on' },
      { share: 0.5, fdp: 'off', lifeUsed: 0.6 },
    ],
  },
  3: {
    capacityBytes: 16 * MIB,
    vendorPages: 'ocp-only',
    load: { kind: 'sequential', hints: false, bytesPerSecond: 0.5e6 },
  },
  17: {
    model: 'Simulated old SSD',
    fdp: 'on',
    lifeUsed: 0.97,
    powerOnHours: 44_000,
    load: { kind: 'uniform', hints: false, bytesPerSecond: 1e6 },
    faults: { spare_lost: 0.95, backup_failed: true },
  },
};

/**
 * The dashboard and API of 24 drives, of which one is dying, in virtual time. It is the rig of `settledMonitor` with a `url`:
 * time stands still, for the page too, until `pass(seconds)`. A forecast and a write amplification alert take 80 s.
 */
export async function serveRack(options = {}) {
  const drives = Array.from({ length: 24 }, (_, index) => driveSpec(index, SPECIAL[index]));
  const rig = await settledMonitor({ drives, interval_seconds: 5, ...options });
  const { monitor: source, clock } = rig;
  const log = createLog('silent');
  const settings = { ...readConfig().http, port: 0 };
  const access = new Access(settings, undefined);
  const inspector = new Inspector(source, false, log);
  const now = () => new Date(clock.wallMs()).toISOString();
  const fixed = { version: '0', mode: 'monitor', allow_write: false, started_at: now() };
  const info = () => ({ ...fixed, time: now(), problems: source.problems() });
  const routes = [
    ...sessionRoutes(access, '', info),
    ...driveRoutes(source, clock),
    ...inspectorRoutes(inspector),
    ...recordingRoutes(source),
  ];
  const server = createHttpServer(settings, createApp({ source, routes, access, settings, log }));
  const stopLive = serveLive(server, { source, inspector, access, info, basePath: '', maxClients: 9 });
  onTestFinished(() => {
    stopLive();
    server.close().closeAllConnections();
  });
  return Object.assign(rig, { url: await listenOn(server, settings) });
}
