import { readFileSync } from 'node:fs';
import { uptime } from 'node:os';
import type { Clock } from '../../shared/clock.js';
import type { Boot } from './clock-watch.js';

/** Null where the system does not name its boots. */
export function thisBoot(clock: Clock): Boot | null {
  try {
    const id = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
    return { id, originMs: 1000 * uptime() - clock.nowMs() };
  } catch {
    return null;
  }
}
