import type { Cancel, Clock } from '../../shared/clock.js';
import { messageOf } from '../../shared/errors.js';
import type { FoundDrive } from '../link/find-drives.js';
import { mediumName, parseTarget } from '../link/target.js';
import type { Target } from '../link/target.js';
import type { Log } from '../log.js';

const SEARCH_MS = 5000;

export interface LocalDrivesOptions {
  find(): Promise<{ drives: FoundDrive[] }>;
  clock: Clock;
  log: Log;
}

/** Where a target leads, whatever its quirks. */
const placeOf = (target: Target): string => `${mediumName(target)} ${target.settings.eid}`;

const isAtAny = ({ targets }: FoundDrive, places: ReadonlySet<string>): boolean =>
  targets.some((each) => places.has(placeOf(parseTarget(each))));

/** Gives each drive that `list` finds a slot, once. A drive that goes keeps its slot, so that its loss is noticed. */
export class LocalDrives {
  private readonly found: FoundDrive[] = [];
  private cancel: Cancel | null = null;
  private stopped = false;

  constructor(private readonly options: LocalDrivesOptions) {}

  /** The targets of the drives that were ever found, but for those to which one of `listed` leads. */
  besides(listed: readonly Target[]): string[] {
    const places = new Set(listed.map(placeOf));
    return this.found.filter((drive) => !isAtAny(drive, places)).map(({ target }) => target);
  }

  /** Whether it has found a drive that it did not know. */
  async search(): Promise<boolean> {
    try {
      const { drives } = await this.options.find();
      const places = new Set(this.found.map(({ target }) => placeOf(parseTarget(target))));
      const fresh = drives.filter((drive) => !isAtAny(drive, places));
      this.found.push(...fresh);
      return fresh.length > 0;
    } catch (error) {
      this.options.log.warn(`The search for drives failed: ${messageOf(error)}`);
      return false;
    }
  }

  keepSearching(onNews: () => void): void {
    const searchAgain = async (): Promise<void> => {
      const hasNews = await this.search();
      if (this.stopped) return;
      this.keepSearching(onNews);
      if (hasNews) onNews();
    };
    this.cancel = this.options.clock.after(SEARCH_MS, () => void searchAgain());
  }

  stop(): void {
    this.stopped = true;
    this.cancel?.();
  }
}
