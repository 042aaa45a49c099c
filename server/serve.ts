import type { Server } from 'node:http';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { ServerInfo } from '../shared/api/server.js';
import type { DriveSource } from '../shared/api/source.js';
import { messageOf, UsageError } from '../shared/errors.js';
import { receiversOf } from './config/alert-settings.js';
import type { Config } from './config/config.js';
import { reloadable } from './config/restart.js';
import { resolveSlots } from './config/slots.js';
import type { SlotSettings } from './config/slots.js';
import { Dispatcher } from './delivery/dispatcher.js';
import { Fleet } from './fleet/fleet.js';
import { Prometheus } from './fleet/prometheus.js';
import { Access } from './http/access.js';
import { createApp } from './http/app.js';
import { createHttpServer, listenOn, readCertificate, renewCertificate } from './http/listen.js';
import type { Certificate } from './http/listen.js';
import { serveLive } from './http/live.js';
import type { Route } from './http/route.js';
import { driveRoutes } from './http/routes/drives.js';
import { inspectorRoutes } from './http/routes/inspector.js';
import { recordingRoutes } from './http/routes/recordings.js';
import { sessionRoutes } from './http/routes/session.js';
import { simulatorRoutes } from './http/routes/simulator.js';
import { Inspector } from './inspector/inspector.js';
import { findLocalDrives } from './link/find-drives.js';
import type { Log } from './log.js';
import { FlightRecorder } from './monitor/flight-recorder.js';
import { LocalDrives } from './monitor/local-drives.js';
import { Monitor } from './monitor/monitor.js';
import type { SlotChanges } from './monitor/slot-changes.js';
import { packageVersion } from './package-root.js';
import { AllLinks } from './simulator/links.js';
import { Panels } from './simulator/panels.js';
import type { Simulation } from './simulator/sim-link.js';
import { startChassisFrom } from './simulator/start.js';
import { readSnapshot } from './snapshot/file.js';
import { Recordings } from './snapshot/recordings.js';
import { thisBoot } from './store/boot.js';
import { Store } from './store/store.js';
import { systemClock as clock } from './system-clock.js';

/** Whoever is given the URL should find figures there, but a silent drive must not keep the URL from them. */
const FIRST_POLL_WAIT_MS = 2000;

export interface Reloaded {
  /** Null for a fleet. */
  slots: SlotChanges | null;
  needRestart: string[];
}

export interface RunningServer {
  url: string;
  source: DriveSource;
  /** What it watches, and where history goes. */
  description: string;
  /** Takes what it can of a new configuration. If it throws, nothing has changed. */
  reload(config: Config): Reloaded;
  close(): Promise<void>;
}

interface Backend extends Pick<RunningServer, 'source' | 'description' | 'close'> {
  inspector: Inspector | null;
  dispatcher?: Dispatcher;
  routes: Route[];
  start(): Promise<void>;
  setSlots?(config: Config): SlotChanges;
}

const defaultDataDir = (): string => join(process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'nvme-mi');

/** Those listed and those found; with neither, every simulated drive. */
function slotsOf(config: Config, chassis: Simulation, local: LocalDrives | null): SlotSettings[] {
  const listed = resolveSlots(config.slots, config).map(({ target }) => target);
  for (const target of listed) if (target.kind === 'sim') chassis.drive(target.drive);
  const simulated = listed.length > 0 || config.local ? [] : chassis.drives.map((_, index) => `sim:${index}`);
  const unlisted = local?.besides(listed) ?? simulated;
  return resolveSlots([...config.slots, ...unlisted.map((target) => ({ target }))], config);
}

const isReal = ({ target }: SlotSettings): boolean => target.kind !== 'sim' && target.kind !== 'snapshot';

async function monitorBackend(config: Config, log: Log): Promise<Backend> {
  const chassis = await startChassisFrom(config.simulator.chassis, { clock, workload: config.simulator.workload });
  const local = config.local ? new LocalDrives({ find: findLocalDrives, clock, log }) : null;
  await local?.search();
  const slots = slotsOf(config, chassis, local);
  // Unlike a drive that is not there yet, a file that cannot be read is a mistake to report at once.
  for (const { target } of slots) if (target.kind === 'snapshot') readSnapshot(target.path);
  const panels = new Panels(chassis, slots);
  const allSimulated = !local && slots.every(({ target }) => target.kind === 'sim');
  // A simulated drive is born again at each start, and a saved one stands still. Neither's history is worth a file unasked.
  const dataDir = config.data_dir ?? (!local && !slots.some(isReal) ? null : defaultDataDir());
  const store = await Store.open(dataDir, config.retention, clock, thisBoot(clock));
  const links = new AllLinks({ chassis, allowPrograms: true });
  links.notes.on(({ bus, text }) => log.info({ bus }, text));
  const dispatcher = new Dispatcher({ config, store, clock, log });
  const recordings = new Recordings(dataDir && join(dataDir, 'recordings'), config.retention.recordings_mib * 2 ** 20);
  const monitor = new Monitor({
    chassis: config.name,
    slots,
    links,
    store,
    log,
    dispatcher,
    recorder: new FlightRecorder(recordings, clock, log),
    busShare: config.bus_share,
  });
  const inspector = new Inspector(monitor, config.allow_write, log);
  let current = config;

  function setSlots(next: Config): SlotChanges {
    const wanted = slotsOf(next, chassis, local);
    current = next;
    panels.slots = wanted;
    if (dataDir === null && wanted.some(isReal))
      log.warn('History stays in memory until a restart, since the server started with only simulated or saved drives');
    return monitor.setSlots(wanted);
  }

  function watchFound(): void {
    try {
      for (const id of setSlots(current).added) log.info({ slot: id }, 'Found a drive');
    } catch (error) {
      log.error(`A drive was found and cannot be watched: ${messageOf(error)}`);
    }
  }

  return {
    source: monitor,
    dispatcher,
    inspector,
    routes: [...inspectorRoutes(inspector), ...recordingRoutes(monitor), ...simulatorRoutes(panels)],
    description: `${slots.length}${allSimulated ? ' simulated' : ''} ${slots.length === 1 ? 'drive' : 'drives'}${local ? ' and any that come later' : ''}, history in ${dataDir ?? 'memory'}`,
    setSlots,
    start() {
      monitor.start();
      local?.keepSearching(watchFound);
      return monitor.firstPolls();
    },
    async close() {
      local?.stop();
      links.abandonStarts();
      await monitor.stop();
      await dispatcher.close();
      await links.close();
      chassis.close();
      await store.close();
    },
  };
}

