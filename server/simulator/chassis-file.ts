import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { impersonating } from '../../firmware-sim/chassis/saved-spec.js';
import { driveSpec } from '../../firmware-sim/chassis/spec.js';
import type { DriveSpec } from '../../firmware-sim/chassis/spec.js';
import { DEFAULT_TELEMETRY_BYTES, MAX_TELEMETRY_BYTES } from '../../firmware-sim/controller/records/telemetry.js';
import { DEFAULT_SUBSYSTEM, IDLE } from '../../firmware-sim/controller/spec.js';
import { FAULTS } from '../../firmware-sim/faults.js';
import type { FaultDefinition, Faults } from '../../firmware-sim/faults.js';
import { SIMULATED_WORKLOADS } from '../../shared/api/simulator.js';
import { TELEMETRY_BLOCK_BYTES } from '../../shared/nvme/telemetry.js';
import { DEFAULT_ADDRESS } from '../../shared/smbus/addresses.js';
import { formatVersion, smbusAddress } from '../config/schemas.js';
import { readYamlFile } from '../config/yaml-file.js';
import { readSnapshot } from '../snapshot/file.js';
import { mediaKeys, mediaOf, mediaProblems } from './chassis-media.js';

const MAX_DRIVES = 1024;

/** One byte for each character, as a drive stores it. */
const text = (length: number): z.ZodString =>
  z
    .string()
    .normalize()
    .max(length, `takes at most ${length} characters`)
    .regex(/^[^\u0100-\uffff]*$/, 'takes only Latin-1 characters');

function faultSchema(fault: FaultDefinition): z.ZodType {
  if (fault.type === 'switch') return z.boolean();
  return (fault.unit === 'log' ? z.int() : z.number()).min(0).max(fault.max);
}

export const faultsSchema = z.strictObject(
  Object.fromEntries(Object.entries(FAULTS).map(([name, fault]) => [name, faultSchema(fault).optional()])),
) as z.ZodType<Partial<Faults>>;

export const MAX_WORKLOAD_BYTES_PER_SECOND = 100e6;

const drive = z.strictObject({
  count: z.int().min(1).max(MAX_DRIVES).default(1),
  from_snapshot: z.string().min(1, 'takes the path of a snapshot').optional(),
  manufacturer: text(63).default(DEFAULT_SUBSYSTEM.manufacturer),
  model: text(40).default(DEFAULT_SUBSYSTEM.model),
  serial: text(20).optional(),
  firmware: text(8).default(DEFAULT_SUBSYSTEM.firmware),
  vendor_id: z.int().min(0).max(0xffff).default(DEFAULT_SUBSYSTEM.vendorId),
  ...mediaKeys.shape,
  controllers: z
    .array(z.int().min(0).max(0xffef))
    .min(1, 'takes at least one identifier')
    .max(8, 'takes at most 8 identifiers')
    .refine((ids) => new Set(ids).size === ids.length, 'names a controller twice')
    .default([0]),
  fdp_counters_from: z
    .string()
    .regex(/^\d{1,39}$/, 'takes a whole number in decimal')
    .default('0'),
  vendor_pages: z.enum(['none', 'ocp-only', 'uuid-list']).default('none'),
  telemetry_bytes: z
    .int()
    .min(0)
    .max(MAX_TELEMETRY_BYTES)
    .refine((bytes) => bytes % TELEMETRY_BLOCK_BYTES === 0, `takes a multiple of ${TELEMETRY_BLOCK_BYTES}`)
    .refine((bytes) => bytes !== TELEMETRY_BLOCK_BYTES, 'leaves no room for data after the header')
    .default(DEFAULT_TELEMETRY_BYTES),
  persistent_event_log: z.boolean().default(true),
  mi_in_band: z.boolean().default(false),
  security: z.boolean().default(false),
  ambient_celsius: z.number().min(-40).max(125).default(DEFAULT_SUBSYSTEM.ambientCelsius),
  power_on_hours: z.int().min(0).max(1_000_000).default(0),
  workload: z
    .strictObject({
      kind: z.enum(SIMULATED_WORKLOADS).default('idle'),
      hints: z.boolean().default(false),
      bytes_per_second: z.number().min(0).max(MAX_WORKLOAD_BYTES_PER_SECOND).default(IDLE.bytesPerSecond),
    })
    .prefault({}),
  mctp: z.boolean().default(true),
  mi_version: z
    .string()
    .pipe(z.enum(['1.2', '2.0']))
    .default('1.2'),
  eid: z.int().min(8).max(254).optional(),
  addresses: z
    .strictObject({
      mctp: smbusAddress.default(DEFAULT_ADDRESS.endpoint),
      basic: smbusAddress.default(DEFAULT_ADDRESS.basic),
      vpd: smbusAddress.default(DEFAULT_ADDRESS.vpd),
    })
    .refine((addresses) => new Set(Object.values(addresses)).size === 3, 'must differ from one another')
    .prefault({}),
  mux: z.strictObject({ address: smbusAddress, channel: z.int().min(0).max(7) }).optional(),
  bus_khz: z
    .number()
    .pipe(z.literal([100, 400, 1000]))
    .default(100),
  faults: faultsSchema.prefault({}),
});

