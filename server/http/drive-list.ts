import { z } from 'zod';
import {
  BY_URGENCY,
  DRIVE_ORDERS,
  MAX_PAGE_DRIVES,
  MAX_SEARCH_LENGTH,
  needsAttention,
} from '../../shared/api/drive-list.js';
import type { DriveOrder, DriveQuery, DriveSummary } from '../../shared/api/drive-list.js';
import { DRIVE_STATES } from '../../shared/api/drive.js';
import type { DriveItem } from '../../shared/api/drive.js';
import type { DriveSource } from '../../shared/api/source.js';
import { naturalOrder } from '../../shared/natural-order.js';
import { latestAmplification } from '../../shared/present/life.js';

const commaList = z.string().transform((text) => text.split(','));
const states = z.array(z.enum(DRIVE_STATES));

export const driveQuerySchema = z.object({
  q: z.string().max(MAX_SEARCH_LENGTH).optional(),
  state: z.preprocess((given) => commaList.safeParse(given).data ?? given, states).optional(),
  alerted: z.union([z.boolean(), z.stringbool()]).optional(),
  chassis: z.string().max(MAX_SEARCH_LENGTH).optional(),
  sort: z.enum(DRIVE_ORDERS).optional(),
  offset: z.coerce.number().int().min(0).optional(),
  limit: z.coerce.number().int().min(1).max(MAX_PAGE_DRIVES).optional(),
});

const highestFirst = (figure: number | null | undefined): number => -(figure ?? -Number.MAX_VALUE);

/** A drive that is `ok` but has an alert follows those with a warning. */
function urgencyOf({ state, active_alerts }: DriveItem): number {
  return state === 'ok' && active_alerts > 0 ? BY_URGENCY.indexOf('warning') + 0.5 : BY_URGENCY.indexOf(state);
}

/** The lowest rank goes first. */
const RANKS: Readonly<Record<DriveOrder, (drive: DriveItem) => number>> = {
  attention: urgencyOf,
  bus: () => 0,
  temperature: (drive) => highestFirst(drive.temperature_celsius),
  wear: (drive) => highestFirst(drive.percent_used),
  waf: (drive) => highestFirst(latestAmplification(drive)),
  life: (drive) => drive.life?.days_left ?? Number.MAX_VALUE,
};

const byPlace = (a: DriveItem, b: DriveItem): number =>
  naturalOrder(a.chassis, b.chassis) || naturalOrder(a.bus, b.bus) || naturalOrder(a.id, b.id);

function hasWords(drive: DriveItem, words: readonly string[]): boolean {
  if (words.length === 0) return true;
  const { id, label, target, chassis, bus, serial, model, firmware } = drive;
  const reasons = [...drive.reasons, ...drive.alerts.map(({ reason }) => reason)];
  const text = [id, label, target, chassis, bus, serial, model, firmware, ...reasons].join('\n').toLowerCase();
  return words.every((word) => text.includes(word));
}

function filterOf({ q = '', state, alerted, chassis }: DriveQuery): (drive: DriveItem) => boolean {
  const words = [...new Set(q.toLowerCase().split(/\s+/).filter(Boolean))];
  return (drive) =>
    (state === undefined || state.includes(drive.state)) &&
    (alerted === undefined || alerted === drive.active_alerts > 0) &&
    (chassis === undefined || drive.chassis === chassis) &&
    hasWords(drive, words);
}

/** Filters, sorts and sums the drives of a source. */
export class DriveList {
  /** Collating 10,000 names is slow and they seldom change, so their order is kept. */
  private places = new Map<string, { chassis: string; bus: string; position: number }>();

  constructor(private readonly source: DriveSource) {}

  select(query: DriveQuery): { drives: DriveItem[]; matching: number } {
    const { sort, offset = 0, limit = Infinity } = query;
    const all = this.source.drives();
    const matches = all.filter(filterOf(query));
    if (sort) this.placeAll(all);
    const ordered = sort ? this.sorted(matches, sort) : matches;
    return { drives: ordered.slice(offset, offset + limit), matching: matches.length };
  }

  summary(): DriveSummary {
    const drives = this.source.drives();
    const states = { ok: 0, warning: 0, critical: 0, 'not-ready': 0, stale: 0, absent: 0 };
    const chassis = new Set<string>();
    const counts = { alerted: 0, need_attention: 0, simulated: 0 };
    let alerts = 0;
    for (const drive of drives) {
      states[drive.state]++;
      chassis.add(drive.chassis);
      counts.alerted += Number(drive.active_alerts > 0);
      counts.need_attention += Number(needsAttention(drive));
      counts.simulated += Number(drive.simulated);
      alerts += drive.active_alerts;
    }
    const active_alerts = this.source.fleet?.activeAlerts() ?? alerts;
    return { drives: drives.length, chassis: chassis.size, states, ...counts, active_alerts };
  }

  private sorted(drives: DriveItem[], order: DriveOrder): DriveItem[] {
    return drives
      .map((drive) => ({ drive, rank: RANKS[order](drive), position: this.places.get(drive.id)?.position ?? 0 }))
      .sort((a, b) => a.rank - b.rank || a.position - b.position)
      .map(({ drive }) => drive);
  }

  private placeAll(all: DriveItem[]): void {
    const isPlaced = ({ id, chassis, bus }: DriveItem): boolean => {
      const placed = this.places.get(id);
      return placed?.chassis === chassis && placed.bus === bus;
    };
    if (all.every(isPlaced)) return;
    const ordered = [...all].sort(byPlace);
    this.places = new Map(ordered.map(({ id, chassis, bus }, position) => [id, { chassis, bus, position }]));
  }
}
