import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import type { InputError } from '../../shared/errors.js';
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

export function troubleKeeper(): Pick<ArchivePort, 'trouble' | 'troubleChanged'> {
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
