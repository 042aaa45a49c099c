export function drivePath(id: string, tab = ''): string {
  return `/drives/${encodeURIComponent(id)}${tab && `/${tab}`}`;
}
