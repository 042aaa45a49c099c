import type { Random } from '../random.js';
import { Workload } from '../workload/workload.js';
import { PAGE_BYTES } from './endurance-group.js';
import type { Namespace } from './namespace.js';
import type { LoadSpec } from './spec.js';

/** Demand swells and ebbs by this share around its mean, as a server's does over a day. */
const SWING = 0.4;
const PERIOD_MS = 60_000;

/** The host's writes to one namespace. */
interface Stream {
  workload: Workload;
  owedPages: number;
}

/** The synthetic host: a workload on one namespace of each endurance group, paced by the clock. */
export class HostLoad {
  /** A format gives a namespace a new volume, and so a new stream. */
  private streams = new WeakMap<Namespace['volume'], Stream>();
  private readonly phase: number;

  constructor(
    public spec: LoadSpec,
    private readonly random: Random,
  ) {
    this.phase = random.fraction() * 2 * Math.PI;
  }

  change(spec: LoadSpec): void {
    this.spec = spec;
    this.streams = new WeakMap();
  }

  /** Fills the namespace and writes as much again, so that collection is under way from the start. Gives the pages. */
  precondition(namespace: Namespace, reachesFlash: boolean): number {
    const workload = this.streamTo(namespace)?.workload;
    if (!workload) return 0;
    const { pages } = namespace.volume;
    if (reachesFlash) {
      workload.fill();
      workload.write(pages);
    }
    return 2 * pages;
  }

  /** Gives the pages that the host wants written in this time, at a share of its rate. */
  pagesDue(namespace: Namespace, share: number, nowMs: number, elapsedMs: number): number {
    const stream = this.streamTo(namespace);
    if (!stream) return 0;
    const demand = 1 + SWING * Math.sin(this.phase + (2 * Math.PI * nowMs) / PERIOD_MS);
    stream.owedPages += (share * demand * this.spec.bytesPerSecond * elapsedMs) / 1000 / PAGE_BYTES;
    const pages = Math.floor(stream.owedPages);
    stream.owedPages -= pages;
    return pages;
  }

  write(namespace: Namespace, pages: number): void {
    this.streamTo(namespace)?.workload.write(pages);
  }

  private streamTo({ volume, handles }: Namespace): Stream | null {
    const { kind, hints } = this.spec;
    if (kind === 'idle' || volume.pages < 2) return null;
    const known = this.streams.get(volume);
    if (known) return known;
    const options = { kind, hints, handles, firstPage: volume.firstPage, pages: volume.pages };
    const stream = { workload: new Workload(volume.flash, options, this.random), owedPages: 0 };
    this.streams.set(volume, stream);
    return stream;
  }
}
