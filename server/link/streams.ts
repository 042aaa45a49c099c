import { connect } from 'node:net';
import type { Duplex } from 'node:stream';
import { messageOf, NvmeMiError } from '../../shared/errors.js';
import { loadOptional } from './optional-module.js';
import type { Targets } from './target-type.js';

const CONNECT_LIMIT_MS = 5000;

export interface Line {
  stream: Duplex;
  close(): void;
}

export function connectTcp({ host, port }: Targets['tcp']): Promise<Line> {
  return new Promise((resolve, reject) => {
    const stream = connect({ host, port, noDelay: true, keepAlive: true, timeout: CONNECT_LIMIT_MS });
    stream.once('timeout', () => stream.destroy(new Error('it timed out')));
    stream.once('connect', () => resolve({ stream: stream.setTimeout(0), close: () => stream.destroy() }));
    stream.on('error', (error: NodeJS.ErrnoException) => {
      const hint = 'Check that something listens there, such as `nvme-mi sim --listen` or ser2net';
      reject(
        new NvmeMiError(
          'link',
          'no-connection',
          `Cannot connect to ${host}:${port}: ${error.code ?? error.message}`,
          hint,
        ),
      );
    });
  });
}

export async function openSerial({ path, settings }: Targets['serial']): Promise<Line> {
  const { SerialPort } = await loadOptional('serialport', 'serial: targets', () => import('serialport'));
  const stream = new SerialPort({ path, baudRate: settings.baud, autoOpen: false });
  await new Promise<void>((resolve, reject) =>
    stream.open((error) => {
      if (!error) return resolve();
      const hint = 'Check the path, that nothing else has the port open, and that you are in the dialout group';
      reject(
        new NvmeMiError('link', 'no-device', `Cannot open ${path}: ${messageOf(error).replace(/^Error:? /, '')}`, hint),
      );
    }),
  );
  return { stream, close: () => void (stream.isOpen && stream.close()) };
}
