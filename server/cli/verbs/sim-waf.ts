import { InvalidArgumentError, Option } from 'commander';
import { UsageError } from '../../../shared/errors.js';
import { table } from '../../../shared/present/text.js';
import {
  COLLECTION_POLICIES,
  DEFAULT_EXPERIMENT,
  flashInChassis,
  measureWaf,
  PATTERNS,
  WORKLOAD_KINDS,
} from '../../simulator/waf.js';
import type { Experiment } from '../../simulator/waf.js';
import { addExamples, decimal, integer, outputOption } from '../options.js';
import type { Verb } from '../registry.js';

type Isolation = Experiment['isolation'];
/** The flash that every run of one command uses. */
type Shape = Pick<Experiment, 'spare' | 'isolation' | 'units' | 'pagesPerUnit' | 'reclaimGroups' | 'handles' | 'flash'>;

const PAGE_KIB = 4;
const MAX_HANDLES = 256;
const SHAPE_FLAGS = ['spare', 'isolation', 'units', 'unitKib', 'reclaimGroups', 'handles'];

interface WafFlags {
  workload?: Experiment['kind'];
  spare: number;
  utilization: number;
  gc: Experiment['collection'];
  isolation?: [Isolation, ...Isolation[]];
  hotSpace?: number;
  hotWrites?: number;
  units: number;
  unitKib: number;
  reclaimGroups: number;
  handles?: number;
  chassis?: string;
  drive?: number;
  enduranceGroup?: number;
  fdpConfiguration?: number;
  seed: number;
}

const percent = (least: number, most: number) => (text: string) => decimal(least, most)(text.replace(/\s*%$/, ''));

function isolations(text: string): Isolation[] {
  const words = text.split(',').map((word) => word.trim());
  if (words.length <= MAX_HANDLES && words.every((word) => word === 'initial' || word === 'persistent')) return words;
  throw new InvalidArgumentError('It takes initial, persistent, or one of them for each handle, with commas.');
}

function unitSize(text: string): number {
  const size = integer(PAGE_KIB, 2 ** 20)(text);
  if (!Number.isInteger(Math.log2(size))) throw new InvalidArgumentError('It takes a power of two.');
  return size;
}

function handlesOf({ handles, isolation = ['initial'] }: WafFlags): Isolation[] | undefined {
  if (isolation.length === 1)
    return handles === undefined ? undefined : new Array<Isolation>(handles).fill(isolation[0]);
  if (handles === undefined || handles === isolation.length) return isolation;
  throw new UsageError('bad-option', `--isolation lists ${isolation.length} handles, and --handles says ${handles}`);
}

async function shapeOf(flags: WafFlags): Promise<Shape> {
  const { chassis, drive, enduranceGroup, fdpConfiguration } = flags;
  if (chassis !== undefined) {
    const choice = { drive: drive ?? 0, enduranceGroup: enduranceGroup ?? 1, fdpConfiguration };
    const { flash, spare } = await flashInChassis(chassis, choice);
    const { reclaimGroups, unitsPerGroup, pagesPerUnit, handles } = flash;
    const units = reclaimGroups * unitsPerGroup;
    return { flash, spare, reclaimGroups, units, pagesPerUnit, handles, isolation: handles[0] ?? 'initial' };
  }
  if ((drive ?? enduranceGroup ?? fdpConfiguration) !== undefined) {
    throw new UsageError('bad-option', '--drive, --endurance-group and --fdp-configuration need --chassis');
  }
  return {
    spare: flags.spare / 100,
    reclaimGroups: flags.reclaimGroups,
    units: flags.reclaimGroups * Math.ceil(flags.units / flags.reclaimGroups),
    pagesPerUnit: flags.unitKib / PAGE_KIB,
    handles: handlesOf(flags),
    isolation: flags.isolation?.[0] ?? 'initial',
  };
}

function experimentsOf(flags: WafFlags, shape: Shape): Experiment[] {
  const { workload, gc: collection, seed, hotSpace, hotWrites } = flags;
  if (workload && !PATTERNS[workload].hotSet && (hotSpace ?? hotWrites) !== undefined) {
    throw new UsageError('bad-option', `The ${workload} workload has no hot set`);
  }
  const common = { ...DEFAULT_EXPERIMENT, ...shape, utilization: flags.utilization / 100, collection, seed };
  return (workload ? [workload] : WORKLOAD_KINDS).flatMap((kind) => {
    const own = PATTERNS[kind].hotSet;
    const hotSet = own
      ? {
          spaceShare: hotSpace ? hotSpace / 100 : own.spaceShare,
          writeShare: hotWrites ? hotWrites / 100 : own.writeShare,
        }
      : undefined;
    return [false, true].map((hints) => ({ ...common, kind, hints, hotSet }));
  });
}

