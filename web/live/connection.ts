import { io } from 'socket.io-client';
import type { Socket } from 'socket.io-client';
import { computed, onScopeDispose, ref, shallowReactive, shallowRef, watch } from 'vue';
import type { DrivePage, DriveQuery } from '../../shared/api/drive-list.js';
import type { DriveItem } from '../../shared/api/drive.js';
import type { ClientEvents, ServerEvents, Watch } from '../../shared/api/routes.js';
import type { ServerInfo } from '../../shared/api/server.js';
import { BASE_PATH } from '../base-path.js';
import { call, session } from './api.js';

/** Updates are drawn together, or 256 drives would each cause a sort. */
const BATCH_MS = 100;
const RETRY_MS = 2000;
/** The server speaks every five seconds. A pulled cable closes no socket, so silence is the only sign of it. */
const SILENCE_MS = 15_000;

/** A full chassis fits on one page. */
export const PAGE_DRIVES = 256;
const FIRST_PAGE: DriveQuery = { sort: 'attention', offset: 0, limit: PAGE_DRIVES };

/** Every drive of a short list. Of a long one, those on `page` and those that a view watches. */
export const drives = shallowReactive(new Map<string, DriveItem>());
export const page = shallowRef<DrivePage | null>(null);
export const server = shallowRef<ServerInfo | null>(null);
/** False until the first list of drives has come. */
export const loaded = ref(false);
/** Why there is no live data. */
export const outage = shallowRef<{ reason: string; sinceMs: number } | null>(null);
/** Grows whenever news may have been missed, so that each view reads its data again. */
export const epoch = ref(0);
/** The server's clock, to the second. */
export const nowMs = ref(Date.now());

const socket: Socket<ServerEvents, ClientEvents> = io({
  path: `${BASE_PATH}/socket.io`,
  autoConnect: false,
  auth: { paged: true },
  transports: ['websocket', 'polling'],
  tryAllTransports: true,
  reconnectionDelay: 500,
  reconnectionDelayMax: RETRY_MS,
});

let clockOffsetMs = 0;
let heardAtMs = 0;
const pending = new Map<string, DriveItem | null>();
let pendingPage: DrivePage | null = null;
let replacing = false;
let batch: ReturnType<typeof setTimeout> | undefined;

export const serverTimeMs = (): number => Date.now() + clockOffsetMs;

function applyPending(): void {
  batch = undefined;
  // After connecting, the list is whole once the first page has come.
  if (replacing && !pendingPage) return;
  if (replacing) for (const id of drives.keys()) if (!pending.has(id)) drives.delete(id);
  for (const [id, item] of pending) void (item ? drives.set(id, item) : drives.delete(id));
  pending.clear();
  page.value = pendingPage ?? page.value;
  pendingPage = null;
  replacing = false;
  loaded.value = true;
}

function applySoon(): void {
  batch ??= setTimeout(applyPending, BATCH_MS);
}

function lose(reason: string): void {
  outage.value = { reason, sinceMs: outage.value?.sinceMs ?? serverTimeMs() };
}

socket.on('drive', (item) => (pending.set(item.id, item), applySoon()));
socket.on('drive-removed', (id) => (pending.set(id, null), applySoon()));
socket.on('page', (next) => ((pendingPage = next), applySoon()));
socket.on('resync', () => epoch.value++);
socket.on('server', (info) => {
  heardAtMs = Date.now();
  clockOffsetMs = Date.parse(info.time) - heardAtMs;
  server.value = info;
});
socket.on('connect', () => {
  heardAtMs = Date.now();
  if (outage.value) epoch.value++;
  outage.value = null;
  replacing = true;
  socket.emit('watch', watched.value);
});
socket.on('disconnect', (reason) => {
  if (reason === 'io client disconnect') return;
  lose('The connection to the server is lost');
  if (!socket.active) setTimeout(() => void start(), RETRY_MS);
});
socket.on('connect_error', (error) => {
  // A client that the server turned away is not retried by socket.io.
  lose(socket.active ? 'The connection to the server is lost' : error.message);
  if (!socket.active) setTimeout(() => void start(), RETRY_MS);
});

setInterval(() => {
  nowMs.value = serverTimeMs();
  if (socket.connected && Date.now() - heardAtMs > SILENCE_MS) {
    lose('The server has gone silent');
    socket.disconnect().connect();
  }
}, 1000);

/** Connects, unless the server wants a token first. */
export async function start(): Promise<void> {
  try {
    session.value = await call('GET /session');
    if (session.value.signed_in) socket.connect();
    else outage.value = null;
  } catch (error) {
    lose((error as Error).message);
    setTimeout(() => void start(), RETRY_MS);
  }
}

export async function signOut(): Promise<void> {
  session.value = await call('DELETE /session');
  socket.disconnect();
  drives.clear();
  loaded.value = false;
}

/** Listens for as long as the calling component lives. */
export function useServerEvent<Name extends keyof ServerEvents>(name: Name, listener: ServerEvents[Name]): void {
  socket.on(name, listener as never);
  onScopeDispose(() => socket.off(name, listener as never));
}

const wishes = shallowReactive(new Set<() => Watch>());
const watched = computed((): Watch => {
  const all = Array.from(wishes, (wish) => wish());
  return {
    drives: [...new Set(all.flatMap((wish) => wish.drives ?? []))],
    bus: all.find((wish) => wish.bus)?.bus ?? null,
    page: all.find((wish) => wish.page)?.page ?? FIRST_PAGE,
  };
});
watch(
  () => JSON.stringify(watched.value),
  () => socket.connected && socket.emit('watch', watched.value),
);

/** Asks for drives with their samples, a page or transactions, for as long as the calling component lives. */
export function useWatch(wish: () => Watch): void {
  wishes.add(wish);
  onScopeDispose(() => wishes.delete(wish));
}
