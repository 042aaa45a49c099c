import { hostname } from 'node:os';
import { slotOf } from './notice.js';
import type { PlacedAlert } from './notice.js';

const WILDCARDS = ['0.0.0.0', '[::]'];

/** Where others reach a server that listens at this URL, as far as it can tell. */
export function reachableUrl(listening: string, allowedHosts: readonly string[]): string {
  const url = new URL(listening);
  if (WILDCARDS.includes(url.hostname)) url.hostname = allowedHosts[0] ?? hostname();
  return url.href;
}

/** These would end a link in Markdown or in Slack. */
const encodeMarkup = (url: string): string =>
  url.replace(/[()*|<>&]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);

function linkTo(publicUrl: string, path: string): string {
  return encodeMarkup(new URL(publicUrl.replace(/\/+$/, '') + path).href);
}

export const alertsLink = (publicUrl: string): string => linkTo(publicUrl, '/alerts');

export function driveLink(publicUrl: string, placed: PlacedAlert): string {
  if (slotOf(placed) === null) return alertsLink(publicUrl);
  return linkTo(publicUrl, `/drives/${encodeURIComponent(placed.alert.drive_id)}`);
}

export function recordingLink(publicUrl: string, { alert }: PlacedAlert): string | undefined {
  return alert.recording ? linkTo(publicUrl, alert.recording) : undefined;
}
