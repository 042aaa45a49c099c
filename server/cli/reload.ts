import { messageOf } from '../../shared/errors.js';
import type { Cancel } from '../../shared/clock.js';
import type { Config } from '../config/config.js';
import type { Log } from '../log.js';
import type { RunningServer } from '../serve.js';
import type { Host } from './terminal.js';

export interface ReloadOptions {
  host: Host;
  /** A signal that comes before the server is up waits for it. */
  starting: Promise<RunningServer>;
  /** Null when there is no file. */
  read: (() => Config) | null;
  log: Log & { level: string };
}

/** Reads the configuration again at each SIGHUP. A file with a mistake changes nothing. */
export function reloadOnHangUp({ host, starting, read, log }: ReloadOptions): Cancel {
  function reload(server: RunningServer): void {
    if (!read) return log.warn('There is nothing to reload, since the server was started without --config');
    try {
      const config = read();
      const { slots, needRestart } = server.reload(config);
      log.level = config.log_level;
      log.info({ ...slots }, 'The configuration is reloaded');
      if (needRestart.length > 0)
        log.warn({ keys: needRestart }, `These keys take effect only after a restart: ${needRestart.join(', ')}`);
    } catch (error) {
      const { hint } = error as { hint?: string | null };
      log.error({ hint }, `The configuration is not reloaded, and nothing has changed: ${messageOf(error)}`);
    }
  }

  // With no file the signal can only mean that the terminal has gone, and the server goes with it.
  if (!read && host.stdout.isTTY) return () => {};
  const hungUp = (): void => void starting.then(reload, () => {});
  host.on('SIGHUP', hungUp);
  return () => void host.off('SIGHUP', hungUp);
}