function describeHandles({ reclaimGroups = 1, handles }: Shape): string[] {
  const groups = `Reclaim groups: ${reclaimGroups}.`;
  if (!handles) return reclaimGroups > 1 ? [groups] : [];
  const persistent = handles.filter((isolation) => isolation === 'persistent').length;
  return [`${groups} Handles: ${handles.length - persistent} initially and ${persistent} persistently isolated.`];
}

export const simWaf: Verb = (command, terminal) => {
  command
    .addOption(new Option('--workload <kind>', 'one workload instead of all').choices(WORKLOAD_KINDS))
    .option('--spare <percent>', '(physical - logical) / logical', percent(1, 400), 100 * DEFAULT_EXPERIMENT.spare)
    .option('--utilization <percent>', 'the share of the capacity that the host uses', percent(1, 100), 100)
    .addOption(
      new Option('--gc <policy>', 'which unit is collected next').choices(COLLECTION_POLICIES).default('greedy'),
    )
    .option('--hot-space <percent>', 'the size of the hot set (hot-cold 20, cache 4)', percent(0.1, 99))
    .option('--hot-writes <percent>', 'its share of the writes (hot-cold 80, cache 50)', percent(0.1, 99))
    .option('--units <count>', 'reclaim units', integer(128, 65_536), DEFAULT_EXPERIMENT.units)
    .option(
      '--unit-kib <size>',
      'the size of each, a power of two',
      unitSize,
      PAGE_KIB * DEFAULT_EXPERIMENT.pagesPerUnit,
    )
    .option('--reclaim-groups <count>', 'which share the units evenly', integer(1, 256), 1)
    .option(
      '--handles <count>',
      'reclaim unit handles (default: as many as the workload uses)',
      integer(1, MAX_HANDLES),
    )
    .addOption(
      new Option('--isolation <type>', 'of all handles (default: initial), or of each, with commas')
        .choices(['initial', 'persistent'])
        .argParser(isolations),
    )
    .addOption(new Option('--chassis <file>', 'use the flash of a drive in this file').conflicts(SHAPE_FLAGS))
    .option('--drive <number>', 'which of its drives (default: 0)', integer(0, 1023))
    .option('--endurance-group <id>', "which of the drive's groups (default: 1)", integer(1, 0xffff))
    .option(
      '--fdp-configuration <index>',
      'which configuration (default: the one that the file selects)',
      integer(0, 255),
    )
    .option('--seed <number>', 'of the random writes', integer(0, 2 ** 32 - 1), DEFAULT_EXPERIMENT.seed)
    .addOption(outputOption())
    .action(async (flags: WafFlags) => {
      const shape = await shapeOf(flags);
      const runs = await measureWaf(experimentsOf(flags, shape), (share) => terminal.progress('Writing', share, 1));
      const { units, pagesPerUnit, isolation, reclaimGroups, handles = null } = shape;
      const { warmUp, measured } = DEFAULT_EXPERIMENT;
      await terminal.print({
        json: {
          units,
          pages_per_unit: pagesPerUnit,
          reclaim_groups: reclaimGroups,
          handles,
          isolation,
          seed: flags.seed,
          runs,
        },
        text: () => [
          `${runs[0]?.spare_percent} % spare, ${flags.utilization} % used, ${flags.gc} collection, ${units} units of ${pagesPerUnit} pages.`,
          ...describeHandles(shape),
          `Measured over ${measured} capacities, after filling and ${warmUp} more.`,
          '',
          ...table(
            ['Workload', 'Hints', 'Write amplification', 'FIFO formula'],
            runs.map(({ workload, hints, waf, formula }) => [workload, hints, waf.toFixed(3), formula?.toFixed(3)]),
          ),
        ],
      });
    });
  addExamples(
    command,
    'sim waf',
    'sim waf --workload cache --spare 7 --utilization 90',
    'sim waf --workload uniform --spare 28 --gc fifo -o json',
    'sim waf --workload cache --reclaim-groups 2 --handles 8 --isolation persistent --unit-kib 256',
  );
};
