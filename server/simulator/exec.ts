import { spawn } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Bridge } from '../../firmware-sim/bridge/bridge.js';
import { FIRST_DEVICE } from '../../firmware-sim/bridge/protocol.js';
import { UsageError } from '../../shared/errors.js';
import { preloadLibrary } from './preload-library.js';
import type { Simulation } from './sim-link.js';

const PASSED_ON = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A Unix socket's path holds 107 bytes. */
const LONGEST_TMPDIR = 70;

/** A command that escaped the preload would reach a real device by the same name. */
export function refuseRealNodes(drives: number, names = readdirSync('/dev')): void {
  const clash = names.find((name) => {
    const number = Number(/^(?:nvme|ng|i2c-)(\d+)/.exec(name)?.[1]);
    return number >= FIRST_DEVICE && number < FIRST_DEVICE + drives;
  });
  if (clash)
    throw new UsageError('device-exists', `/dev/${clash} exists, and the bridge uses that name for a simulated drive`);
}

/** Runs a program whose device calls reach the chassis, and gives its exit status as a shell would. */
export async function execOnChassis(chassis: Simulation, [command = '', ...args]: readonly string[]): Promise<number> {
  refuseRealNodes(chassis.drives.length);
  const scratch = mkdtempSync(
    join(tmpdir().length > LONGEST_TMPDIR || /[\s:]/.test(tmpdir()) ? '/tmp' : tmpdir(), 'nvme-mi-'),
  );
  const bridge = new Bridge(chassis);
  try {
    const NVME_MI_BRIDGE = join(scratch, 'bridge');
    const LD_PRELOAD = [preloadLibrary(scratch), process.env.LD_PRELOAD].filter(Boolean).join(':');
    const NVME_MI_BRIDGE_NODES = chassis.drives.map((_, index) => `/dev/nvme${FIRST_DEVICE + index}`).join(' ');
    await bridge.listen(NVME_MI_BRIDGE);
    // File calls through io_uring would pass the library by.
    const child = spawn(command, args, {
      stdio: 'inherit',
      env: { ...process.env, NVME_MI_BRIDGE, NVME_MI_BRIDGE_NODES, LD_PRELOAD, UV_USE_IO_URING: '0' },
    });
    const passOn = (signal: NodeJS.Signals): void => void child.kill(signal);
    for (const signal of PASSED_ON) process.on(signal, passOn);
    return await new Promise<number>((resolve, reject) => {
      child.on('error', ({ code }: NodeJS.ErrnoException) =>
        reject(
          new UsageError(
            'cannot-run',
            `Cannot run ${command}: ${code === 'ENOENT' ? 'there is no such program' : code}`,
          ),
        ),
      );
      child.on('exit', (status, signal) => resolve(status ?? 128 + (signal ? constants.signals[signal] : 0)));
    }).finally(() => PASSED_ON.forEach((signal) => process.off(signal, passOn)));
  } finally {
    bridge.close();
    rmSync(scratch, { recursive: true, force: true });
  }
}
