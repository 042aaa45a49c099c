import type { SimulatedDrive } from '../../firmware-sim/chassis/drive.js';
import { FAULTS, NO_FAULTS } from '../../firmware-sim/faults.js';
import type { FaultName, Faults } from '../../firmware-sim/faults.js';
import type {
  FaultControl,
  MediaMap,
  SimulatorAction,
  SimulatorState,
  WorkloadSettings,
} from '../../shared/api/simulator.js';

/** The simulator's own controls for one drive, and its view of the flash. None of this crosses a link. */
export class Panel {
  constructor(
    private readonly id: string,
    private readonly drive: SimulatedDrive,
  ) {}

  state(): SimulatorState {
    const { faults, subsystem } = this.drive;
    const { kind, hints, bytesPerSecond } = subsystem.model.load.spec;
    return {
      drive_id: this.id,
      present: !faults.removed,
      workload: subsystem.model.loadedNamespace ? { kind, hints, bytes_per_second: bytesPerSecond } : null,
      faults: (Object.keys(FAULTS) as FaultName[]).map(
        (name) => ({ name, ...FAULTS[name], value: faults[name] }) as FaultControl,
      ),
    };
  }

  change({ workload, faults }: { workload?: Partial<WorkloadSettings>; faults?: Partial<Faults> }): SimulatorState {
    if (faults) this.drive.setFaults(faults);
    const { bytes_per_second, ...rest } = workload ?? {};
    if (workload)
      this.drive.setLoad({ ...rest, ...(bytes_per_second !== undefined && { bytesPerSecond: bytes_per_second }) });
    return this.state();
  }

  act(action: SimulatorAction): SimulatorState {
    const { drive } = this;
    if (action === 'replace') drive.replace();
    else if (action === 'power-cycle') drive.powerCycle();
    else
      drive.setFaults(
        action === 'clear-faults' ? { ...NO_FAULTS, removed: drive.faults.removed } : { removed: action === 'pull' },
      );
    return this.state();
  }

  /** Undefined for an endurance group that the drive does not have. */
  media(groupId = 1): MediaMap | undefined {
    const { model } = this.drive.subsystem;
    model.catchUp();
    const flash = model.groups[groupId - 1]?.flash;
    if (!flash) return undefined;
    return {
      endurance_group: groupId,
      endurance_groups: model.groups.map(({ id }) => id),
      pages_per_unit: flash.options.pagesPerUnit,
      page_bytes: flash.options.pageBytes,
      handles: [...flash.options.handles],
      units: flash.snapshot().map(({ validPages, usedPages, eraseCount, ...unit }) => ({
        ...unit,
        valid_pages: validPages,
        used_pages: usedPages,
        erase_count: eraseCount,
      })),
    };
  }
}
