import { concatBytes, paddedSlice } from '../../shared/bytes.js';
import { ALL_NAMESPACES } from '../../shared/nvme/command.js';
import { MAX_LISTED_NAMESPACES } from '../../shared/nvme/identify-lists.js';
import { errorEntry } from '../../shared/nvme/logs.js';
import { TIMESTAMP_ORIGIN } from '../../shared/nvme/units.js';
import type { Timestamp } from '../../shared/nvme/units.js';
import type { FailureDetail } from './failure.js';
import { FeatureValues } from './feature-values.js';
import { ReservationNotices } from './io/index.js';
import type { IoController } from './io/index.js';

export const ERROR_LOG_ENTRIES = 16;
const NO_LOCATION = 0xffff;

/** What each controller keeps to itself. */
export class Controller implements IoController {
  readonly notices = new ReservationNotices();
  readonly features = new FeatureValues();
  hostId: Uint8Array = new Uint8Array(8);
  /** Feature 19h, which outlasts a reset. */
  commandSetProfile = 0;
  /** The elements of features 7Dh and 7Eh. */
  readonly metadata = new Map<number, Uint8Array[]>();
  errorCount = 0n;
  /** The share of those errors that concern each endurance group. */
  readonly errorsByGroup = new Map<number, bigint>();
  namespaceChanges = 0;
  resets = 0;
  private errors: Uint8Array[] = [];
  private readonly changedNamespaces = new Set<number>();
  private timestampOffsetMs: number;
  private timestampOrigin: number = TIMESTAMP_ORIGIN.reset;

  constructor(
    readonly id: number,
    private readonly nowMs: () => number,
  ) {
    this.timestampOffsetMs = -nowMs();
  }

  timestamp(): Timestamp {
    const timestamp = Math.max(0, Math.round(this.nowMs() + this.timestampOffsetMs)) % 2 ** 48;
    return { timestamp, timestamp_stopped: false, timestamp_origin: this.timestampOrigin };
  }

  setTimestamp(milliseconds: number, origin: number): void {
    this.timestampOffsetMs = milliseconds - this.nowMs();
    this.timestampOrigin = origin;
  }

  logError(sqid: number, nsid: number, status: number, { field, lba, commandSpecific }: FailureDetail): void {
    const entry = errorEntry.encode({
      error_count: ++this.errorCount,
      sqid,
      nsid,
      lba,
      status_field: status,
      parm_error_location: field ? field.offset | ((field.bit ?? 0) << 8) : NO_LOCATION,
      cs: commandSpecific,
    });
    this.errors = [entry, ...this.errors].slice(0, ERROR_LOG_ENTRIES);
  }

  errorLog(): Uint8Array {
    return paddedSlice(concatBytes(this.errors), 0, ERROR_LOG_ENTRIES * errorEntry.size);
  }

  noteNamespaceChange(nsid: number): void {
    this.changedNamespaces.add(nsid);
    this.namespaceChanges++;
  }

  listChangedNamespaces(): number[] {
    const changed = [...this.changedNamespaces].sort((a, b) => a - b);
    return changed.length > MAX_LISTED_NAMESPACES ? [ALL_NAMESPACES] : changed;
  }

  clearChangedNamespaces(): void {
    this.changedNamespaces.clear();
  }

  reset(): void {
    this.resets++;
    this.features.restore();
    this.notices.reset();
    this.metadata.clear();
    this.changedNamespaces.clear();
    this.hostId = new Uint8Array(8);
    this.setTimestamp(0, TIMESTAMP_ORIGIN.reset);
  }
}
