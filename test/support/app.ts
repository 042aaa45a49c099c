import { onTestFinished } from 'vitest';
import { readConfig } from '../../server/config/config.js';
import { Access } from '../../server/http/access.js';
import { createApp } from '../../server/http/app.js';
import { createHttpServer, listenOn } from '../../server/http/listen.js';
import { serveLive } from '../../server/http/live.js';
import { driveRoutes } from '../../server/http/routes/drives.js';
import { sessionRoutes } from '../../server/http/routes/session.js';
import { createLog } from '../../server/log.js';
import { settledMonitor } from './monitor.js';
import { clientOf } from './server.js';

/** The HTTP server in this process, over a monitor in virtual time. Paths count from the origin. */
export async function servedApp({ token = undefined, http = {}, ...options } = {}) {
  const rig = await settledMonitor(options);
  const source = rig.monitor;
  const settings = { ...readConfig().http, port: 0, ...http };
  const { base_path: basePath, max_clients: maxClients } = settings;
  const access = new Access(settings, token, rig.clock);
  const info = () => ({});
  const routes = [...sessionRoutes(access, basePath, info), ...driveRoutes(source, rig.clock)];
  const log = createLog('error', process.stderr);
  const server = createHttpServer(settings, createApp({ source, routes, access, settings, log }));
  const stopLive = serveLive(server, { source, inspector: null, access, info, basePath, maxClients });
  onTestFinished(() => {
    stopLive();
    server.close().closeAllConnections();
  });
  return { rig, ...clientOf(new URL(await listenOn(server, settings)).origin) };
}
