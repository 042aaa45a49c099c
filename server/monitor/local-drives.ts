import type { Cancel, Clock } from '../../shared/clock.js';
import { messageOf } from '../../shared/errors.js';
import type { FoundDrive } from '../link/find-drives.js';
import { mediumName, parseTarget } from '../link/target.js';
import type { Target } from '../link/target.js';
import type { Log } from '../log.js';

const SEARCH_MS = 5000;

export interface LocalDrivesOptions {
  /** The targets that are watched already. */
  watched: readonly Target[];
  find(): Promise<{ drives: FoundDrive[] }>;
  clock: Clock;
  log: Log;
}

/** Where a target leads, whatever its quirks. */
const placeOf = (target: Target): string => `${mediumName(target)} ${target.settings.eid}`;

/** Gives each drive that `list` finds a slot, once. A drive that goes keeps its slot, so that its loss is noticed. */
export class LocalDrives {
  private readonly places: Set<string>;
  private cancel: Cancel | null = null;
  private stopped = false;

  constructor(private readonly options: LocalDrivesOptions) {
    this.places = new Set(options.watched.map(placeOf));
  }

  /** The targets of the drives that have no slot yet. They count as watched from now on. */
  async search(): Promise<string[]> {
    try {
      const { drives } = await this.options.find();
      const fresh = drives.filter(
        ({ targets }) => !targets.some((each) => this.places.has(placeOf(parseTarget(each)))),
      );
      for (const { target } of fresh) this.places.add(placeOf(parseTarget(target)));
      return fresh.map(({ target }) => target);
    } catch (error) {
      this.options.log.warn(`The search for drives failed: ${messageOf(error)}`);
      return [];
    }
  }

  keepSearching(add: (target: string) => void): void {
    const searchAgain = async (): Promise<void> => {
      const targets = await this.search();
      if (this.stopped) return;
      this.keepSearching(add);
      for (const target of targets) add(target);
    };
    this.cancel = this.options.clock.after(SEARCH_MS, () => void searchAgain());
  }

  stop(): void {
    this.stopped = true;
    this.cancel?.();
  }
}
