import { DPS_FIRST_BYTES, FLBAS_EXTENDED, formatIndex, protectionType } from '../../shared/nvme/identify-namespace.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { EnduranceGroup } from './endurance-group.js';
import { failUnless } from './failure.js';
import { FeatureValues } from './feature-values.js';
import { PAGE_BYTES } from './group-geometry.js';
import { Reservations } from './io/index.js';
import type { BlockFormat, IoNamespace, Volume } from './io/index.js';
import { PROTECTION_BYTES } from './io/protection.js';

/** `ds` is a power of two and `ms` is in bytes. */
export const LBA_FORMATS = [
  { ds: 12, ms: 0, rp: 0 },
  { ds: 12, ms: 8, rp: 0 },
  { ds: 9, ms: 0, rp: 2 },
  { ds: 9, ms: 8, rp: 2 },
  { ds: 12, ms: 64, rp: 1 },
] as const;

/**
 * The flash maps whole pages, so it could not tell truly how many smaller blocks fit in a reclaim unit. Such formats are
 * not available while FDP is on, as TP4146a 5.27.1.TBD allows.
 */
export function isAvailable({ ds }: { ds: number }, group: EnduranceGroup): boolean {
  return !group.configuration || 2 ** ds >= PAGE_BYTES;
}

export const FORMAT_MS = 1000;

/** A format as Identify Namespace spells it. */
export interface FormatChoice {
  flbas: number;
  dps: number;
}

/** Fails the command with Invalid Format (NVMe 1.2 errata, 5.13.1 and 5.15.1). */
export function blockFormatOf({ flbas, dps }: FormatChoice, group: EnduranceGroup): BlockFormat {
  const format = LBA_FORMATS[formatIndex(flbas)];
  const type = protectionType(dps);
  failUnless(format && isAvailable(format, group), NVME_STATUS.invalidFormat);
  failUnless(type <= 3 && (type === 0 || format.ms >= PROTECTION_BYTES), NVME_STATUS.invalidFormat);
  return {
    blockBytes: 2 ** format.ds,
    metadataBytes: format.ms,
    extended: (flbas & FLBAS_EXTENDED) !== 0,
    protectionType: type,
    protectionFirst: (dps & DPS_FIRST_BYTES) !== 0,
  };
}

export interface NamespaceTraits {
  id: number;
  commandSet: number;
  shared: boolean;
  group: EnduranceGroup;
  uuid: () => Uint8Array;
  handles: readonly number[];
  /** False when the controller chose the handle. */
  hostChoseHandles: boolean;
}

export class Namespace implements IoNamespace {
  readonly id: number;
  readonly commandSet: number;
  readonly group: EnduranceGroup;
  readonly handles: readonly number[];
  readonly reservations = new Reservations();
  readonly features = new FeatureValues();
  /** By controller identifier. */
  readonly attachedTo = new Set<number>();
  readonly placementEnabledFor = new Set<number>();
  /** Feature 7Fh. */
  metadata: Uint8Array[] = [];
  /** Null unless a format is under way. */
  formatEndsMs: number | null = null;

  constructor(
    readonly traits: NamespaceTraits,
    public choice: FormatChoice,
    public volume: Volume,
  ) {
    ({ id: this.id, commandSet: this.commandSet, group: this.group, handles: this.handles } = traits);
  }

  formatPercentLeft(nowMs: number): number {
    return this.formatEndsMs === null ? 0 : Math.max(1, Math.ceil((100 * (this.formatEndsMs - nowMs)) / FORMAT_MS));
  }
}
