import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import { UsageError } from '../../shared/errors.js';
import { systemClock } from '../system-clock.js';
import { Bus } from './bus.js';
import type { Link, Medium } from './link.js';
import { SharedPool } from './shared-pool.js';
import type { Lease } from './shared-pool.js';
import { busNameOf, kindOf, mediumName, parseTarget } from './target.js';
import type { Target } from './target.js';

export interface BaseLinksOptions {
  /** Must be the chassis's clock when there are `sim:` targets. */
  clock?: Clock;
  /** Lets `adapter:` and `ssh:` targets open. Set it only if every target comes from whoever runs this program. */
  allowPrograms?: boolean;
}

/** Opens links to any kind of target. Drives on one bus, port or network share it, and take turns. */
export abstract class Links {
  readonly clock: Clock;
  /** Fires when a bus is first used, before any traffic, so that a trace misses nothing. */
  readonly busAdded = new Emitter<Bus>();
  /** What a link has to say outside any command. The text may be another program's. */
  readonly notes = new Emitter<{ bus: string; text: string }>();
  private readonly allowPrograms: boolean;
  private readonly busesByName = new Map<string, Bus>();
  private readonly media = new SharedPool();
  private readonly sharedByMedia = new SharedPool();
  private readonly closing = new Emitter<void>();
  private readonly remembered = new Map<string, unknown>();

  constructor({ clock = systemClock, allowPrograms = false }: BaseLinksOptions = {}) {
    this.clock = clock;
    this.allowPrograms = allowPrograms;
  }

  get buses(): Bus[] {
    return [...this.busesByName.values()];
  }

  /** Sends nothing to the drive, so it succeeds for an empty slot. */
  async open(typed: string | Target): Promise<Link> {
    const target = typeof typed === 'string' ? parseTarget(typed) : typed;
    if (kindOf(target).runsProgram && !this.allowPrograms) {
      const hint = 'Name it on the command line or in the config file. The library takes the option allowPrograms';
      throw new UsageError('program-not-allowed', `${target.kind}: targets run a program, and may not here`, hint);
    }
    const bus = this.busNamed(busNameOf(target));
    const { opened, release } = this.media.take(`${mediumName(target)} ${bus.name}`, () =>
      this.openMedium(target, bus),
    );
    try {
      const link = await (await opened).link(target);
      return { ...link, close: () => link.close().finally(release) };
    } catch (error) {
      await release();
      throw error;
    }
  }

  /** Fails whatever waits for a program to start or a login to succeed. Links that work stay open until `close`. */
  abandonStarts(): void {
    this.closing.emit();
  }

  /** Closes every link that is still open. */
  close(): Promise<void> {
    this.abandonStarts();
    return this.media.close();
  }

  /** The simulator lies above the links, and supplies this. */
  protected abstract openSimulated(drive: number, bus: Bus): Promise<Medium>;

  private remember<T>(key: string, first: () => T): T {
    if (!this.remembered.has(key)) this.remembered.set(key, first());
    return this.remembered.get(key) as T;
  }

  private busNamed(name: string): Bus {
    let bus = this.busesByName.get(name);
    if (!bus) {
      this.busesByName.set(name, (bus = new Bus(name, this.clock)));
      this.busAdded.emit(bus);
    }
    return bus;
  }

  private async openMedium(target: Target, bus: Bus): Promise<Medium> {
    const leases: Lease<unknown>[] = [];
    const releaseAll = (): Promise<unknown> => Promise.all(leases.map((lease) => lease.release()));
    try {
      const medium = await kindOf(target).open(target, {
        bus,
        note: (text) => this.notes.emit({ bus: bus.name, text }),
        openSimulated: (drive) => this.openSimulated(drive, bus),
        onClosing: (listener) => this.closing.on(listener),
        remember: (key, first) => this.remember(key, first),
        share: (key, open) => {
          const lease = this.sharedByMedia.take(key, open);
          leases.push(lease);
          return lease.opened;
        },
      });
      return { link: (each) => medium.link(each), close: () => medium.close().finally(releaseAll) };
    } catch (error) {
      await releaseAll();
      throw error;
    }
  }
}
