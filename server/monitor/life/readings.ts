import type { AmplificationSource } from '../../../shared/api/life.js';
import { DATA_UNIT_BYTES, ENDURANCE_UNIT_BYTES } from '../../../shared/nvme/units.js';
import { ocpSmartPage } from '../../../shared/pages/ocp-smart.js';
import type { Facts, ScopeId, Topic } from '../facts.js';
import { FDP_STATISTICS } from '../sources/fdp.js';
import { CAPACITY, ENDURANCE_GROUPS } from '../sources/inventory.js';
import { ENDURANCE_LOG, isFdpOn, SMART, topicOf } from '../sources/pages.js';
import { ENOUGH_GRAINS } from './amplification.js';
import type { Counters } from './amplification.js';

// What the pages of a drive say of its writes and wear, in bytes.

const OCP = topicOf(ocpSmartPage);
const SMART_GRAIN = Number(DATA_UNIT_BYTES);
const GROUP_GRAIN = Number(ENDURANCE_UNIT_BYTES);
/** A count from here up has stopped at all ones, or was never one. */
const NO_COUNT = 2n ** 96n;
/** How often flash can be written over. An estimate beyond these is in another unit than it should be. */
const CYCLES = { least: 10, most: 10_000_000 };

export interface HostCount {
  counter: string;
  bytes: number;
  grainBytes: number;
}

/** Of the whole drive, or of one endurance group. */
export interface WearReading {
  percent: number | null;
  host: HostCount | null;
  /** The best source first. */
  counters: Counters[];
  capacityBytes: number | null;
  enduranceBytes: number | null;
}

/** A page that fails gives nothing, since its last value would pass for a new one. */
function current<T>(facts: Facts, topic: Topic<T>, id?: ScopeId): T | null {
  const fact = facts.get(topic, id);
  return fact?.state === 'fresh' || fact?.state === 'due' ? fact.value : null;
}

function countersOf(source: AmplificationSource, host: bigint, media: bigint, unitBytes: number): Counters | null {
  if (host >= NO_COUNT || media >= NO_COUNT) return null;
  return { source, hostBytes: Number(host) * unitBytes, mediaBytes: Number(media) * unitBytes, grainBytes: unitBytes };
}

function fdpCounters(facts: Facts, group: number): Counters | null {
  const statistics = isFdpOn(facts, group) ? current(facts, FDP_STATISTICS, group) : null;
  return statistics && countersOf('fdp', statistics.hbmw, statistics.mbmw, 1);
}

function logCounters(facts: Facts, group: number): Counters | null {
  const log = current(facts, ENDURANCE_LOG, group);
  return log && countersOf('endurance-log', log.data_units_written, log.media_units_written, GROUP_GRAIN);
}

/** Null unless every part is there. */
function summed(parts: readonly (Counters | null)[]): Counters | null {
  const known = parts.filter((part) => part !== null);
  if (known.length === 0 || known.length < parts.length) return null;
  return known.reduce((sum, part) => ({
    source: sum.source,
    hostBytes: sum.hostBytes + part.hostBytes,
    mediaBytes: sum.mediaBytes + part.mediaBytes,
    grainBytes: sum.grainBytes + part.grainBytes,
  }));
}

function plausibleEndurance(estimates: readonly number[], capacityBytes: number | null): number | null {
  const isPlausible = (bytes: number): boolean =>
    capacityBytes === null
      ? bytes > 0 && bytes < NO_COUNT
      : bytes >= CYCLES.least * capacityBytes && bytes <= CYCLES.most * capacityBytes;
  return estimates.find(isPlausible) ?? null;
}

function groupEndurance(facts: Facts, group: ScopeId | undefined): number {
  return Number(facts.value(ENDURANCE_LOG, group)?.endurance_estimate ?? 0) * GROUP_GRAIN;
}

function smartCount(facts: Facts): HostCount | null {
  const units = facts.get(SMART)?.freshValue?.data_units_written;
  if (units === undefined || units >= NO_COUNT) return null;
  return { counter: 'smart', bytes: Number(units) * SMART_GRAIN, grainBytes: SMART_GRAIN };
}

/** OCP counts the media's bytes and SMART the host's, and the two pages are read at different moments. */
export class OcpPairing {
  private last: { bytes: number; readMs: number } | null = null;
  private pair: { counters: Counters; readMs: number } | null = null;

  /** Call it after each refresh. It works out what SMART would have said when the OCP page was read. */
  countersIn(facts: Facts): Counters | null {
    const before = this.last;
    const bytes = smartCount(facts)?.bytes;
    const now = bytes === undefined ? null : { bytes, readMs: facts.get(SMART)?.readMs ?? 0 };
    this.last = now ?? before;
    const media = current(facts, OCP)?.physical_media_units_written;
    if (media === undefined || media >= NO_COUNT) return null;

    const readMs = facts.get(OCP)?.readMs ?? 0;
    const canPair = before && now && now.readMs > before.readMs && now.bytes >= before.bytes;
    if (canPair && readMs !== this.pair?.readMs) {
      const bytesPerMs = (now.bytes - before.bytes) / (now.readMs - before.readMs);
      const apartMs = Math.min(Math.abs(readMs - before.readMs), Math.abs(readMs - now.readMs));
      const hostBytes = now.bytes + bytesPerMs * (readMs - now.readMs);
      const grainBytes = SMART_GRAIN + bytesPerMs * apartMs;
      this.pair = { counters: { source: 'ocp', hostBytes, mediaBytes: Number(media), grainBytes }, readMs };
    }
    const counters = this.pair?.counters ?? null;
    // A young drive need not wait for the page's next turn, once it has written enough for a ratio.
    const enoughBytes = ENOUGH_GRAINS * (counters?.grainBytes ?? 0);
    if (counters && now && counters.hostBytes < enoughBytes && now.bytes >= enoughBytes) facts.get(OCP)?.hasten();
    return counters;
  }
}

export function driveReading(facts: Facts, percent: number | null, ocp: Counters | null): WearReading {
  const groups = facts.value(ENDURANCE_GROUPS) ?? [];
  const fdp = summed(groups.filter((group) => isFdpOn(facts, group)).map((group) => fdpCounters(facts, group)));
  const logs = summed(groups.map((group) => logCounters(facts, group)));
  const capacityBytes = Number(facts.value(CAPACITY)?.tnvmcap ?? 0) || null;
  // Several groups wear at their own paces, so the sum of their estimates says nothing.
  const estimates =
    groups.length > 1 ? [] : [Number(facts.value(OCP)?.endurance_estimate ?? 0), groupEndurance(facts, groups[0])];
  return {
    percent,
    host: smartCount(facts),
    counters: [fdp, logs, ocp].filter((counters) => counters !== null),
    capacityBytes,
    enduranceBytes: plausibleEndurance(estimates, capacityBytes),
  };
}

/** The drive's capacity stands in for the group's, which is no greater. */
export function groupReading(facts: Facts, group: number, capacityBytes: number | null): WearReading {
  const [fdp, log] = [fdpCounters(facts, group), logCounters(facts, group)];
  const fdpState = facts.get(FDP_STATISTICS, group)?.state;
  const counted = fdpState === 'off' || fdpState === 'unsupported' ? log : fdp;
  return {
    percent: current(facts, ENDURANCE_LOG, group)?.percent_used ?? null,
    host: counted && { counter: counted.source, bytes: counted.hostBytes, grainBytes: counted.grainBytes },
    counters: [fdp, log].filter((counters) => counters !== null),
    capacityBytes,
    enduranceBytes: plausibleEndurance([groupEndurance(facts, group)], null),
  };
}
