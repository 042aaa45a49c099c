import type { Correction } from './clock-watch.js';
import type { Connection } from './connection.js';
import { minuteOf, RefreshTable } from './refresh-table.js';
import type { Refresh } from './refresh-table.js';
import { mergeInSteps, SAMPLE_COLUMNS } from './sample.js';
import type { Sample } from './sample.js';
import { rowOf, sampleOf } from './sample-row.js';
import type { SampleRow } from './sample-row.js';

/** In seconds, finest first. Step 0 is single refreshes. */
export const STEPS = [0, 60, 3600] as const;
export type Step = (typeof STEPS)[number];
export const HOUR_MS = 3_600_000;

const FINER = { 60: 0, 3600: 60 } as const;
const COARSER = { 0: 60, 60: 3600 } as const;
const READ_ROWS = 250;

const IN_RANGE = 'FROM samples WHERE drive = ? AND step = ? AND at_ms BETWEEN ? AND ?';
const SELECT = `SELECT stretch, ${SAMPLE_COLUMNS.join()} ${IN_RANGE} ORDER BY at_ms LIMIT ${READ_ROWS}`;
const INSERT = `INSERT INTO samples (drive, step, stretch, ${SAMPLE_COLUMNS.join()})
  VALUES (?, ?, ?${', ?'.repeat(SAMPLE_COLUMNS.length)})`;

/** Both ends are included. */
export interface Range {
  fromMs: number;
  toMs: number;
}

interface Stored extends Sample {
  step: Step;
  stretch: number | null;
}

/** The whole steps that a range touches. */
function widened({ fromMs, toMs }: Range, step: Step): Range {
  const stepMs = Math.max(1, step * 1000);
  return { fromMs: Math.floor(fromMs / stepMs) * stepMs, toMs: (Math.floor(toMs / stepMs) + 1) * stepMs - 1 };
}

const stepAround = (atMs: number, step: Step): Range => widened({ fromMs: atMs, toMs: atMs }, step);

/**
 * The samples of every drive at each step. A sample is added to its minute and its hour in the transaction that stores
 * it, so none can expire before it is rolled up, in whatever order the clock brings them.
 */
export class SampleTable {
  private readonly unrolled = new Map<number, Refresh[]>();
  private readonly refreshes: RefreshTable;

  constructor(private readonly database: Connection) {
    this.refreshes = new RefreshTable(database);
  }

  /** Gives its time. */
  add(drive: number, row: SampleRow, stretch: number): number {
    const sample: Refresh = { ...sampleOf(row), step: 0, stretch };
    const waiting = this.unrolled.get(drive) ?? [];
    waiting.push(sample);
    this.unrolled.set(drive, waiting);
    return sample.at_ms;
  }

  /** Call it before a commit or a query. */
  rollUp(): void {
    for (const [drive, samples] of this.unrolled) {
      this.refreshes.add(drive, samples);
      this.addTo(drive, 60, samples);
      this.addTo(drive, 3600, samples);
    }
    this.unrolled.clear();
  }

  /** Makes each roll-up that is missing, as in what version 1 or a damaged file holds. */
  fillIn(drive: number): void {
    for (const finer of [0, 60] as const) {
      const step = COARSER[finer];
      const starts = `SELECT at_ms - at_ms % ${step * 1000} FROM samples WHERE drive = ?1 AND step =`;
      const packed = finer === 0 ? 'UNION SELECT at_ms FROM refreshes WHERE drive = ?1' : '';
      const missing = `${starts} ${finer} ${packed} EXCEPT ${starts} ${step}`;
      for (const startMs of this.database.column<number>(missing, drive)) {
        this.addTo(drive, step, [...this.select(drive, finer, stepAround(startMs, step))]);
      }
    }
  }

  remove(drive: number, step: Step, { fromMs, toMs }: Range): void {
    this.database.run(`DELETE ${IN_RANGE}`, drive, step, fromMs, toMs);
    if (step === 0) this.refreshes.remove(drive, fromMs, toMs);
  }

