// The keys of a chassis file that shape a drive's flash: endurance groups, FDP configurations and namespaces.
import { z } from 'zod';
import {
  geometryOf,
  geometryProblem,
  LOGICAL_UNITS,
  PAGE_BYTES,
  pagesIn,
} from '../../firmware-sim/controller/group-geometry.js';
import { DEFAULT_SUBSYSTEM, enduranceGroupsOf, FDP_CONFIGURATIONS } from '../../firmware-sim/controller/spec.js';
import type { EnduranceGroupSpec, FdpConfigurationSpec, SubsystemSpec } from '../../firmware-sim/controller/spec.js';
import type { Isolation } from '../../firmware-sim/media/geometry.js';

const MEBIBYTE = 2 ** 20;
const MAX_GROUPS = 16;
const MAX_CONFIGURATIONS = 32;
const MAX_HANDLES = 256;
const COMMAND_SETS = { nvm: 'nvm', 'key-value': 'keyValue', zoned: 'zoned' } as const;

// YAML 1.1 tools rewrite on and off as booleans.
const fdpState = z.preprocess(
  (value) => (typeof value === 'boolean' ? (value ? 'on' : 'off') : value),
  z.enum(['unsupported', 'off', 'on']),
);
const configurationIndex = z.int().min(0);
const percentUsed = z.number().min(0).max(255);
const isolation = z.enum(['initial', 'persistent']);

const fdpConfiguration = z
  .strictObject({
    reclaim_groups: z.int().min(1).max(256).default(1),
    handles: z.int().min(1).max(MAX_HANDLES).default(8),
    isolation: z
      .union([isolation, z.array(isolation)], 'takes initial, persistent, or a list of them')
      .default('initial'),
    unit_kib: z
      .int()
      .min(PAGE_BYTES / 1024)
      .max(2 ** 20)
      .refine((size) => Number.isInteger(Math.log2(size)), 'takes a power of two')
      .optional(),
    volatile_write_cache: z.boolean().default(false),
    time_limit_seconds: z.int().min(0).max(0xffff_ffff).default(0),
    valid: z.boolean().default(true),
  })
  .refine(({ handles, isolation }) => typeof isolation === 'string' || isolation.length === handles, {
    path: ['isolation'],
    message: 'as a list takes one entry for each of the handles',
  });

const enduranceGroup = z.strictObject({
  percent: z.number().min(0.1).max(100).optional(),
  fdp: fdpState.optional(),
  fdp_configuration: configurationIndex.optional(),
  percent_used: percentUsed.optional(),
});

const namespace = z.strictObject({
  command_set: z.enum(['nvm', 'key-value', 'zoned']).default('nvm'),
  percent: z.number().min(0.1).max(100).default(100),
  shared: z.boolean().default(false),
  endurance_group: z.int().min(1).default(1),
});

export const mediaKeys = z.object({
  capacity_mib: z
    .int()
    .min(16)
    .max(16_384)
    .default(DEFAULT_SUBSYSTEM.capacityBytes / MEBIBYTE),
  spare_percent: z
    .number()
    .min(7)
    .max(100)
    .default(100 * DEFAULT_SUBSYSTEM.spare),
  percent_used: percentUsed.default(0),
  rated_erase_cycles: z.int().min(100).max(1_000_000).optional(),
  endurance_groups: z
    .array(enduranceGroup)
    .min(1, 'takes at least one group')
    .max(MAX_GROUPS, `takes at most ${MAX_GROUPS} groups`)
    .optional(),
  namespaces: z.array(namespace).max(128, 'takes at most 128 namespaces').optional(),
  fdp: fdpState.optional(),
  fdp_configurations: z
    .array(fdpConfiguration)
    .min(1, 'takes at least one configuration')
    .max(MAX_CONFIGURATIONS, `takes at most ${MAX_CONFIGURATIONS} configurations`)
    .optional(),
  fdp_configuration: configurationIndex.default(0),
});
type MediaKeys = z.output<typeof mediaKeys>;

type MediaSpec = Pick<
  SubsystemSpec,
  | 'capacityBytes'
  | 'spare'
  | 'lifeUsed'
  | 'ratedEraseCycles'
  | 'enduranceGroups'
  | 'namespaces'
  | 'fdp'
  | 'fdpConfigurations'
  | 'fdpConfiguration'
>;

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

function configurationOf(entry: z.output<typeof fdpConfiguration>): FdpConfigurationSpec {
  const { handles, isolation, unit_kib } = entry;
  return {
    reclaimGroups: entry.reclaim_groups,
    handles: typeof isolation === 'string' ? new Array<Isolation>(handles).fill(isolation) : isolation,
    unitBytes: unit_kib && unit_kib * 1024,
    volatileWriteCache: entry.volatile_write_cache,
    timeLimitSeconds: entry.time_limit_seconds,
    valid: entry.valid,
  };
}

