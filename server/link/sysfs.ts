import { readdirSync, readFileSync } from 'node:fs';

/** Empty when the file cannot be read, as under the bridge, which has no sysfs. */
export function sysfsText(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}

/** The names in a folder, with numbers in their order. A folder that is not there has none. */
export function sysfsNames(folder: string): string[] {
  try {
    return readdirSync(folder).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  } catch {
    return [];
  }
}
