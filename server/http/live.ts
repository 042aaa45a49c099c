import type { Server as HttpServer } from 'node:http';
import { Server } from 'socket.io';
import type { Socket } from 'socket.io';
import { z } from 'zod';
import { MAX_PAGE_DRIVES } from '../../shared/api/drive-list.js';
import type { DrivePage } from '../../shared/api/drive-list.js';
import type { DriveItem } from '../../shared/api/drive.js';
import type { CheckRun, Transaction } from '../../shared/api/inspector.js';
import type { ClientEvents, ServerEvents } from '../../shared/api/routes.js';
import type { ServerInfo } from '../../shared/api/server.js';
import type { Change, DriveSource } from '../../shared/api/source.js';
import type { Cancel } from '../../shared/clock.js';
import type { Inspector } from '../inspector/inspector.js';
import type { Access } from './access.js';
import { DriveList, driveQuerySchema } from './drive-list.js';
import { HttpError } from './http-error.js';
import { PageFeed } from './page-feed.js';

const RETRY_MS = 50;
const INFO_MS = 5000;
const MAX_QUEUED = 1000;
/** A fleet's whole list goes out over many turns of the event loop. */
const MAX_DRIVES_PER_FLUSH = 512;
/** Pages are made anew for this long in each `RETRY_MS`, and the other clients wait their turn. */
const PAGING_MS = 10;
const MAX_TRANSACTIONS = 500;
const MAX_WATCHES_PER_INFO = 100;
const watchSchema = z.object({
  drives: z.array(z.string().max(300)).max(16).default([]),
  bus: z.string().max(300).nullish(),
  page: driveQuerySchema.default({}),
});

type LiveSocket = Socket<ClientEvents, ServerEvents>;

/** One client. What it is too slow to take is replaced by newer news or dropped, so it holds a bounded amount. */
export class LiveClient {
  watchedDrives: readonly string[] = [];
  watchCalls = 0;
  private readonly drives = new Map<string, DriveItem | null>();
  private readonly checks = new Map<string, CheckRun>();
  private info: ServerInfo | null = null;
  private page: DrivePage | null = null;
  private queued: Change[] = [];
  private overflowed = false;
  private bus: { name: string; stop: Cancel; transactions: Transaction[] } | null = null;

  /** Without a `feed` it is sent every drive. */
  constructor(
    private readonly socket: LiveSocket,
    readonly feed: PageFeed | null = null,
  ) {}

  take(change: Change): void {
    if (this.feed && change.type !== 'sample') this.feed.isDue = true;
    if (change.type === 'drive') this.takeDrive(change.drive.id, change.drive);
    else if (change.type === 'drive-removed') this.takeDrive(change.id, null);
    else if (change.type === 'sample' && !this.watchedDrives.includes(change.drive_id)) return;
    else if (this.queued.length < MAX_QUEUED) this.queued.push(change);
    else this.overflowed = true;
  }

  private takeDrive(id: string, item: DriveItem | null): void {
    if (this.feed?.holds(id) ?? true) this.drives.set(id, item);
  }

  refreshPage(): void {
    if (!this.feed?.isDue) return;
    const { entered, left, page } = this.feed.refresh();
    for (const item of entered) this.drives.set(item.id, item);
    for (const id of left) this.drives.set(id, null);
    this.page = page ?? this.page;
  }

  takeCheck(run: CheckRun): void {
    this.checks.set(run.drive_id, run);
  }

  takeInfo(info: ServerInfo): void {
    this.info = info;
  }

  watchBus(name: string | null, listen?: (add: (transaction: Transaction) => void) => Cancel): void {
    this.bus?.stop();
    const transactions: Transaction[] = [];
    const add = (transaction: Transaction): void =>
      void (transactions.push(transaction) > MAX_TRANSACTIONS && transactions.shift());
    this.bus = name && listen ? { name, stop: listen(add), transactions } : null;
  }

  /** Sends only once the last batch has left. Transactions go with the periodic call alone, in batches. */
  flush(withTransactions: boolean): void {
    const { socket, bus } = this;
    if (!socket.conn.transport.writable) return;
    if (this.info) socket.emit('server', this.info);
    this.flushDrives();
    for (const run of this.checks.values()) socket.emit('check', run);
    for (const change of this.queued) {
      if (change.type === 'sample') socket.emit('sample', change.drive_id, change.sample);
      if (change.type === 'event') socket.emit('event', change.event);
      if (change.type === 'alert') socket.emit('alert', change.alert);
    }
    if (this.overflowed) socket.emit('resync');
    if (withTransactions && bus?.transactions.length)
      socket.emit('transactions', { bus: bus.name, transactions: bus.transactions.splice(0) });
    this.checks.clear();
    [this.queued, this.overflowed, this.info] = [[], false, null];
  }

