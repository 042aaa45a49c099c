import { isDeepStrictEqual } from 'node:util';
import type { Config } from './config.js';

/** Any other key is read once, at the start. */
const RELOADED: readonly (keyof Config)[] = [
  'slots',
  'interval_seconds',
  'in_band_interval_seconds',
  'health_interval_seconds',
  'misses',
  'thresholds',
  'webhook',
  'alerts',
  'log_level',
];

const isBlock = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function differingKeys(before: unknown, after: unknown, path: readonly string[] = []): string[] {
  if (!isBlock(before) || !isBlock(after)) return isDeepStrictEqual(before, after) ? [] : [path.join('.')];
  const keys = [...new Set([...Object.keys(before), ...Object.keys(after)])];
  return keys.flatMap((key) => differingKeys(before[key], after[key], [...path, key]));
}

/** What a running server can take of `wanted`, and the keys in which it still differs, such as `http.port`. */
export function reloadable(running: Config, wanted: Config): { config: Config; needRestart: string[] } {
  // A fleet's interval is that of its queries, which keep the pace that they start with.
  const keys = RELOADED.filter((key) => !(running.fleet && key === 'interval_seconds'));
  const config: Config = { ...running, ...Object.fromEntries(keys.map((key) => [key, wanted[key]])) };
  if (running.http.tls && wanted.http.tls) config.http = { ...running.http, tls: wanted.http.tls };
  return { config, needRestart: differingKeys(config, wanted) };
}
