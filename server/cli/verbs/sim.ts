import type { Command } from 'commander';
import { indent, table } from '../../../shared/present/text.js';
import { parseTarget } from '../../link/target.js';
import { execOnChassis } from '../../simulator/exec.js';
import { listen } from '../../simulator/listen.js';
import type { Listener } from '../../simulator/listen.js';
import type { Simulation } from '../../simulator/sim-link.js';
import { startChassisFrom } from '../../simulator/start.js';
import { systemClock } from '../../system-clock.js';
import { addExamples } from '../options.js';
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
