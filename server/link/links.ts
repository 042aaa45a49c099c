import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import type { Simulation } from '../simulator/sim-link.js';
import { systemClock } from '../system-clock.js';
import { Bus } from './bus.js';
import type { Link, Medium } from './link.js';
import { mediumName, parseTarget } from './target.js';
import type { Target } from './target.js';

export interface LinksOptions {
  /** Must be the chassis's clock when there are `sim:` targets. */
  clock?: Clock;
  /** The chassis behind `sim:` targets. Without one, the default chassis starts when the first of them is opened. */
  chassis?: Simulation;
}

interface Shared {
  medium: Promise<Medium>;
  users: number;
}

/** Opens links to any kind of target. Drives on one bus, port or network share it, and take turns. */
export class Links {
  readonly clock: Clock;
  /** Fires when a bus is first used, before any traffic, so that a trace misses nothing. */
  readonly busAdded = new Emitter<Bus>();
  private readonly busesByName = new Map<string, Bus>();
  private readonly media = new Map<string, Shared>();
  private readonly chassis: Simulation | undefined;
  private ownChassis: Simulation | undefined;

  constructor({ clock = systemClock, chassis }: LinksOptions = {}) {
    this.clock = clock;
    this.chassis = chassis;
  }

  get buses(): Bus[] {
    return [...this.busesByName.values()];
  }

  /** Sends nothing to the drive, so it succeeds for an empty slot. */
  async open(typed: string | Target): Promise<Link> {
    const target = typeof typed === 'string' ? parseTarget(typed) : typed;
    const bus = this.busNamed(target.settings.busName ?? mediumName(target));
    const key = `${mediumName(target)} ${bus.name}`;
    const shared = this.media.get(key) ?? { medium: this.openMedium(target, bus), users: 0 };
    this.media.set(key, shared);
    shared.users++;
    let released: Promise<void> | undefined;
    const release = (): Promise<void> => (released ??= this.release(key, shared));
    try {
      const link = await (await shared.medium).link(target);
      return { ...link, close: () => link.close().finally(release) };
    } catch (error) {
      await release();
      throw error;
    }
  }

  /** Closes every link that is still open. */
  async close(): Promise<void> {
    const media = [...this.media.values()];
    this.media.clear();
    await Promise.all(media.map(closeMedium));
    this.ownChassis?.close();
    this.ownChassis = undefined;
  }

  private async release(key: string, shared: Shared): Promise<void> {
    if (--shared.users > 0 || this.media.get(key) !== shared) return;
    this.media.delete(key);
    await closeMedium(shared);
  }

  private busNamed(name: string): Bus {
    let bus = this.busesByName.get(name);
    if (!bus) {
      this.busesByName.set(name, (bus = new Bus(name, this.clock)));
      this.busAdded.emit(bus);
    }
    return bus;
  }

  // Each kind loads only when it is used, so that a missing hardware module troubles nobody else.
  private async openMedium(target: Target, bus: Bus): Promise<Medium> {
    switch (target.kind) {
      case 'sim': {
        const { openSimulatedMedium, startChassis } = await import('../simulator/sim-link.js');
        return openSimulatedMedium(
          this.chassis ?? (this.ownChassis ??= startChassis({ clock: this.clock })),
          target,
          bus,
        );
      }
      case 'i2c': {
        const [{ openLinuxI2c }, { SmbusMedium }] = await Promise.all([
          import('./linux-i2c.js'),
          import('./smbus-medium.js'),
        ]);
        return new SmbusMedium(await openLinuxI2c(target.bus), bus);
      }
      case 'mctp':
        return (await import('./mctp-medium.js')).openMctpMedium(target.network, bus);
      case 'serial':
      case 'tcp':
        return (await import('./stream-port.js')).openStreamMedium(target, bus);
    }
  }
}

/** A medium that failed to open has nothing to close, and whoever opened it has the error. */
function closeMedium({ medium }: Shared): Promise<void> {
  return medium.then(
    (opened) => opened.close(),
    () => {},
  );
}
