import type { Random } from '../random.js';
import { Workload } from '../workload/workload.js';
import { PAGE_BYTES } from './endurance-group.js';
import type { Namespace } from './namespace.js';
import type { LoadSpec } from './spec.js';

/** Demand swells and ebbs by this share around its mean, as a server's does over a day. */
const SWING = 0.4;
const PERIOD_MS = 60_000;

/** The synthetic host: a workload on one namespace, paced by the clock. */
export class HostLoad {
  private workload: Workload | null = null;
  private volume: Namespace['volume'] | null = null;
  private owedPages = 0;
  private readonly phase: number;

  constructor(
    public spec: LoadSpec,
    private readonly random: Random,
  ) {
    this.phase = random.fraction() * 2 * Math.PI;
  }

  change(spec: LoadSpec): void {
    this.spec = spec;
    this.workload = null;
  }

  /** Fills the namespace and writes as much again, so that collection is under way from the start. Gives the pages. */
  precondition(namespace: Namespace): number {
    const workload = this.workloadOn(namespace);
    const { pages } = namespace.volume;
    workload?.fill();
    workload?.write(pages);
    return workload ? 2 * pages : 0;
  }

  /** Gives the pages written. */
  run(namespace: Namespace, nowMs: number, elapsedMs: number): number {
    const workload = this.workloadOn(namespace);
    if (!workload) return 0;
    const demand = 1 + SWING * Math.sin(this.phase + (2 * Math.PI * nowMs) / PERIOD_MS);
    this.owedPages += (demand * this.spec.bytesPerSecond * elapsedMs) / 1000 / PAGE_BYTES;
    const pages = Math.floor(this.owedPages);
    this.owedPages -= pages;
    if (pages > 0) workload.write(pages);
    return pages;
  }

  private workloadOn({ volume, handles }: Namespace): Workload | null {
    const { kind, hints } = this.spec;
    if (kind === 'idle' || volume.pages < 2) return null;
    if (volume !== this.volume) this.workload = null;
    this.volume = volume;
    const options = { kind, hints, handles, firstPage: volume.firstPage, pages: volume.pages };
    return (this.workload ??= new Workload(volume.flash, options, this.random));
  }
}
