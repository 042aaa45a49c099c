import { z } from 'zod';
import { UsageError } from '../../shared/errors.js';
import { DEFAULT_ADDRESS } from '../../shared/smbus/addresses.js';
import type { MuxChannel } from '../../shared/smbus/mux.js';
import { isSmbus, mediumName, parseTarget } from '../link/target.js';
import type { Target } from '../link/target.js';
import { smbusAddress } from './schemas.js';

/** A temperature or spare limit that is left out is the drive's own. */
export const thresholds = z.strictObject({
  temperature_warning_celsius: z.number().min(-60).max(200).optional(),
  temperature_critical_celsius: z.number().min(-60).max(200).optional(),
  spare_percent: z.number().min(0).max(100).optional(),
  wear_percent: z.number().min(1).max(255).optional(),
  waf: z.number().min(1).optional(),
});
export type Thresholds = z.output<typeof thresholds>;

const addressOrOff = z.union([smbusAddress, z.literal(['off', false])]).optional();

export const slotOptions = z.strictObject({
  id: z
    .string()
    .regex(/^\w[\w.-]{0,63}$/, 'takes up to 64 letters, digits and . _ -')
    .optional(),
  label: z.string().max(100).optional(),
  interval_seconds: z.number().min(0.05).max(86_400).optional(),
  health_interval_seconds: z.number().min(0.025).max(86_400).optional(),
  misses: z.int().min(0).max(1000).optional(),
  thresholds: thresholds.optional(),
  rated_tbw: z.number().positive().max(1e9).optional(),
  addresses: z
    .strictObject({ mctp: addressOrOff, basic: addressOrOff, vpd: addressOrOff, host: smbusAddress.optional() })
    .optional(),
  check_pec: z.boolean().optional(),
  minimum_gap_ms: z.number().min(0).max(1000).optional(),
  timeout_ms: z.number().min(1).max(600_000).optional(),
  retries: z.int().min(0).max(20).optional(),
  assign_eid: z.int().min(8).max(254).optional(),
  // Each of these changes something in the drive, which is why none is on by default.
  packet_size: z.int().min(64).max(250).optional(),
  clock_khz: z
    .number()
    .pipe(z.literal([100, 400, 1000]))
    .optional(),
  clear_flags: z.boolean().optional(),
  events: z.boolean().optional(),
});

export type SlotEntry = z.output<typeof slotOptions> & { target: string; mux?: MuxChannel };

export interface SlotSettings extends Pick<
  SlotEntry,
  'packet_size' | 'clock_khz' | 'clear_flags' | 'events' | 'rated_tbw'
> {
  id: string;
  label: string | null;
  target: Target;
  intervalMs: number;
  healthIntervalMs: number;
  misses: number;
  thresholds: Thresholds;
}

/** The entry's target, with its quirks spelled as a target's settings. */
export function targetOf({
  target,
  mux,
  addresses = {},
  check_pec,
  minimum_gap_ms,
  timeout_ms,
  retries,
  assign_eid,
}: SlotEntry): string {
  const spelled = (address: number | 'off' | false | undefined): string | undefined =>
    typeof address === 'number' ? `0x${address.toString(16)}` : address === undefined ? undefined : 'off';
  const settings = {
    mux: mux && `${spelled(mux.address)}/${mux.channel}${mux.type === 'pca9548' ? '' : `/${mux.type}`}`,
    ...Object.fromEntries(Object.entries(addresses).map(([name, address]) => [name, spelled(address)])),
    pec: check_pec === undefined ? undefined : check_pec ? 'on' : 'off',
    gap: minimum_gap_ms,
    timeout: timeout_ms,
    retries,
    'assign-eid': assign_eid,
  };
  return [
    target,
    ...Object.entries(settings).flatMap(([name, value]) => (value === undefined ? [] : [`${name}=${value}`])),
  ].join(',');
}

/** From where the drive is and not from its quirks, so that a change of those keeps the id. */
function idOf(target: Target): string {
  const { mux, eid, endpointAddress, assignEid } = target.settings;
  const place = [
    mediumName(target),
    mux && `mux${mux.address.toString(16)}.${mux.channel}`,
    isSmbus(target) &&
      target.kind !== 'sim' &&
      endpointAddress !== null &&
      endpointAddress !== DEFAULT_ADDRESS.endpoint &&
      endpointAddress.toString(16),
    !assignEid && eid,
  ];
  return place
    .filter(Boolean)
    .join('-')
    .replace(/[^\w.]+/g, '-');
}

interface SlotDefaults {
  interval_seconds: number;
  in_band_interval_seconds?: number;
  health_interval_seconds?: number;
  misses: number;
  thresholds: Thresholds;
}

/** In band the health poll is a read of the SMART log, so by default it wakes the drive no more often than a refresh. */
function intervalsOf(
  entry: SlotEntry,
  target: Target,
  defaults: SlotDefaults,
): Pick<SlotSettings, 'intervalMs' | 'healthIntervalMs'> {
  const isInBand = target.kind === 'nvme';
  const inBandSeconds = isInBand ? defaults.in_band_interval_seconds : undefined;
  const seconds = entry.interval_seconds ?? inBandSeconds ?? defaults.interval_seconds;
  const healthSeconds =
    entry.health_interval_seconds ?? defaults.health_interval_seconds ?? (isInBand ? seconds : seconds / 2);
  return { intervalMs: 1000 * seconds, healthIntervalMs: 1000 * healthSeconds };
}

export function resolveSlots(entries: readonly SlotEntry[], defaults: SlotDefaults): SlotSettings[] {
  const ids = new Set<string>();
  return entries.map((entry) => {
    const target = parseTarget(targetOf(entry));
    const id = entry.id ?? idOf(target);
    if (ids.has(id))
      throw new UsageError(
        'duplicate-slot',
        `Two slots would be named ${id}`,
        'List each drive once, or give the slots an id in the configuration',
      );
    ids.add(id);
    const { packet_size, clock_khz, clear_flags, events, rated_tbw } = entry;
    return {
      id,
      target,
      label: entry.label ?? null,
      ...intervalsOf(entry, target, defaults),
      misses: entry.misses ?? defaults.misses,
      thresholds: { ...defaults.thresholds, ...entry.thresholds },
      ...{ packet_size, clock_khz, clear_flags, events, rated_tbw },
    };
  });
}
