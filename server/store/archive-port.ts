import { Worker } from 'node:worker_threads';
import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import { InputError, messageOf } from '../../shared/errors.js';
import { packagePath } from '../package-root.js';
import { Archive } from './archive.js';
import type { Trouble } from './archive.js';
import type { Retention } from './retention.js';
import type { SavedState } from './writes.js';

export type Method = 'write' | 'chart' | 'page' | 'events' | 'alerts' | 'close';
type Result<M extends Method> = Promise<Awaited<ReturnType<Archive[M]>>>;

/** An archive, in this thread or another. Calls are taken in order. */
export interface ArchivePort {
  state: SavedState;
  trouble: Trouble | null;
  troubleChanged: Emitter<Trouble | null>;
  call<M extends Method>(method: M, ...parameters: Parameters<Archive[M]>): Result<M>;
}

export interface ArchiveSettings {
  /** In memory without one. */
  folder: string | null;
  retention: Retention;
}

export interface Call {
  id: number;
  method: Method;
  parameters: unknown[];
}

export type Message =
  | { type: 'opened'; state: SavedState }
  | { type: 'refused'; code: InputError['code']; message: string; hint: string | undefined }
  | { type: 'trouble'; trouble: Trouble | null }
  | { type: 'answer'; id: number; value: unknown }
  | { type: 'failure'; id: number; message: string };

export async function callOn(archive: Archive, { method, parameters }: Omit<Call, 'id'>): Promise<unknown> {
  return (archive[method] as (...parameters: unknown[]) => unknown)(...parameters);
}

function troubleKeeper(): Pick<ArchivePort, 'trouble' | 'troubleChanged'> {
  const keeper = { trouble: null as Trouble | null, troubleChanged: new Emitter<Trouble | null>() };
  keeper.troubleChanged.on((trouble) => (keeper.trouble = trouble));
  return keeper;
}

/** For virtual time, which another thread could not follow. */
export function archiveHere({ folder, retention }: ArchiveSettings, clock: Clock): ArchivePort {
  const keeper = troubleKeeper();
  const archive = new Archive(folder, retention, clock, (trouble) => keeper.troubleChanged.emit(trouble));
  const call = ((method, ...parameters) => callOn(archive, { method, parameters })) as ArchivePort['call'];
  return Object.assign(keeper, { state: archive.state(), call });
}

/** Neither a long query nor a slow disk then holds up a poll. */
export function archiveInThread(settings: ArchiveSettings): Promise<ArchivePort> {
  const keeper = troubleKeeper();
  const waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  let lastId = 0;
  let ended: Error | null = null;
  const thread = new Worker(packagePath('dist', 'store-thread.js'), {
    workerData: settings,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 6 },
  });

  const call = ((method, ...parameters) =>
    new Promise<unknown>((resolve, reject) => {
      if (ended) return reject(ended);
      waiting.set(++lastId, { resolve, reject });
      thread.postMessage({ id: lastId, method, parameters } satisfies Call);
    })) as ArchivePort['call'];

  return new Promise((resolve, reject) => {
    thread.on('message', (message: Message) => {
      if (message.type === 'opened') resolve(Object.assign(keeper, { state: message.state, call }));
      else if (message.type === 'refused') reject(new InputError(message.code, message.message, message.hint));
      else if (message.type === 'trouble') keeper.troubleChanged.emit(message.trouble);
      else {
        const caller = waiting.get(message.id);
        waiting.delete(message.id);
        if (message.type === 'answer') caller?.resolve(message.value);
        else caller?.reject(new Error(message.message));
      }
    });
    thread.on('error', (error) => {
      ended = error;
      keeper.troubleChanged.emit({ message: `History is not being saved: ${messageOf(error)}`, isSaving: false });
    });
    thread.on('exit', () => {
      ended ??= new Error('The history is closed');
      reject(ended);
      for (const caller of waiting.values()) caller.reject(ended);
    });
  });
}
