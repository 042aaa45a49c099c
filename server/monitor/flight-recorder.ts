import type { Alert } from '../../shared/api/alerts.js';
import type { Recording } from '../../shared/api/recordings.js';
import { API_ROOT } from '../../shared/api/routes.js';
import type { Problem } from '../../shared/api/status.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { Snapshot } from '../../shared/snapshot/snapshot.js';
import type { Log } from '../log.js';
import type { Drive } from '../requester/drive.js';
import { packSnapshot } from '../snapshot/file.js';
import type { UseDrive } from '../snapshot/interview.js';
import { driveOf, nameOf } from '../snapshot/recordings.js';
import type { Recordings } from '../snapshot/recordings.js';
import { takeSnapshot } from '../snapshot/take.js';
import { PIECE_BYTES } from './lane.js';

/** A drive that keeps turning critical is recorded no more often than this. Alerts in between link to that recording. */
const REST_MS = 10 * 60_000;
/** Of each telemetry log: 4 minutes at 100 kHz and half of the bus. */
const TELEMETRY_BYTES = 2 ** 20;
const RETRY_DISK_MS = 60_000;
/** A read that the monitor cancelled, as it does while it makes sure of the drive, is tried this often, a second apart. */
const ATTEMPTS = 5;
/** A download waits this long for a recording that is being made. */
const DOWNLOAD_WAIT_MS = 60_000;

/** A slot whose drive answers, as the recorder sees it. */
export interface Recordable {
  /** Whether it still holds the drive that the alert is about. */
  holds(identity: string): boolean;
  inBackground: UseDrive;
}

interface Flight {
  name: string;
  startedMs: number;
  takenMs: number;
  /** Settles when there is a file, or when there will be none. */
  firstSaved: Promise<void>;
  finished: Promise<void>;
  isOver: boolean;
}

const pathOf = (name: string): string => `${API_ROOT}/recordings/${name}`;

/** Saves a snapshot of a drive that has turned critical, with what the bus's budget leaves over. */
export class FlightRecorder {
  problem: Problem | null = null;
  /** The latest of each drive, by identity. */
  private readonly flights = new Map<string, Flight>();
  private readonly stopping = new AbortController();
  private cancelRetry: Cancel | null = null;

  constructor(
    private readonly recordings: Recordings,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** For an alert that is raised or escalated. Gives the path of its recording, which is begun unless there is a recent one. */
  record({ severity, identity }: Alert, slot: Recordable | null): string | undefined {
    if (severity !== 'critical' || this.recordings.limitBytes === 0 || this.stopping.signal.aborted) return undefined;
    const latest = this.flights.get(identity);
    if (latest && (!latest.isOver || this.clock.nowMs() - latest.startedMs < REST_MS)) return pathOf(latest.name);
    return slot ? pathOf(this.start(identity, slot).name) : undefined;
  }

  /** Newest first, with one that is still being made. */
  async list(identities: readonly string[]): Promise<Recording[]> {
    const drives = identities.map(driveOf);
    const kept = (await this.recordings.list()).filter(({ drive }) => drives.includes(drive));
    const underWay = identities.flatMap((identity) => this.flights.get(identity) ?? []).filter(({ isOver }) => !isOver);
    const unsaved = underWay.filter(({ name }) => !kept.some((each) => each.name === name));
    return [...unsaved.map((flight) => ({ ...flight, size: null })), ...kept].map(({ name, takenMs, size }) => ({
      name,
      path: pathOf(name),
      taken_at: new Date(takenMs).toISOString(),
      bytes: size,
      finished: !underWay.some((flight) => flight.name === name),
    }));
  }

  async read(name: string): Promise<Uint8Array | null> {
    const flight = [...this.flights.values()].find((each) => each.name === name && !each.isOver);
    if (flight) await this.pause(DOWNLOAD_WAIT_MS, flight.firstSaved);
    return this.recordings.read(name);
  }

  /** Ends what is under way, and keeps what it has read. Call it before the monitor stops, and await it after. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.cancelRetry?.();
    await Promise.all([...this.flights.values()].map(({ finished }) => finished));
    await this.recordings.retry();
  }

  private start(identity: string, slot: Recordable): Flight {
    const takenMs = 1000 * Math.floor(this.clock.wallMs() / 1000);
    const name = nameOf(identity, takenMs);
    let saved = (): void => {};
    const firstSaved = new Promise<void>((resolve) => (saved = resolve));
    const finished = this.take(identity, slot, (snapshot) => this.save(name, snapshot).then(saved))
      .catch((error: unknown) => {
        this.flights.delete(identity);
        this.log.warn({ err: error, identity }, 'The flight recorder could not save the drive');
      })
      .finally(() => {
        flight.isOver = true;
        saved();
      });
    const flight = { name, takenMs, startedMs: this.clock.nowMs(), firstSaved, finished, isOver: false };
    this.flights.set(identity, flight);
    return flight;
  }

  private async take(identity: string, slot: Recordable, save: (snapshot: Snapshot) => Promise<void>): Promise<void> {
    const { signal } = this.stopping;
    const use: UseDrive = async (work) => {
      for (let attempt = 1; ; attempt++) {
        try {
          if (!slot.holds(identity)) throw new NvmeMiError('link', 'closed', 'The drive has left its slot');
          return await slot.inBackground(work);
        } catch (error) {
          const wasCancelled = error instanceof NvmeMiError && error.code === 'closed';
          if (!wasCancelled || attempt === ATTEMPTS || signal.aborted) throw error;
        }
        await this.pause(1000);
      }
    };
    // The alert is raised inside a poll, which has to end first.
    await this.pause(0);
    const drive = await use(async (each: Drive) => each);
    const limits = { pieceBytes: PIECE_BYTES, longLogBytes: TELEMETRY_BYTES };
    await save(await takeSnapshot(drive, { use, signal, ...limits, keepsSilence: true, beforeLongLogs: save }));
  }

  private async save(name: string, snapshot: Snapshot): Promise<void> {
    const fits = await this.recordings.put(name, await packSnapshot(snapshot));
    if (!fits) this.log.warn({ name }, 'A recording is larger than retention.recordings_mib, and is not kept whole');
    this.lookAtDisk();
  }

  private lookAtDisk(): void {
    const { failure } = this.recordings;
    const message = `Recordings cannot be written, and are kept in memory meanwhile: ${failure}`;
    if (failure && !this.problem) this.log.error(message);
    const since = this.problem?.since ?? new Date(this.clock.wallMs()).toISOString();
    this.problem = failure ? { source: 'history', message, since } : null;
    this.cancelRetry?.();
    if (!failure || this.stopping.signal.aborted) return;
    this.cancelRetry = this.clock.after(
      RETRY_DISK_MS,
      () => void this.recordings.retry().then(() => this.lookAtDisk()),
    );
  }

  /** It ends early when the recorder stops, or when `until` settles. */
  private pause(ms: number, until?: Promise<void>): Promise<void> {
    const { signal } = this.stopping;
    return new Promise((resolve) => {
      const end = (): void => {
        cancel();
        signal.removeEventListener('abort', end);
        resolve();
      };
      const cancel = this.clock.after(ms, end);
      signal.addEventListener('abort', end);
      void until?.then(end);
      if (signal.aborted) end();
    });
  }
}