async function fleetBackend(address: string, config: Config, log: Log): Promise<Backend> {
  // Only what receivers were told is worth a file. It has a folder of its own, beside any chassis's history.
  const dataDir = config.data_dir ?? (receiversOf(config).length > 0 ? defaultDataDir() : null);
  const store = dataDir
    ? await Store.open(join(dataDir, 'fleet'), config.retention, clock, thisBoot(clock))
    : new Store(null, config.retention, clock);
  const dispatcher = new Dispatcher({ config, store, clock, log });
  const metrics = new Prometheus(address);
  const fleet = new Fleet({ metrics, store, dispatcher, clock, intervalMs: 1000 * config.interval_seconds });
  return {
    source: fleet,
    dispatcher,
    inspector: null,
    routes: [],
    description: `the fleet in ${new URL(address).host}`,
    start: () => fleet.start(),
    async close() {
      await fleet.stop();
      await dispatcher.close();
      await store.close();
    },
  };
}

function refuseFleetWithTargets({ fleet, slots, local }: Config): void {
  if (!fleet || (slots.length === 0 && !local)) return;
  const hint = 'Run one server for the drives, and another with --fleet';
  throw new UsageError('fleet-with-targets', 'A fleet server watches no drive of its own', hint);
}

/** Throws at a mistake in what does not depend on the drives. */
function guardsOf(config: Config): { access: Access; certificate: Certificate | null } {
  refuseFleetWithTargets(config);
  return { access: new Access(config.http, process.env.NVME_MI_TOKEN), certificate: readCertificate(config.http) };
}

/** Throws whatever mistake a start would find in the configuration and its files. It opens no link, port or history. */
export async function checkConfig(config: Config): Promise<SlotSettings[]> {
  guardsOf(config);
  if (config.fleet) return [];
  const chassis = await startChassisFrom(config.simulator.chassis, { clock, workload: false });
  try {
    return slotsOf(config, chassis, null);
  } finally {
    chassis.close();
  }
}

function reload(
  running: { config: Config; backend: Backend; access: Access; server: Server },
  wanted: Config,
): Reloaded {
  const { backend } = running;
  const { access, certificate } = guardsOf(wanted);
  const { config, needRestart } = reloadable(running.config, wanted);
  // The slots of a file that is meant for the other mode say nothing of this one.
  const slots = wanted.fleet ? null : (backend.setSlots?.(config) ?? null);
  backend.dispatcher?.configure(config);
  renewCertificate(running.server, certificate);
  // Whoever has put a new token in the file must not think that the old one is void.
  const hasNewToken = access.cookie !== running.access.cookie;
  return { slots, needRestart: [...new Set([...needRestart, ...(hasNewToken ? ['http.token_file'] : [])])] };
}

export async function startServer(config: Config, log: Log): Promise<RunningServer> {
  const { access } = guardsOf(config);
  const settings = config.http;
  const { base_path: basePath, max_clients: maxClients } = settings;
  const backend = await (config.fleet ? fleetBackend(config.fleet, config, log) : monitorBackend(config, log));
  const { source, inspector, description } = backend;
  const fixed = {
    version: packageVersion(),
    mode: config.fleet ? 'fleet' : 'monitor',
    allow_write: config.allow_write,
    started_at: new Date().toISOString(),
  } as const;
  const info = (): ServerInfo => ({ ...fixed, time: new Date().toISOString(), problems: source.problems() });
  let stopHttp = (): void => {};
  const close = (): Promise<void> => (stopHttp(), backend.close());
  try {
    const routes = [
      ...sessionRoutes(access, basePath, info),
      ...driveRoutes(source, clock, !config.fleet),
      ...backend.routes,
    ];
    const server = createHttpServer(settings, createApp({ source, routes, access, settings, log }));
    const stopLive = serveLive(server, { source, inspector, access, info, basePath, maxClients });
    stopHttp = () => {
      stopLive();
      server.close().closeAllConnections();
    };
    await new Promise<void>((resolve) => {
      const cancel = clock.after(FIRST_POLL_WAIT_MS, resolve);
      void backend.start().then(cancel).then(resolve);
    });
    const url = await listenOn(server, settings);
    backend.dispatcher?.start(url);
    const running = { config, backend, access, server };
    return { url, source, description, reload: (wanted) => reload(running, wanted), close };
  } catch (error) {
    await close();
    throw error;
  }
}
