import { Worker } from 'node:worker_threads';
import type { Cancel, Clock } from '../../shared/clock.js';
import { InputError, messageOf } from '../../shared/errors.js';
import { packagePath } from '../package-root.js';
import type { Trouble } from './archive.js';
import { troubleKeeper } from './archive-port.js';
import type { ArchivePort, ArchiveSettings, Call, Message, Method } from './archive-port.js';
import { Backlog } from './backlog.js';
import type { Batch, SavedState } from './writes.js';

const FIRST_RESTART_MS = 1000;
const LONGEST_RESTART_MS = 60_000;

interface Thread {
  state: SavedState;
  /** What was wrong when it opened. */
  trouble: Trouble | null;
  call(method: Method, parameters: unknown[]): Promise<unknown>;
}

/** Neither is called before the thread has opened the history. */
interface ThreadListener {
  troubled(trouble: Trouble | null): void;
  /** Comes before the calls that were waiting fail with the same error. */
  ended(error: Error): void;
}

class ThreadEnded extends Error {}

function startThread(settings: ArchiveSettings, listener: ThreadListener): Promise<Thread> {
  const waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  let lastId = 0;
  let isOpen = false;
  let trouble: Trouble | null = null;
  let ended = new ThreadEnded('Its thread has ended');
  const worker = new Worker(packagePath('dist', 'store-thread.js'), {
    workerData: settings,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 6 },
  });

  const call: Thread['call'] = (method, parameters) =>
    new Promise((resolve, reject) => {
      waiting.set(++lastId, { resolve, reject });
      worker.postMessage({ id: lastId, method, parameters } satisfies Call);
    });

  return new Promise((resolve, reject) => {
    worker.on('message', (message: Message) => {
      if (message.type === 'opened') {
        isOpen = true;
        resolve({ state: message.state, trouble, call });
      } else if (message.type === 'refused') reject(new InputError(message.code, message.message, message.hint));
      else if (message.type === 'trouble') {
        trouble = message.trouble;
        if (isOpen) listener.troubled(trouble);
      } else {
        const caller = waiting.get(message.id);
        waiting.delete(message.id);
        if (message.type === 'answer') caller?.resolve(message.value);
        else caller?.reject(new Error(message.message));
      }
    });
    worker.on('error', (error) => (ended = new ThreadEnded(messageOf(error))));
    worker.on('exit', () => {
      reject(ended);
      if (isOpen) listener.ended(ended);
      for (const caller of waiting.values()) caller.reject(ended);
    });
  });
}

/**
 * Neither a long query nor a slow disk then holds up a poll. A thread that dies is replaced: the next one reads the
 * journal, and is given the writes that none has answered.
 */
export async function archiveInThread(settings: ArchiveSettings, clock: Clock): Promise<ArchivePort> {
  const keeper = troubleKeeper();
  const unanswered = new Backlog();
  let current: Thread | Error;
  let restartMs = FIRST_RESTART_MS;
  let cancelRestart: Cancel | null = null;
  let restarting = Promise.resolve();
  let isClosing = false;
  const listener: ThreadListener = { troubled: (trouble) => keeper.troubleChanged.emit(trouble), ended };

  function ended(error: Error): void {
    current = error;
    if (isClosing) return;
    listener.troubled({ message: `History is not being saved: ${error.message}`, isSaving: false });
    cancelRestart = clock.after(restartMs, restart);
    restartMs = Math.min(LONGEST_RESTART_MS, 2 * restartMs);
  }

  function restart(): void {
    cancelRestart?.();
    cancelRestart = null;
    restarting = startThread(settings, listener).then(adopt, ended);
  }

  function adopt(thread: Thread): void {
    current = thread;
    listener.troubled(thread.trouble);
    const { batches } = unanswered;
    unanswered.clear();
    for (const [index, { number: _, ...batch }] of batches.entries()) {
      const isLast = index === batches.length - 1;
      // One that fails again is kept again.
      send('write', [batch, isLast]).catch(() => {});
    }
  }

  async function send(method: Method, parameters: unknown[]): Promise<unknown> {
    try {
      if (current instanceof Error) throw new ThreadEnded(current.message);
      return await current.call(method, parameters);
    } catch (error) {
      if (method === 'write' && error instanceof ThreadEnded)
        unanswered.add({ number: 0, ...(parameters[0] as Batch) });
      throw error;
    }
  }

  /** A last thread is started if there is none, for what still waits. */
  async function close(): Promise<unknown> {
    isClosing = true;
    if (cancelRestart) restart();
    await restarting;
    return send('close', []);
  }

  const first = await startThread(settings, listener);
  adopt(first);
  const call = (method: Method, ...parameters: unknown[]): Promise<unknown> =>
    method === 'close' ? close() : send(method, parameters);
  return Object.assign(keeper, { state: first.state, call: call as ArchivePort['call'] });
}
