import type { Statement } from './statements.js';

/** An error is new for this long after the last one. */
const NEW_FOR_MS = 3_600_000;

interface Growth {
  count: bigint;
  grewBy: bigint;
  /** When it last grew, or was first seen. */
  atMs: number;
}

/** Remembers each count of media errors, to tell which errors are new. */
export class MediaErrors {
  private readonly growths = new Map<string, Growth>();

  /** `stored` is the SMART log's count when the drive was last watched. */
  constructor(private stored: bigint | null) {}

  withNewErrors(said: Statement, nowMs: number): Statement {
    const count = said.mediaErrors;
    if (count == null) return said;
    const key = `${said.source} ${said.scope_id}`;
    const last = this.growths.get(key) ?? { count: this.takeStored(said) ?? count, grewBy: 0n, atMs: nowMs };
    const hasGrown = count > last.count;
    const atMs = hasGrown ? nowMs : last.atMs;
    const isQuiet = nowMs - atMs >= NEW_FOR_MS;
    const grewBy = isQuiet ? 0n : last.grewBy + (hasGrown ? count - last.count : 0n);
    this.growths.set(key, { count, grewBy, atMs });
    // An alert from before a restart stays until a quiet hour has been seen.
    return isQuiet || grewBy > 0n ? { ...said, newMediaErrors: grewBy } : said;
  }

  /** History keeps the count of one controller, which is the first to be read. */
  private takeStored({ scope }: Statement): bigint | null {
    if (scope !== 'subsystem') return null;
    const { stored } = this;
    this.stored = null;
    return stored;
  }
}