/** Groups without a percentage share what the others leave. */
function groupsOf(entries: readonly z.output<typeof enduranceGroup>[]): EnduranceGroupSpec[] {
  const given = entries.flatMap(({ percent }) => percent ?? []);
  const leftForEach = Math.max(0, 100 - sum(given)) / (entries.length - given.length);
  return entries.map(({ percent = leftForEach, fdp, fdp_configuration, percent_used }) => ({
    share: percent / 100,
    fdp,
    fdpConfiguration: fdp_configuration,
    lifeUsed: percent_used && percent_used / 100,
  }));
}

export function mediaOf(keys: MediaKeys): MediaSpec {
  const { endurance_groups, fdp_configurations } = keys;
  const oneEach = (endurance_groups ?? [{}]).map((_, index) => namespace.parse({ endurance_group: index + 1 }));
  return {
    capacityBytes: keys.capacity_mib * MEBIBYTE,
    spare: keys.spare_percent / 100,
    lifeUsed: keys.percent_used / 100,
    ...(keys.rated_erase_cycles && { ratedEraseCycles: keys.rated_erase_cycles }),
    ...(endurance_groups && { enduranceGroups: groupsOf(endurance_groups) }),
    namespaces: (keys.namespaces ?? oneEach).map(({ command_set, percent, shared, endurance_group }) => ({
      commandSet: COMMAND_SETS[command_set],
      share: percent / 100,
      shared,
      ...(endurance_group > 1 && { enduranceGroup: endurance_group }),
    })),
    fdp: keys.fdp ?? (fdp_configurations ? 'off' : 'unsupported'),
    ...(fdp_configurations && { fdpConfigurations: fdp_configurations.map(configurationOf) }),
    fdpConfiguration: keys.fdp_configuration,
  };
}

/** What is wrong between these keys, each of which is right by itself. */
export function* mediaProblems(keys: MediaKeys): Generator<{ path: PropertyKey[]; message: string }> {
  const spec = { ...DEFAULT_SUBSYSTEM, ...mediaOf(keys) };
  const groups = enduranceGroupsOf(spec);
  const configurations = spec.fdpConfigurations ?? FDP_CONFIGURATIONS;
  if (sum(groups.map(({ share }) => share)) > 1 + 1e-9) {
    yield { path: ['endurance_groups'], message: 'add up to more than 100 percent' };
    return;
  }
  for (const [index, { enduranceGroup = 1 }] of spec.namespaces.entries()) {
    if (enduranceGroup <= groups.length) continue;
    yield { path: ['namespaces', index, 'endurance_group'], message: `the drive has no group ${enduranceGroup}` };
  }

  for (const [index, { share, fdp, fdpConfiguration }] of groups.entries()) {
    const inGroup = groups.length > 1 ? ` in endurance group ${index + 1}` : '';
    const pages = pagesIn(spec.capacityBytes / PAGE_BYTES, share);
    if (pages < LOGICAL_UNITS) {
      yield { path: ['endurance_groups', index], message: 'gets less than 1 MiB of the capacity' };
      continue;
    }
    const shares = spec.namespaces
      .filter(({ enduranceGroup = 1 }) => enduranceGroup === index + 1)
      .map((each) => each.share);
    if (sum(shares) > 1 + 1e-9 || sum(shares.map((each) => Math.max(1, pagesIn(pages, each)))) > pages) {
      yield { path: ['namespaces'], message: `add up to more than 100 percent${inGroup}` };
    }

    const hasOwnChoice = keys.endurance_groups?.[index]?.fdp_configuration !== undefined;
    const path = [...(hasOwnChoice ? ['endurance_groups', index] : []), 'fdp_configuration'];
    const chosen = configurations[fdpConfiguration];
    if (!chosen) yield { path, message: `must be at most ${configurations.length - 1}` };
    else if (fdp === 'on' && chosen.valid === false)
      yield { path, message: `configuration ${fdpConfiguration} is not valid, so FDP cannot be on${inGroup}` };

    for (const [at, configuration] of (spec.fdpConfigurations ?? []).entries()) {
      if (fdp === 'unsupported' || configuration.valid === false) continue;
      const problem = geometryProblem(geometryOf(spec, share, configuration));
      if (problem)
        yield { path: ['fdp_configurations', at], message: inGroup ? `${inGroup.trim()}, ${problem}` : problem };
    }
  }
}