const soundDrive = drive.superRefine(
  (entry, context) => {
    for (const problem of mediaProblems(entry)) context.addIssue({ code: 'custom', ...problem });
  },
  { when: ({ issues }) => issues.length === 0 },
);

const chassisFile = z
  .strictObject({ version: formatVersion, drives: z.array(soundDrive).min(1, 'takes at least one drive') })
  .superRefine(({ drives }, context) => {
    const complain = (path: PropertyKey[], message: string): void =>
      context.addIssue({ code: 'custom', path: ['drives', ...path], message });
    if (drives.reduce((sum, { count }) => sum + count, 0) > MAX_DRIVES)
      return complain([], `holds more than ${MAX_DRIVES} drives`);
    let position = 0;
    const taken = new Set<number>();
    drives.forEach(({ count, eid, serial }, index) => {
      if (count > 1 && (eid !== undefined || serial !== undefined))
        complain([index, 'count'], 'cannot go with an eid or a serial');
      const own = eid ?? driveSpec(position).eid;
      if (taken.has(own) && position < 246) complain([index, 'eid'], `another drive has EID ${own}`);
      taken.add(own);
      for (let copy = 1; copy < count; copy++) taken.add(driveSpec(position + copy).eid);
      position += count;
    });
  });

export function readChassisFile(path: string): DriveSpec[] {
  const listed = readYamlFile(path, chassisFile).drives.flatMap((entry) =>
    new Array<typeof entry>(entry.count).fill(entry),
  );
  const saved = new Map<string | undefined, Partial<DriveSpec>>();
  for (const { from_snapshot: file } of listed) {
    if (file && !saved.has(file)) saved.set(file, impersonating(readSnapshot(resolve(dirname(path), file))));
  }
  return listed.map((entry, index) => {
    const plain = driveSpec(index);
    return {
      manufacturer: entry.manufacturer,
      model: entry.model,
      serial: entry.serial ?? plain.serial,
      firmware: entry.firmware,
      vendorId: entry.vendor_id,
      ...mediaOf(entry),
      controllerIds: entry.controllers,
      fdpCountersFrom: BigInt(entry.fdp_counters_from),
      vendorPages: entry.vendor_pages,
      telemetryBytes: entry.telemetry_bytes,
      persistentEventLog: entry.persistent_event_log,
      miInBand: entry.mi_in_band,
      security: entry.security,
      ambientCelsius: entry.ambient_celsius,
      powerOnHours: entry.power_on_hours,
      load: { kind: entry.workload.kind, hints: entry.workload.hints, bytesPerSecond: entry.workload.bytes_per_second },
      mctp: entry.mctp,
      miVersion: entry.mi_version,
      eid: entry.eid ?? plain.eid,
      addresses: { endpoint: entry.addresses.mctp, basic: entry.addresses.basic, vpd: entry.addresses.vpd },
      mux: entry.mux ?? null,
      busHz: entry.bus_khz * 1000,
      faults: entry.faults,
      ...saved.get(entry.from_snapshot),
    };
  });
}
