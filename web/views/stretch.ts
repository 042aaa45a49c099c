import type { DriveItem } from '../../shared/api/drive.js';

export const everySeconds = (seconds: number): string => `every ${Math.round(seconds * 10) / 10} s`;

/** Null while the drive is read as often as was wished. */
export function stretchText(drive: DriveItem): string | null {
  const { stretched } = drive;
  if (!stretched) return null;
  const pace = (key: keyof typeof stretched): string =>
    everySeconds(stretched[key]) + (stretched[key] > drive[key] ? ` instead of ${everySeconds(drive[key])}` : '');
  return `The bus is short of time: figures come ${pace('interval_seconds')}, and health ${pace('health_interval_seconds')}.`;
}