  /** Moves the samples of one stretch, an hour at a time, and makes the roll-ups of both places anew. */
  correct(drive: number, correction: Correction): void {
    const { stretch, byMs } = correction;
    const hours = [...this.select(drive, 3600, widened(correction, 3600))];
    // From the far end, so that no sample moves into an hour whose turn is still to come.
    for (const { at_ms } of byMs > 0 ? hours.reverse() : hours) {
      const hour = stepAround(at_ms, 3600);
      const parts = [...this.walk(drive, hour, 0)];
      for (const step of STEPS) this.remove(drive, step, hour);
      const moved = parts.map((part) => (part.stretch === stretch ? { ...part, at_ms: part.at_ms + byMs } : part));
      const single = moved.filter((part): part is Refresh => part.step === 0);
      this.refreshes.add(drive, single);
      const withinMinutes = moved.filter(({ step }) => step <= 60);
      this.addTo(drive, 60, withinMinutes);
      this.addTo(drive, 3600, moved);
    }
  }

  /** The times of the first and the last sample in a range; null if it has none. */
  extent(drive: number, { fromMs, toMs }: Range): Range | null {
    const [first] = this.walk(drive, { fromMs, toMs }, 0);
    if (!first) return null;
    const ends = STEPS.flatMap(
      (step) => this.database.value<number>(`SELECT max(at_ms) ${IN_RANGE}`, drive, step, fromMs, toMs) ?? [],
    );
    const cutMinute = this.walk(drive, { fromMs: Math.max(fromMs, minuteOf(toMs)), toMs }, 0);
    const lastOfCut = [...cutMinute].at(-1) ?? first;
    return { fromMs: first.at_ms, toMs: Math.max(lastOfCut.at_ms, ...ends) };
  }

  /** Oldest first, and each moment once: a roll-up gives way to its parts, down to `finest`, while they are all kept. */
  *walk(drive: number, range: Range, finest: Step, step: Step = 3600): Iterable<Stored> {
    for (const row of this.select(drive, step, widened(range, step))) {
      const whole = stepAround(row.at_ms, step);
      const asked = { fromMs: Math.max(whole.fromMs, range.fromMs), toMs: Math.min(whole.toMs, range.toMs) };
      const isCut = asked.fromMs > whole.fromMs || asked.toMs < row.at_ms;
      const wantsParts = step > finest || isCut;
      if (step !== 0 && wantsParts && this.count(drive, FINER[step], whole) >= row.count) {
        yield* this.walk(drive, asked, finest, FINER[step]);
      } else if (row.at_ms >= asked.fromMs && row.at_ms <= asked.toMs) yield row;
    }
  }

  private addTo(drive: number, step: 60 | 3600, parts: readonly Stored[]): void {
    const byStart = new Map<number, Stored[]>();
    for (const part of parts) {
      const range = stepAround(part.at_ms, step);
      const gathered = byStart.get(range.fromMs) ?? [...this.select(drive, step, range)];
      gathered.push(part);
      byStart.set(range.fromMs, gathered);
    }
    for (const [startMs, gathered] of byStart) {
      this.remove(drive, step, stepAround(startMs, step));
      gathered.sort((a, b) => a.at_ms - b.at_ms);
      const stretch = gathered.at(-1)?.stretch ?? null;
      for (const merged of mergeInSteps(gathered, step * 1000)) {
        this.database.run(INSERT, drive, step, stretch, ...rowOf(merged));
      }
    }
  }

  private count(drive: number, step: Step, { fromMs, toMs }: Range): number {
    const packed = step === 0 ? this.refreshes.countInMinute(drive, fromMs) : 0;
    return packed + (this.database.value<number>(`SELECT sum(count) ${IN_RANGE}`, drive, step, fromMs, toMs) ?? 0);
  }

  /** A range of single refreshes lies within one minute. */
  private select(drive: number, step: Step, range: Range): Iterable<Stored> {
    const rows = this.rows(drive, step, range);
    if (step !== 0) return rows;
    const isInRange = ({ at_ms }: Sample): boolean => at_ms >= range.fromMs && at_ms <= range.toMs;
    const packed = this.refreshes.inMinute(drive, range.fromMs).filter(isInRange);
    return [...rows, ...packed].sort((a, b) => a.at_ms - b.at_ms);
  }

  private *rows(drive: number, step: Step, { fromMs, toMs }: Range): Iterable<Stored> {
    for (let nextMs = fromMs, isFull = true; isFull;) {
      const rows = this.database.rows<[number | null, ...SampleRow]>(SELECT, drive, step, nextMs, toMs);
      isFull = rows.length === READ_ROWS;
      for (const [stretch, ...row] of rows) {
        const sample = Object.assign(sampleOf(row), { step, stretch });
        nextMs = sample.at_ms + 1;
        yield sample;
      }
    }
  }
}
