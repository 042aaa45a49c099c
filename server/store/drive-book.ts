import type { KnownDrive } from '../../shared/api/drive.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import { correctedMs } from './clock-watch.js';
import type { Correction } from './clock-watch.js';
import type { DriveRecord, Write } from './writes.js';

/** Every drive that has history. That one was seen again is written only by `saveSightings`. */
export class DriveBook {
  private readonly records: Map<string, DriveRecord>;
  private readonly unsaved = new Set<string>();
  private lastTurn: number;

  constructor(
    saved: readonly DriveRecord[],
    private readonly clock: Clock,
    private readonly write: (write: Write) => void,
  ) {
    this.records = new Map(saved.map((record) => [record.identity, record]));
    this.lastTurn = saved.reduce((last, { turn }) => Math.max(last, turn), 0);
  }

  get(identity: string): DriveRecord | undefined {
    return this.records.get(identity);
  }

  /** The one seen last comes first. */
  list(): KnownDrive[] {
    return [...this.records.values()]
      .sort((a, b) => b.turn - a.turn)
      .map(({ identity, serial, model, last_slot, first_seen_ms, last_seen_ms }) => ({
        identity,
        serial,
        model,
        last_slot,
        first_seen_at: isoTime(first_seen_ms),
        last_seen_at: isoTime(last_seen_ms),
      }));
  }

  note(identity: string, slot: string, serial: string | null, model: string | null): void {
    const before = this.records.get(identity);
    const record: DriveRecord = {
      identity,
      serial,
      model: model ?? before?.model ?? null,
      last_slot: slot,
      first_seen_ms: before?.first_seen_ms ?? this.clock.wallMs(),
      last_seen_ms: this.clock.wallMs(),
      turn: ++this.lastTurn,
      media_errors: before?.media_errors ?? null,
    };
    const isAsBefore = before?.serial === serial && before.model === record.model && before.last_slot === slot;
    if (!isAsBefore) return this.save(record);
    this.records.set(identity, record);
    this.unsaved.add(identity);
  }

  noteMediaErrors(identity: string, media_errors: string): void {
    const record = this.records.get(identity);
    if (record && record.media_errors !== media_errors) this.save({ ...record, media_errors });
  }

  saveSightings(): void {
    for (const record of this.records.values()) if (this.unsaved.has(record.identity)) this.save(record);
  }

  correct(correction: Correction): void {
    for (const record of this.records.values()) {
      const first_seen_ms = correctedMs(record.first_seen_ms, correction);
      const last_seen_ms = correctedMs(record.last_seen_ms, correction);
      if (first_seen_ms !== record.first_seen_ms || last_seen_ms !== record.last_seen_ms) {
        this.save({ ...record, first_seen_ms, last_seen_ms });
      }
    }
  }

  private save(record: DriveRecord): void {
    this.records.set(record.identity, record);
    this.unsaved.delete(record.identity);
    this.write(['drive', record]);
  }
}
