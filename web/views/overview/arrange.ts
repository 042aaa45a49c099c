import type { DriveOrder } from '../../../shared/api/drive-list.js';
import type { DriveItem } from '../../../shared/api/drive.js';

export const ORDER_LABELS: Readonly<Record<DriveOrder, string>> = {
  attention: 'Needs attention',
  bus: 'Bus',
  temperature: 'Temperature',
  wear: 'Life used',
  life: 'Life left',
  waf: 'Write amplification',
};

export interface Chassis {
  name: string;
  drives: DriveItem[];
}

/** Each chassis stands where its first drive would, so the one that needs attention leads. */
export function byChassis(rows: readonly DriveItem[]): Chassis[] {
  const chassis = new Map<string, DriveItem[]>(rows.map((drive) => [drive.chassis, []]));
  for (const drive of rows) chassis.get(drive.chassis)?.push(drive);
  return Array.from(chassis, ([name, drives]) => ({ name, drives }));
}
