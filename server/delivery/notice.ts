import type { Alert, AlertChange, Severity } from '../../shared/api/alerts.js';
import type { Time } from '../../shared/api/drive.js';

/** An alert and where it is. */
export interface PlacedAlert {
  chassis: string;
  alert: Alert;
  /** The slot as people know it, where that is not `alert.drive_id`. Null for an alert of the whole chassis. */
  slot?: string | null;
}

/** One change of an alert, as it waits in the store. It is put into a receiver's format only when it is sent. */
export interface Notice extends PlacedAlert {
  event: AlertChange;
  at: Time;
  /** The severity that the alert had until this change, if that was another. */
  was?: Severity;
}

export function slotOf({ slot, alert }: PlacedAlert): string | null {
  return slot === undefined ? alert.drive_id || null : slot;
}

/** A slot has one alert of each kind at a time. */
export function placeOf({ chassis, alert }: PlacedAlert): string {
  return JSON.stringify([chassis, alert.drive_id, alert.kind]);
}

/** How many notices from the start are each of another alert. */
export function countDistinct(notices: readonly Notice[]): number {
  const places = new Set<string>();
  for (const notice of notices) {
    const place = placeOf(notice);
    if (places.has(place)) break;
    places.add(place);
  }
  return places.size;
}
