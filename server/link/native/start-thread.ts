import { Worker } from 'node:worker_threads';
import { messageOf, NvmeMiError } from '../../../shared/errors.js';
import { packagePath } from '../../package-root.js';
import type { ThreadRole } from './messages.js';

export function startThread(role: ThreadRole, onFailure: (error: NvmeMiError) => void): Worker {
  // The flags of the program that uses the library, such as --input-type, may not suit a thread.
  const thread = new Worker(packagePath('dist', 'native-thread.js'), { workerData: role, execArgv: [] });
  return thread.on('error', (error) =>
    onFailure(new NvmeMiError('link', 'thread-failed', `The thread for device calls failed: ${messageOf(error)}`)),
  );
}
