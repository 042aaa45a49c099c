// One thread reads every queue and socket, so that a busy main thread loses nothing.
import { closeSync, writeSync } from 'node:fs';
import type { Worker } from 'node:worker_threads';
import type { NvmeMiError } from '../../../shared/errors.js';
import type { Libc } from './libc.js';
import type { Received, Source, WatchOrder, WatchReport } from './messages.js';
import { startThread } from './start-thread.js';

const CLOSE_ON_EXEC = 0x80000;
const ONE = new Uint8Array(BigUint64Array.of(1n).buffer);

export interface Watch {
  /** From now on the process stays alive for this watch. */
  hold(): void;
  /** Once it has settled, nothing more is read, and the descriptor may be closed. */
  stop(): Promise<void>;
}

interface Watched {
  onReceive(received: Received): void;
  held: boolean;
}

class Watcher {
  private readonly wakeFd: number;
  private readonly thread: Worker;
  private readonly watched = new Map<number, Watched>();
  private readonly orders: ((error?: NvmeMiError) => void)[] = [];
  failed = false;

  constructor(libc: Libc) {
    this.wakeFd = libc.eventfd(0, CLOSE_ON_EXEC);
    this.thread = startThread({ job: 'watch', wakeFd: this.wakeFd }, (error) => {
      this.failed = true;
      closeSync(this.wakeFd);
      for (const settle of this.orders.splice(0)) settle(error);
    });
    this.thread.on('message', (report: WatchReport) => {
      if (report !== 'obeyed') return this.watched.get(report.fd)?.onReceive(report.received);
      this.orders.shift()?.();
      this.holdIfNeeded();
    });
  }

  async watch(fd: number, source: Source, onReceive: Watched['onReceive']): Promise<Watch> {
    const entry = { onReceive, held: false };
    this.watched.set(fd, entry);
    await this.order({ fd, source });
    return {
      hold: () => {
        entry.held = true;
        this.holdIfNeeded();
      },
      stop: async () => {
        entry.held = false;
        if (!this.failed) await this.order({ fd, source: null }).catch(() => {});
        this.watched.delete(fd);
      },
    };
  }

  private order(order: WatchOrder): Promise<void> {
    return new Promise((resolve, reject) => {
      this.orders.push((error) => (error ? reject(error) : resolve()));
      this.holdIfNeeded();
      this.thread.postMessage(order);
      writeSync(this.wakeFd, ONE);
    });
  }

  private holdIfNeeded(): void {
    const isNeeded = this.orders.length > 0 || [...this.watched.values()].some(({ held }) => held);
    if (isNeeded) this.thread.ref();
    else this.thread.unref();
  }
}

let watcher: Watcher | undefined;

/** Settles once all that was waiting in `fd` has been delivered. */
export function watchDescriptor(
  libc: Libc,
  fd: number,
  source: Source,
  onReceive: Watched['onReceive'],
): Promise<Watch> {
  if (!watcher || watcher.failed) watcher = new Watcher(libc);
  return watcher.watch(fd, source, onReceive);
}