  private flushDrives(): void {
    let room = MAX_DRIVES_PER_FLUSH;
    for (const [id, item] of this.drives) {
      if (room-- === 0) return;
      this.drives.delete(id);
      if (item) this.socket.emit('drive', item);
      else this.socket.emit('drive-removed', id);
    }
    if (this.page) this.socket.emit('page', this.page);
    this.page = null;
  }
}

export interface LiveOptions {
  source: DriveSource;
  inspector: Inspector | null;
  access: Access;
  basePath: string;
  maxClients: number;
  info(): ServerInfo;
}

/** Serves socket.io, and gives the function that stops it. */
export function serveLive(server: HttpServer, options: LiveOptions): Cancel {
  const { source, inspector, access, basePath, maxClients, info } = options;
  const clients = new Set<LiveClient>();
  const list = new DriveList(source);
  const io: Server<ClientEvents, ServerEvents> = new Server(server, {
    path: `${basePath}/socket.io`,
    serveClient: false,
    maxHttpBufferSize: 16 * 1024,
    connectTimeout: 5000,
    allowRequest(request, decide) {
      // Room above the limit, so that a client past it gets far enough to be told why.
      const refusal =
        access.refusalOfOrigin(request.headers)?.message ??
        (io.engine.clientsCount >= 2 * maxClients + 16 ? 'Too many clients' : null);
      decide(refusal, refusal === null);
    },
  });
  const full = new HttpError(503, 'too-many-clients', `This server takes at most ${maxClients} live clients`);
  io.use(({ request, handshake }, next) => {
    const refusal = access.refusalOf(request, handshake.auth.token) ?? (clients.size >= maxClients ? full : null);
    next(refusal ? Object.assign(new Error(refusal.message), { data: refusal.body }) : undefined);
  });

  io.on('connection', (socket) => {
    const client = new LiveClient(socket, socket.handshake.auth.paged === true ? new PageFeed(source, list) : null);
    clients.add(client);
    client.takeInfo(info());
    if (!client.feed) void giveEveryDrive(client);
    flushSoon();
    socket.on('watch', (asked, done) => {
      if (++client.watchCalls > MAX_WATCHES_PER_INFO) return void socket.disconnect(true);
      const watch = watchSchema.safeParse(asked).data;
      const log = watch?.bus ? inspector?.logOf(watch.bus) : undefined;
      client.watchedDrives = watch?.drives ?? [];
      if (watch) void client.feed?.ask({ limit: MAX_PAGE_DRIVES, ...watch.page }, watch.drives);
      client.watchBus(watch?.bus ?? null, log ? (add) => log.added.on(add) : undefined);
      const refusal = !watch
        ? new HttpError(400, 'bad-request', 'watch takes up to 16 drives, one bus and one page')
        : watch.bus && !log
          ? new HttpError(404, 'not-found', 'There is no such bus')
          : null;
      if (typeof done === 'function') done(refusal?.body ?? null);
    });
    socket.on('disconnect', () => {
      clients.delete(client);
      client.watchBus(null);
    });
  });

  async function giveEveryDrive(client: LiveClient): Promise<void> {
    if (source.fleet?.isStarting()) await source.fleet.firstRead;
    for (const drive of source.drives()) client.take({ type: 'drive', drive });
  }

  // Sending happens outside the polling loop that reports a change.
  let soon: NodeJS.Immediate | null = null;
  function flushSoon(): void {
    if (clients.size === 0) return;
    soon ??= setImmediate(() => {
      soon = null;
      for (const client of clients) client.flush(false);
    });
  }
  function refreshPages(): void {
    const untilMs = performance.now() + PAGING_MS;
    for (const client of [...clients].filter(({ feed }) => feed?.isDue)) {
      if (performance.now() > untilMs) return;
      client.refreshPage();
      // It goes to the back of the line.
      clients.delete(client);
      clients.add(client);
    }
  }
  const toAll = (give: (client: LiveClient) => void): void => {
    clients.forEach(give);
    flushSoon();
  };
  const stops = [
    source.subscribe((change) => toAll((client) => client.take(change))),
    inspector?.checks.changed.on((run) => toAll((client) => client.takeCheck(run))),
  ];
  const timers = [
    setInterval(() => {
      refreshPages();
      clients.forEach((client) => client.flush(true));
    }, RETRY_MS),
    setInterval(() => {
      const now = info();
      toAll((client) => {
        client.watchCalls = 0;
        client.takeInfo(now);
      });
    }, INFO_MS),
  ];
  return () => {
    for (const stop of stops) stop?.();
    timers.forEach(clearInterval);
    // Closing the transports, not the sockets, leaves clients trying to reconnect.
    io.engine.close();
  };
}
