// Calls that may block for seconds stay out of libuv's pool, whose four threads also serve files and DNS.
// This pool grows with the calls that are slow at once, so that one slow bus or drive delays no other.
import type { Worker } from 'node:worker_threads';
import type { NvmeMiError } from '../../../shared/errors.js';
import type { BlockingCall } from './messages.js';
import { startThread } from './start-thread.js';

/** A thread costs megabytes, so a call waits this long for one that is busy before another starts. */
const PATIENCE_MS = 20;
const IDLE_LIMIT_MS = 60_000;

interface Job {
  call: BlockingCall;
  /** The call knows this memory only by address, so nothing else would keep it. */
  memory: readonly Uint8Array[];
  onStart?: () => void;
  resolve(result: number): void;
  reject(error: NvmeMiError): void;
}

interface Thread {
  worker: Worker;
  state: 'starting' | 'idle' | Job;
  retirement?: NodeJS.Timeout;
}

const threads = new Set<Thread>();
const waiting: Job[] = [];
let growth: NodeJS.Timeout | undefined;

/** Gives the call's result, or its errno negated. `onStart` is told when it has a thread. It cannot be cancelled. */
export function blockingCall(call: BlockingCall, memory: readonly Uint8Array[], onStart?: () => void): Promise<number> {
  return new Promise((resolve, reject) => {
    waiting.push({ call, memory, onStart, resolve, reject });
    dispatch();
  });
}

function dispatch(): void {
  for (const thread of threads) {
    const job = thread.state === 'idle' ? waiting.shift() : undefined;
    if (job) run(thread, job);
  }
  const isGrowing = [...threads].some(({ state }) => state === 'starting');
  if (waiting.length === 0 || isGrowing) stopGrowth();
  else if (threads.size === 0) grow();
  else growth ??= setTimeout(grow, PATIENCE_MS);
}

function stopGrowth(): void {
  clearTimeout(growth);
  growth = undefined;
}

function run(thread: Thread, job: Job): void {
  // The queue is moving, so patience starts afresh.
  stopGrowth();
  clearTimeout(thread.retirement);
  thread.state = job;
  thread.worker.ref();
  thread.worker.postMessage(job.call);
  job.onStart?.();
}

function grow(): void {
  stopGrowth();
  const thread: Thread = { worker: startThread({ job: 'calls' }, (error) => fail(thread, error)), state: 'starting' };
  threads.add(thread);
  thread.worker.on('message', (result: number | 'ready') => {
    if (typeof thread.state === 'object' && result !== 'ready') thread.state.resolve(result);
    thread.state = 'idle';
    thread.worker.unref();
    thread.retirement = setTimeout(() => retire(thread), IDLE_LIMIT_MS).unref();
    dispatch();
  });
}

function retire(thread: Thread): void {
  threads.delete(thread);
  void thread.worker.terminate();
}

function fail(thread: Thread, error: NvmeMiError): void {
  threads.delete(thread);
  const lost = typeof thread.state === 'object' ? [thread.state] : waiting.splice(0);
  for (const job of lost) job.reject(error);
  dispatch();
}
