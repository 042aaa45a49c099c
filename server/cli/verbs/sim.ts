import { Option } from 'commander';
import type { Command } from 'commander';
import { UsageError } from '../../../shared/errors.js';
import { indent, table } from '../../../shared/present/text.js';
import { parseTarget } from '../../link/target.js';
import { execOnChassis } from '../../simulator/exec.js';
import { listen } from '../../simulator/listen.js';
import type { Listener } from '../../simulator/listen.js';
import type { Simulation } from '../../simulator/sim-link.js';
import { startChassisFrom } from '../../simulator/start.js';
import { COLLECTION_POLICIES, DEFAULT_EXPERIMENT, measureWaf, PATTERNS, WORKLOAD_KINDS } from '../../simulator/waf.js';
import type { Experiment } from '../../simulator/waf.js';
import { systemClock } from '../../system-clock.js';
import { addExamples, decimal, integer, outputOption } from '../options.js';
import type { Verb } from '../registry.js';
import { aborted } from '../terminal.js';

const DEFAULT_LISTEN = 'tcp:127.0.0.1:8485';

interface ChassisFlags {
  chassis?: string;
  workload: boolean;
}

const withChassisOptions = (command: Command): Command =>
  command
    .option('--chassis <file>', 'a YAML file that describes the drives')
    .option('--no-workload', 'start every drive idle, with nothing written');

async function onChassis(flags: ChassisFlags, work: (chassis: Simulation) => Promise<void>): Promise<void> {
  const chassis = await startChassisFrom(flags.chassis, { clock: systemClock, workload: flags.workload });
  await work(chassis).finally(() => chassis.close());
}

export const sim: Verb = (command, terminal) => {
  withChassisOptions(command)
    .option(
      '--listen <target>',
      `where to serve; may be repeated (default: ${DEFAULT_LISTEN})`,
      (target, others: string[] = []) => [...others, target],
    )
    .action((flags: ChassisFlags & { listen?: string[] }) =>
      onChassis(flags, (chassis) =>
        terminal.interruptible(async (signal) => {
          const listeners: Listener[] = [];
          try {
            for (const target of (flags.listen ?? [DEFAULT_LISTEN]).map(parseTarget))
              listeners.push(await listen(chassis, target));
            for (const { address, drives } of listeners) {
              const rows = drives.map((drive) => [
                chassis.drives.indexOf(drive),
                drive.eid,
                drive.spec.serial,
                drive.spec.model,
              ]);
              await terminal.lines([
                `Simulated drives on ${address}`,
                ...indent(table(['Drive', 'EID', 'Serial', 'Model'], rows)),
              ]);
            }
            await aborted(signal);
          } finally {
            for (const listener of listeners) await listener.close();
          }
        }),
      ),
    );
  addExamples(
    command,
    'sim --listen tcp:127.0.0.1:8485    # then: nvme-mi health tcp:127.0.0.1:8485,9',
    'sim --listen serial:/dev/ttyUSB0 --chassis drives.yaml',
  );
};

export const simExec: Verb = (command, terminal) => {
  withChassisOptions(command)
    .argument('<command...>', 'a dynamically linked program and its arguments')
    .passThroughOptions()
    .action((words: string[], flags: ChassisFlags) =>
      onChassis(flags, async (chassis) => void (terminal.exitStatus = await execOnChassis(chassis, words))),
    );
  addExamples(
    command,
    'sim exec -- nvme id-ctrl mctp:900,9',
    'sim exec -- i2cdetect -y 900',
    "sim exec -- sh -c 'nvme fdp stats /dev/nvme900 -e 1 | tail -3'",
  );
};

interface WafFlags {
  workload?: Experiment['kind'];
  spare: number;
  utilization: number;
  gc: Experiment['collection'];
  isolation: Experiment['isolation'];
  hotSpace?: number;
  hotWrites?: number;
  units: number;
  seed: number;
}

function experimentsOf(flags: WafFlags): Experiment[] {
  const { workload, gc: collection, isolation, units, seed, hotSpace, hotWrites } = flags;
  if (workload && !PATTERNS[workload].hotSet && (hotSpace ?? hotWrites) !== undefined) {
    throw new UsageError('bad-option', `The ${workload} workload has no hot set`);
  }
  return (workload ? [workload] : WORKLOAD_KINDS).flatMap((kind) => {
    const own = PATTERNS[kind].hotSet;
    const hotSet = own
      ? {
          spaceShare: hotSpace ? hotSpace / 100 : own.spaceShare,
          writeShare: hotWrites ? hotWrites / 100 : own.writeShare,
        }
      : undefined;
    const shares = { spare: flags.spare / 100, utilization: flags.utilization / 100 };
    return [false, true].map((hints) => ({
      ...DEFAULT_EXPERIMENT,
      ...shares,
      kind,
      hints,
      hotSet,
      collection,
      isolation,
      units,
      seed,
    }));
  });
}

export const simWaf: Verb = (command, terminal) => {
  const percent = (least: number, most: number) => (text: string) => decimal(least, most)(text.replace(/\s*%$/, ''));
  command
    .addOption(new Option('--workload <kind>', 'one workload instead of all').choices(WORKLOAD_KINDS))
    .option('--spare <percent>', '(physical - logical) / logical', percent(1, 400), 100 * DEFAULT_EXPERIMENT.spare)
    .addOption(
      new Option('--utilization <percent>', 'the share of the capacity that the host uses')
        .argParser(percent(1, 100))
        .default(100),
    )
    .addOption(
      new Option('--gc <policy>', 'which unit is collected next').choices(COLLECTION_POLICIES).default('greedy'),
    )
    .addOption(new Option('--isolation <type>', 'of the handles').choices(['initial', 'persistent']).default('initial'))
    .option('--hot-space <percent>', 'the size of the hot set (hot-cold 20, cache 4)', percent(0.1, 99))
    .option('--hot-writes <percent>', 'its share of the writes (hot-cold 80, cache 50)', percent(0.1, 99))
    .option('--units <count>', 'reclaim units of 256 pages', integer(128, 65_536), DEFAULT_EXPERIMENT.units)
    .option('--seed <number>', 'of the random writes', integer(0, 2 ** 32 - 1), DEFAULT_EXPERIMENT.seed)
    .addOption(outputOption())
    .action(async (flags: WafFlags) => {
      const runs = await measureWaf(experimentsOf(flags), (share) => terminal.progress('Writing', share, 1));
      const { pagesPerUnit, warmUp, measured } = DEFAULT_EXPERIMENT;
      await terminal.print({
        json: { units: flags.units, pages_per_unit: pagesPerUnit, isolation: flags.isolation, seed: flags.seed, runs },
        text: () => [
          `${flags.spare} % spare, ${flags.utilization} % used, ${flags.gc} collection, ${flags.units} units of ${pagesPerUnit} pages.`,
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
  );
};
