import type { DatabaseSyncInstance as Database, StatementSyncInstance as Statement } from '@photostructure/sqlite';
import type { HistoryQuery } from '../../shared/api/history.js';
import { mergeInSteps, SAMPLE_COLUMNS } from './sample.js';
import type { Sample } from './sample.js';

/** In seconds, finest first. Step 0 is single refreshes. */
const STEPS = [0, 60, 3600] as const;
type Step = (typeof STEPS)[number];
const HOUR_MS = 3_600_000;
const PAGE_ROWS = 2000;
/** Two days of minutes, or an hour of the shortest interval. */
const ROLL_UP_ROWS = 72_000;

type Row = Omit<Sample, 'sensors' | 'gap_before'> & { sensors: string; gap_before: number };

/** The samples of every drive at each step, and the roll-ups from one step to the next. */
export class SampleTable {
  private readonly statements: Record<'insert' | 'select' | 'first' | 'last' | 'expire' | 'mediaErrors', Statement>;

  constructor(
    database: Database,
    private readonly retentionMs: Readonly<Record<Step, number>>,
  ) {
    const ofStep = 'FROM samples WHERE drive = ? AND step = ?';
    this.statements = {
      insert: database.prepare(
        `INSERT OR REPLACE INTO samples (drive, step, ${SAMPLE_COLUMNS.join()}) VALUES (?, ?${', ?'.repeat(SAMPLE_COLUMNS.length)})`,
      ),
      select: database.prepare(
        `SELECT ${SAMPLE_COLUMNS.join()} ${ofStep} AND at_ms > ? AND at_ms <= ? ORDER BY at_ms LIMIT ?`,
      ),
      first: database.prepare(`SELECT min(at_ms) AS at_ms ${ofStep}`),
      last: database.prepare(`SELECT max(at_ms) AS at_ms ${ofStep}`),
      mediaErrors: database.prepare(
        `SELECT media_errors ${ofStep} AND media_errors IS NOT NULL ORDER BY at_ms DESC LIMIT 1`,
      ),
      expire: database.prepare(`DELETE ${ofStep} AND at_ms < ?`),
    };
  }

  insert(drive: number, sample: Sample, step: Step = 0): void {
    const row: Row = { ...sample, sensors: JSON.stringify(sample.sensors), gap_before: Number(sample.gap_before) };
    this.statements.insert.run(drive, step, ...SAMPLE_COLUMNS.map((column) => row[column]));
  }

  /** Merges each step that has ended, and drops what is both past its time and merged. */
  rollUp(drive: number, nowMs: number): void {
    for (const [finer, step] of [
      [0, 60],
      [60, 3600],
    ] as const) {
      const stepMs = step * 1000;
      const finerEndMs = finer === 0 ? nowMs : (this.edge('last', drive, finer) ?? 0);
      const rows = this.select(
        drive,
        finer,
        this.edge('last', drive, step) ?? 0,
        finerEndMs - (finerEndMs % stepMs) - 1,
        ROLL_UP_ROWS,
      );
      const merged = mergeInSteps(rows, stepMs);
      // The limit may have cut the last step short.
      if (rows.length === ROLL_UP_ROWS) merged.pop();
      for (const sample of merged) this.insert(drive, sample, step);
      // Whole hours at a time, so that no coarser row is ever half covered by finer ones.
      const expiredMs = Math.min(nowMs - this.retentionMs[finer], (this.edge('last', drive, step) ?? 0) + stepMs);
      this.statements.expire.run(drive, finer, expiredMs - (expiredMs % HOUR_MS));
    }
    this.statements.expire.run(drive, 3600, nowMs - this.retentionMs[3600]);
  }

  query(drive: number, { fromMs, toMs, maxSamples }: HistoryQuery): { stepSeconds: number; samples: Sample[] } {
    const starts = STEPS.map((step) => this.edge('first', drive, step) ?? Infinity);
    // A young history fills only the end of a long range, and deserves the detail of its own length.
    const spanMs = Math.min(toMs, this.edge('last', drive, 0) ?? toMs) - Math.max(fromMs, Math.min(...starts));
    const wantedSeconds = spanMs / 1000 / Math.max(1, maxSamples - 1);
    const coarsest = STEPS.findLast((step) => step <= wantedSeconds) ?? 0;
    const samples = [...this.pages(drive, fromMs, toMs, coarsest)].flat();
    if (samples.length <= maxSamples) return { stepSeconds: coarsest, samples };
    const stepSeconds = Math.max(1, Math.ceil(wantedSeconds / (coarsest || 1))) * (coarsest || 1);
    return { stepSeconds, samples: mergeInSteps(samples, stepSeconds * 1000).slice(-maxSamples) };
  }

  /** Oldest first, and each moment once: at `preferred` where that is kept, and at the nearest other step elsewhere. */
  *pages(drive: number, fromMs: number, toMs: number, preferred: Step = 0): Iterable<Sample[]> {
    let afterMs = fromMs - 1;
    for (const step of STEPS.toReversed()) {
      const finerStarts = STEPS.filter((finer) => finer >= preferred && finer < step).map(
        (finer) => this.edge('first', drive, finer) ?? Infinity,
      );
      const untilMs = Math.min(toMs, ...finerStarts.map((startMs) => startMs - 1));
      for (let page; (page = this.select(drive, step, afterMs, untilMs, PAGE_ROWS)).length > 0;) {
        afterMs = page.at(-1)?.at_ms ?? toMs;
        yield page;
      }
    }
  }

  lastMediaErrors(drive: number): bigint | null {
    for (const step of STEPS) {
      const row = this.statements.mediaErrors.get(drive, step) as { media_errors: string } | undefined;
      if (row) return BigInt(row.media_errors);
    }
    return null;
  }

  private edge(which: 'first' | 'last', drive: number, step: Step): number | null {
    return (this.statements[which].get(drive, step) as { at_ms: number | null }).at_ms;
  }

  private select(drive: number, step: Step, afterMs: number, untilMs: number, limit: number): Sample[] {
    const rows = this.statements.select.all(drive, step, afterMs, untilMs, limit) as Row[];
    return rows.map((row) => ({
      ...row,
      sensors: JSON.parse(row.sensors) as Sample['sensors'],
      gap_before: row.gap_before === 1,
    }));
  }
}
