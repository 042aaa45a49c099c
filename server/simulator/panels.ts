import type { SlotSettings } from '../config/slots.js';
import { Panel } from './panel.js';
import type { Simulation } from './sim-link.js';

/** The controls of each slot that holds a simulated drive. */
export class Panels {
  constructor(
    private readonly chassis: Simulation,
    public slots: readonly SlotSettings[],
  ) {}

  get(id: string): Panel | null {
    const target = this.slots.find((slot) => slot.id === id)?.target;
    return target?.kind === 'sim' ? new Panel(id, this.chassis.drive(target.drive)) : null;
  }
}
