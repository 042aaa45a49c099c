import { hostname } from 'node:os';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { UsageError } from '../../shared/errors.js';
import { MUX_TYPES } from '../../shared/smbus/mux.js';
import type { MuxType } from '../../shared/smbus/mux.js';
import { parseTarget } from '../link/target.js';
import { alertSettings, webhookSettings } from './alert-settings.js';
import { httpSettings } from './http-settings.js';
import { formatVersion, smbusAddress, webAddress } from './schemas.js';
import { slotOptions, targetOf, thresholds } from './slots.js';
import type { SlotEntry } from './slots.js';
import { readYamlFile } from './yaml-file.js';

const MAX_SLOTS = 4096;
const DEFAULT_INTERVAL_SECONDS = 2;
/** Each read wakes a drive from its low-power state. */
const DEFAULT_IN_BAND_INTERVAL_SECONDS = 30;
const muxType = z.enum(Object.keys(MUX_TYPES) as MuxType[]).default('pca9548');
const channel = z.int().min(0).max(7);

const drive = slotOptions.extend({
  target: z.string(),
  mux: z.strictObject({ address: smbusAddress, channel, type: muxType }).optional(),
});

const bus = z.strictObject({
  bus: z.int().min(0),
  host_address: smbusAddress.optional(),
  slots: z.array(slotOptions).default([]),
  muxes: z
    .array(z.strictObject({ address: smbusAddress, type: muxType, slots: z.array(slotOptions.extend({ channel })) }))
    .default([]),
});

const file = z.strictObject({
  version: formatVersion,
  name: z.string().min(1).max(100).default(hostname),
  interval_seconds: slotOptions.shape.interval_seconds,
  in_band_interval_seconds: slotOptions.shape.interval_seconds,
  local: z.boolean().default(false),
  health_interval_seconds: slotOptions.shape.health_interval_seconds,
  bus_share: z.number().min(0.01).max(1).optional(),
  misses: slotOptions.shape.misses.unwrap().default(2),
  thresholds: thresholds.prefault({}),
  drives: z.array(drive).default([]),
  buses: z.array(bus).default([]),
  data_dir: z.string().min(1).optional(),
  retention: z
    .strictObject({
      raw_hours: z.number().min(2).default(24),
      minute_days: z.number().min(1).default(30),
      hour_days: z.number().min(1).default(1830),
      event_days: z.number().min(1).default(366),
      recordings_mib: z.number().min(0).max(4096).default(64),
    })
    .prefault({}),
  webhook: webhookSettings.optional(),
  alerts: alertSettings.prefault({}),
  http: httpSettings.prefault({}),
  allow_write: z.boolean().default(false),
  log_level: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
  simulator: z
    .strictObject({ chassis: z.string().min(1).optional(), workload: z.boolean().default(true) })
    .prefault({}),
  fleet: webAddress.optional(),
});

type ConfigFile = z.output<typeof file>;
export type Config = Omit<ConfigFile, 'drives' | 'buses'> & {
  slots: SlotEntry[];
  interval_seconds: number;
  in_band_interval_seconds: number;
};

/** Every slot, with the place in the file that declares it. */
function slotsIn({ drives, buses }: ConfigFile): { entry: SlotEntry; path: PropertyKey[] }[] {
  return [
    ...drives.map((entry, index) => ({ entry, path: ['drives', index] })),
    ...buses.flatMap(({ bus: number, host_address: host, slots, muxes }, index) => {
      const onBus = (slot: z.output<typeof slotOptions>): SlotEntry => ({
        ...slot,
        target: `i2c:${number}`,
        addresses: { host, ...slot.addresses },
      });
      return [
        ...slots.map((slot, at) => ({ entry: onBus(slot), path: ['buses', index, 'slots', at] })),
        ...muxes.flatMap(({ address, type, slots: behind }, muxIndex) =>
          behind.map(({ channel: own, ...slot }, at) => ({
            entry: { ...onBus(slot), mux: { address, type, channel: own } },
            path: ['buses', index, 'muxes', muxIndex, 'slots', at],
          })),
        ),
      ];
    }),
  ];
}

const checkedFile = file.superRefine((config, context) => {
  const slots = slotsIn(config);
  if (slots.length > MAX_SLOTS)
    return context.addIssue({ code: 'custom', path: ['drives'], message: `there are more than ${MAX_SLOTS} slots` });
  const seen = new Set<string>();
  for (const { entry, path } of slots) {
    const complain = (message: string, ...key: string[]): void =>
      context.addIssue({ code: 'custom', path: [...path, ...key], message });
    try {
      const { text } = parseTarget(targetOf(entry));
      if (seen.has(text)) complain(`${text} is listed twice`);
      if (entry.id && seen.has(`id ${entry.id}`)) complain('another slot has this id', 'id');
      seen.add(text).add(`id ${entry.id}`);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      complain([error.message, error.hint].filter(Boolean).join('. '), ...(path[0] === 'drives' ? ['target'] : []));
    }
  }
});

/** The defaults, when there is no file. Paths in a file are relative to its folder. */
export function readConfig(path?: string): Config {
  const read = path === undefined ? file.parse({}) : readYamlFile(path, checkedFile);
  const { drives: _drives, buses: _buses, data_dir, http, simulator, ...rest } = read;
  const placed = (name: string): string => resolve(dirname(path ?? '.'), name);
  return {
    ...rest,
    interval_seconds: rest.interval_seconds ?? DEFAULT_INTERVAL_SECONDS,
    in_band_interval_seconds:
      rest.in_band_interval_seconds ?? rest.interval_seconds ?? DEFAULT_IN_BAND_INTERVAL_SECONDS,
    slots: slotsIn(read).map(({ entry }) => entry),
    data_dir: data_dir && placed(data_dir),
    simulator: { ...simulator, chassis: simulator.chassis && placed(simulator.chassis) },
    http: {
      ...http,
      token_file: http.token_file && placed(http.token_file),
      tls: http.tls && { cert_file: placed(http.tls.cert_file), key_file: placed(http.tls.key_file) },
    },
  };
}
