// The thread that owns the history: see `archiveInThread`.
import { parentPort, workerData } from 'node:worker_threads';
import { InputError, messageOf } from '../../shared/errors.js';
import { systemClock } from '../system-clock.js';
import { Archive } from './archive.js';
import { callOn } from './archive-port.js';
import type { ArchiveSettings, Call, Message } from './archive-port.js';

const send = (message: Message): void => parentPort?.postMessage(message);

async function answer(archive: Archive, call: Call): Promise<void> {
  try {
    send({ type: 'answer', id: call.id, value: await callOn(archive, call) });
  } catch (error) {
    send({ type: 'failure', id: call.id, message: messageOf(error) });
  }
  if (call.method === 'close') parentPort?.close();
}

try {
  const { folder, retention } = workerData as ArchiveSettings;
  const archive = new Archive(folder, retention, systemClock, (trouble) => send({ type: 'trouble', trouble }));
  send({ type: 'opened', state: archive.state() });
  parentPort?.on('message', (call: Call) => void answer(archive, call));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  send({ type: 'refused', code: error.code, message: error.message, hint: error.hint ?? undefined });
}
