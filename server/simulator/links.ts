import type { Bus } from '../link/bus.js';
import type { Medium } from '../link/link.js';
import { Links } from '../link/links.js';
import type { BaseLinksOptions } from '../link/links.js';
import type { Simulation } from './sim-link.js';

export interface LinksOptions extends BaseLinksOptions {
  /** The chassis behind `sim:` targets. Without one, the default chassis starts when the first of them is opened. */
  chassis?: Simulation;
}

/** Links to every kind of target, `sim:` included. The simulator loads only for those. */
export class AllLinks extends Links {
  private readonly chassis: Simulation | undefined;
  private ownChassis: Simulation | undefined;

  constructor(options: LinksOptions = {}) {
    super(options);
    this.chassis = options.chassis;
  }

  override async close(): Promise<void> {
    await super.close();
    this.ownChassis?.close();
    this.ownChassis = undefined;
  }

  protected async openSimulated(drive: number, bus: Bus): Promise<Medium> {
    const { openSimulatedMedium, startChassis } = await import('./sim-link.js');
    const chassis = this.chassis ?? (this.ownChassis ??= startChassis({ clock: this.clock }));
    return openSimulatedMedium(chassis, drive, bus);
  }
}
