// The code of a helper thread, built as dist/native-thread.js. It makes the system calls that may block.
import { readSync } from 'node:fs';
import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { MessagePort } from 'node:worker_threads';
import { MAX_MESSAGE_BYTES } from '../../../shared/mctp/reassembler.js';
import { errnoOf } from '../optional-module.js';
import { loadLibc } from './libc.js';
import type { BlockingCall, Received, Source, ThreadRole, WatchOrder, WatchReport } from './messages.js';

const POLL = { in: 1, priority: 2 } as const;
const DONT_WAIT = 0x40;
const ADDRESS_BYTES = 128;
/** The process cannot end while this thread waits. It also serves a queue whose driver announces nothing. */
const LONGEST_WAIT_MS = 50;

const port = parentPort as MessagePort;
const role = workerData as ThreadRole;
const libc = await loadLibc('Device links');
const buffer = new Uint8Array(MAX_MESSAGE_BYTES);
const sources = new Map<number, Source>();

const report = (message: WatchReport): void => port.postMessage(message);

/** Each read at offset 0 takes one whole frame. */
function readFrame(fd: number): Received | null {
  try {
    const size = readSync(fd, buffer, 0, buffer.length, 0);
    return size > 0 ? { bytes: buffer.slice(0, size), sender: new Uint8Array() } : null;
  } catch (error) {
    // A file that has been removed is always ready, and would keep this thread spinning.
    if (errnoOf(error) === 'ENODEV') sources.delete(fd);
    return null;
  }
}

function readDatagram(fd: number): Received | null {
  const sender = new Uint8Array(ADDRESS_BYTES);
  const size = libc.recvfrom(fd, buffer, buffer.length, DONT_WAIT, sender, Uint8Array.of(ADDRESS_BYTES, 0, 0, 0));
  return size < 0 ? null : { bytes: buffer.slice(0, size), sender };
}

function drain(fd: number): void {
  const read = sources.get(fd) === 'queue' ? readFrame : readDatagram;
  for (let received = read(fd); received; received = read(fd)) report({ fd, received });
}

function obey({ fd, source }: WatchOrder): void {
  if (source) {
    sources.set(fd, source);
    drain(fd);
  } else sources.delete(fd);
  report('obeyed');
}

/** Returns once nothing is watched. A write to `wakeFd` says that an order is waiting. */
function watch(wakeFd: number): void {
  while (sources.size > 0) {
    const watched = [...sources].flatMap(([fd, source]) => [fd, source === 'queue' ? POLL.priority : POLL.in]);
    const entries = Int32Array.of(wakeFd, POLL.in, ...watched);
    libc.poll(new Uint8Array(entries.buffer), entries.length / 2, LONGEST_WAIT_MS);
    const isWoken = (entries[1] ?? 0) >> 16 !== 0;
    if (isWoken) readSync(wakeFd, buffer, 0, 8, null);
    for (const fd of sources.keys()) drain(fd);
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port))
      obey(next.message as WatchOrder);
  }
}

if (role.job === 'calls') {
  port.on('message', ({ name, args }: BlockingCall) => port.postMessage(libc[name](...args)));
  port.postMessage('ready');
} else {
  port.on('message', (order: WatchOrder) => {
    obey(order);
    watch(role.wakeFd);
  });
}
