import type { DriveItem } from '../../shared/api/drive.js';
import type { BusExchange, ExchangeDetail, Purpose } from '../../shared/api/inspector.js';
import { concatBytes, toHex } from '../../shared/bytes.js';
import { pcapHeader, pcapRecords } from '../../shared/dump/pcap.js';
import type { TraceEvent } from '../../shared/trace.js';
import type { Bus, Turn } from '../link/bus.js';
import { isSmbus, parseTarget } from '../link/target.js';
import { IDLE_MS } from './bus-log.js';
import { detailOf, metBusError, summarise } from './exchange.js';
import type { Recording, Summary } from './exchange.js';
import { outcomeOfError } from './outcome.js';
import { isTransfer } from './steps.js';
import type { Happening } from './steps.js';

/** In band one transfer may be a megabyte, so both are bounded. */
const MOST_RECENT = { exchanges: 2000, bytes: 4 << 20 };
/** For each drive and outcome, so that an empty bay's failures do not push out its neighbour's. */
const KEPT_TROUBLES = 10;
/** Room for several attempts at the longest message, and a bound on a drive that babbles. */
const MOST_HAPPENINGS = 500;

export interface ExchangeQuery {
  afterSeq?: number;
  limit?: number;
  driveId?: string;
  purpose?: Purpose;
  troubled?: boolean;
  /** Words of the command or the result, or bytes in hex. */
  text?: string;
}

const sizeOf = ({ turn }: Recording): number => turn?.cost?.bytes ?? 0;

/**
 * The exchanges of one bus. People come to look after the trouble, so those that met a bus error are always kept. The rest
 * are kept while someone looks.
 */
export class ExchangeLog {
  lastSeq = 0;
  private open: Recording | null = null;
  private recent: Recording[] = [];
  private recentBytes = 0;
  private readonly troubles = new Map<string, Recording[]>();
  private readonly summaries = new WeakMap<Recording, Summary>();
  private lastUsedMs = -Infinity;

  constructor(
    private readonly bus: Bus,
    private readonly drives: () => readonly Pick<DriveItem, 'id' | 'target'>[],
  ) {
    bus.turns.on((turn) => (turn.cost ? this.close() : this.begin(turn.timeMs, turn.target.text, turn)));
    bus.trace.on((event) => this.take(event));
    bus.failures.on(({ summary, error }) => this.add({ timeMs: bus.timeMs, summary, error }));
  }

  /** Starts keeping every exchange, or goes on. */
  use(): this {
    this.lastUsedMs = this.bus.clock.nowMs();
    return this;
  }

  /** The latest that match, oldest first. */
  list({ afterSeq = 0, limit = Infinity, driveId, purpose, troubled, text }: ExchangeQuery): BusExchange[] {
    const ids = this.idsByTarget();
    const matching: BusExchange[] = [];
    for (const recording of this.kept().reverse()) {
      if (recording.seq <= afterSeq || matching.length >= limit) break;
      const id = ids.get(recording.target) ?? null;
      if ((driveId && id !== driveId) || (purpose && recording.turn?.purpose !== purpose)) continue;
      const exchange = { ...this.summaryOf(recording), drive_id: id };
      if (troubled !== undefined && exchange.troubled !== troubled) continue;
      if (!text || mentions(exchange, recording, text.toLowerCase())) matching.push(exchange);
    }
    return matching.reverse();
  }

  detail(seq: number): ExchangeDetail | null {
    const recording = this.kept().find((some) => some.seq === seq);
    return recording ? { ...detailOf(recording), drive_id: this.idsByTarget().get(recording.target) ?? null } : null;
  }

  capture(): Uint8Array {
    const target = this.drives()[0]?.target;
    const layer = target && isSmbus(parseTarget(target)) ? 'smbus' : 'packet';
    const happenings = [...this.kept(), ...(this.open ? [this.open] : [])].flatMap((some) => some.happenings);
    return concatBytes([pcapHeader(layer), ...happenings.filter(isTransfer).map((event) => pcapRecords(event))]);
  }

  private idsByTarget(): Map<string | null, string> {
    return new Map(this.drives().map(({ id, target }) => [target, id]));
  }

  private summaryOf(recording: Recording): Summary {
    const summary = this.summaries.get(recording) ?? summarise(recording);
    this.summaries.set(recording, summary);
    return summary;
  }

  /** Oldest first. */
  private kept(): Recording[] {
    const all = new Set([...[...this.troubles.values()].flat(), ...this.recent]);
    return [...all].sort((a, b) => a.seq - b.seq);
  }

  private begin(timeMs: number, target: string | null, turn: Turn | null): void {
    this.close();
    this.open = { seq: 0, timeMs, target, turn, happenings: [] };
  }

  /** What one drive sends between two turns counts as one exchange. */
  private take(event: TraceEvent): void {
    const { open } = this;
    const belongs = open && (open.turn !== null || open.target === event.target);
    if (!belongs) this.begin(event.timeMs, event.target, null);
    this.add(event);
  }

  private add(happening: Happening): void {
    const { open } = this;
    if (open && open.happenings.length < MOST_HAPPENINGS) open.happenings.push(happening);
  }

  private close(): void {
    const recording = this.open;
    if (!recording) return;
    this.open = null;
    recording.seq = ++this.lastSeq;
    if (metBusError(recording)) this.keepTrouble(recording);
    if (this.bus.clock.nowMs() - this.lastUsedMs <= IDLE_MS) this.keepRecent(recording);
    else if (this.recent.length > 0) [this.recent, this.recentBytes] = [[], 0];
  }

  private keepTrouble(recording: Recording): void {
    const { target, turn } = recording;
    const outcome = !turn ? 'unasked' : turn.error === null ? 'ok' : outcomeOfError(turn.error);
    const key = `${outcome} ${target}`;
    this.troubles.set(key, [...(this.troubles.get(key) ?? []), recording].slice(-KEPT_TROUBLES));
  }

  private keepRecent(recording: Recording): void {
    const { recent } = this;
    recent.push(recording);
    this.recentBytes += sizeOf(recording);
    while (recent.length > MOST_RECENT.exchanges || this.recentBytes > MOST_RECENT.bytes) {
      const oldest = recent.shift();
      if (!oldest) return;
      this.recentBytes -= sizeOf(oldest);
    }
  }
}

function mentions(
  { drive_id, command, outcome, result }: BusExchange,
  { happenings }: Recording,
  text: string,
): boolean {
  const words = `${drive_id ?? ''} ${command} ${outcome.replace('-', ' ')} ${result}`;
  if (words.toLowerCase().includes(text)) return true;
  const digits = text.replaceAll(' ', '');
  return /^[\da-f]+$/.test(digits) && happenings.filter(isTransfer).some(({ bytes }) => toHex(bytes).includes(digits));
}
