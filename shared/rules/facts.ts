import type { StatusFigures } from '../mi/health-status.js';
import type { ControllerHealthData } from '../mi/health.js';
import type { EnduranceGroupLog, SanitizeLog } from '../nvme/logs.js';
import type { SmartLog } from '../nvme/smart.js';
import { celsiusOfKelvin } from '../nvme/units.js';

/** A field is null or left out when its bytes were not read. */
type Read<T> = { readonly [Key in keyof T]?: T[Key] | null };

export type Controllers = readonly Read<ControllerHealthData>[];

/** The last good value of one answer. */
export interface Fact<T> {
  /** Null when every read has failed. */
  value: T | null;
  /** False once a later read has failed. Such a value neither raises nor clears. */
  fresh: boolean;
}

/** A drive's own limits, from Identify Controller. */
export interface Rating {
  warningCelsius: number | null;
  criticalCelsius: number | null;
}

export function ratingOf({ wctemp, cctemp }: { wctemp: number; cctemp: number }): Rating {
  return { warningCelsius: celsiusOfKelvin(wctemp), criticalCelsius: celsiusOfKelvin(cctemp) };
}

/** What a drive has said of its health. A part is left out when the drive lacks it, or has not been asked yet. */
export interface HealthFacts {
  /** The subsystem health poll, with its latched flags, or Basic Management. */
  status?: Fact<StatusFigures & { changed?: number | null }>;
  /** The controller health poll of every controller. */
  controllers?: Fact<Controllers>;
  /** By controller. */
  smart?: ReadonlyMap<number, Fact<Read<SmartLog>>>;
  /** Every endurance group, once they are known. An alert of any other ends. */
  enduranceGroupIds?: readonly number[];
  /** The log of each endurance group. */
  enduranceGroups?: ReadonlyMap<number, Fact<Read<EnduranceGroupLog>>>;
  sanitize?: Fact<Read<SanitizeLog>>;
  /** Over the last minute, by endurance group. Null while it cannot be told; `off` for a group without FDP. */
  writeAmplification?: ReadonlyMap<number, number | 'off' | null>;
  rating?: Rating | null;
}

export const fresh = <T>(value: T): Fact<T> => ({ value, fresh: true });

/** An answer that was asked for and did not come. */
export const UNREADABLE: Fact<never> = { value: null, fresh: false };
