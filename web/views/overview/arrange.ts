import type { DriveItem, DriveState } from '../../../shared/api/drive.js';
import { naturalOrder } from '../../format.js';

export const BY_URGENCY: readonly DriveState[] = ['critical', 'stale', 'warning', 'absent', 'not-ready', 'ok'];

type Order = (a: DriveItem, b: DriveItem) => number;

const byPlace: Order = (a, b) => naturalOrder(a.bus, b.bus) || naturalOrder(a.id, b.id);
const urgency = ({ state }: DriveItem): number => BY_URGENCY.indexOf(state);
const highestFirst =
  (figure: (drive: DriveItem) => number | null | undefined): Order =>
  (a, b) =>
    (figure(b) ?? -Number.MAX_VALUE) - (figure(a) ?? -Number.MAX_VALUE);

export const ORDERS: Readonly<Record<string, { label: string; compare: Order }>> = {
  attention: { label: 'Needs attention', compare: (a, b) => urgency(a) - urgency(b) },
  bus: { label: 'Bus', compare: byPlace },
  temperature: { label: 'Temperature', compare: highestFirst((drive) => drive.temperature_celsius) },
  wear: { label: 'Life used', compare: highestFirst((drive) => drive.percent_used) },
  waf: { label: 'Write amplification', compare: highestFirst((drive) => drive.fdp?.waf) },
};

export interface Chassis {
  name: string;
  drives: DriveItem[];
}

function matches(drive: DriveItem, terms: readonly string[]): boolean {
  if (terms.length === 0) return true;
  const { id, label, target, chassis, bus, serial, model, firmware, reasons } = drive;
  const haystack = [id, label, target, chassis, bus, serial, model, firmware, ...reasons].join('\n').toLowerCase();
  return terms.every((term) => haystack.includes(term));
}

/** Each chassis stands where its first drive would, so the one that needs attention leads. */
export function arrange(
  all: readonly DriveItem[],
  { search, state, order }: Record<'search' | 'state' | 'order', string>,
): Chassis[] {
  const terms = search.toLowerCase().split(/\s+/).filter(Boolean);
  const compare = Object.hasOwn(ORDERS, order) ? ORDERS[order]?.compare : undefined;
  const shown = all
    .filter((drive) => (!state || drive.state === state) && matches(drive, terms))
    .sort((a, b) => compare?.(a, b) || naturalOrder(a.chassis, b.chassis) || byPlace(a, b));
  const chassis = new Map<string, DriveItem[]>(shown.map((drive) => [drive.chassis, []]));
  for (const drive of shown) chassis.get(drive.chassis)?.push(drive);
  return Array.from(chassis, ([name, drives]) => ({ name, drives }));
}
