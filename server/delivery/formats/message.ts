import type { Severity } from '../../../shared/api/alerts.js';
import { printable } from '../../../shared/text.js';
import { alertsLink, driveLink, recordingLink } from '../links.js';
import { slotOf } from '../notice.js';
import type { Notice } from '../notice.js';
import type { Waiting } from './format.js';
import { inert } from './inert.js';

export interface Line {
  /** Plain, and it starts with a word of ours. */
  text: string;
  links: { title: string; url: string }[];
}

/** What a chat is told, before any markup. */
export interface Message {
  /** Holds no text from a drive. */
  title: string;
  lines: Line[];
  /** The gravest of what was raised, or `calm` if nothing was. */
  tone: Severity | 'calm';
  url: string;
}

/** How much a message says. */
export interface Detail {
  /** What the notices that share a line have in common, besides their event, kind and severity. */
  lineFor: 'each' | 'reason' | 'kind';
  lines: number;
  drivesPerLine: number;
  /** Of each name and reason. */
  characters: number;
}

type Group = [Notice, ...Notice[]];

/** Changes further apart than this are no storm, and each keeps its own time. */
const STORM_MS = 120_000;
const EVENT_WORDS = { raised: 'Raised', escalated: 'Escalated', cleared: 'Cleared', acknowledged: 'Acknowledged' };

/** The kind `warning` would read as a severity. */
const kindOf = ({ alert }: Notice): string => (alert.kind === 'warning' ? 'health' : alert.kind);

export const areClose = (a: Notice, b: Notice): boolean => Math.abs(Date.parse(a.at) - Date.parse(b.at)) <= STORM_MS;

function clipped(text: string, most: number): string {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : text;
}

/** Puts like notices together, but never ahead of an earlier one of the same drive. */
function groupsOf(notices: Waiting, lineFor: Detail['lineFor']): Group[] {
  if (lineFor === 'each') return notices.map((notice) => [notice]);
  const groups: Group[] = [];
  const latestByLikeness = new Map<string, number>();
  const latestByDrive = new Map<string, number>();
  for (const notice of notices) {
    const { event, chassis, alert } = notice;
    const likeness = [event, alert.kind, alert.severity, lineFor === 'reason' && alert.reason].join();
    const drive = [chassis, alert.drive_id].join();
    let index = latestByLikeness.get(likeness) ?? -1;
    const group = groups[index];
    if (group && index > (latestByDrive.get(drive) ?? -1) && areClose(group[0], notice)) group.push(notice);
    else index = groups.push([notice]) - 1;
    latestByLikeness.set(likeness, index);
    latestByDrive.set(drive, index);
  }
  return groups;
}

function drivesOf(group: Group, { lineFor, drivesPerLine, characters }: Detail): string {
  const names = group.slice(0, drivesPerLine).map((notice, index) => {
    const { serial, model } = notice.alert;
    const chassis = notice.chassis === group[index - 1]?.chassis ? null : notice.chassis;
    const place = [chassis, slotOf(notice)].flatMap((name) => (name ? printable(clipped(name, characters)) : []));
    const plate = [serial, lineFor === 'each' && model].flatMap((own) => (own ? inert(clipped(own, characters)) : []));
    return place.join(' ') + (plate.length > 0 ? ` (${plate.join(', ')})` : '');
  });
  const rest = group.length - names.length;
  return names.join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

function linksOf(notice: Notice, publicUrl: string): Line['links'] {
  const recording = recordingLink(publicUrl, notice);
  const open = { title: 'Open', url: driveLink(publicUrl, notice) };
  return recording ? [open, { title: 'Recording', url: recording }] : [open];
}

function lineOf(group: Group, detail: Detail, publicUrl: string): Line {
  const [first] = group;
  const { severity, reason } = first.alert;
  const time = `${first.at.slice(0, 10)} ${first.at.slice(11, 19)} UTC`;
  const heading = `${EVENT_WORDS[first.event]} ${time} (${kindOf(first)}, ${severity})`;
  const isShared = group.every(({ alert }) => alert.reason === reason);
  const lead = `${isShared ? '' : 'The first: '}${first.event === 'cleared' ? 'It was: ' : ''}`;
  return {
    text: `${heading}: ${drivesOf(group, detail)}. ${lead}${inert(clipped(reason, detail.characters))}`,
    links: detail.lineFor === 'each' ? linksOf(first, publicUrl) : [],
  };
}

function titleOf(notices: Waiting, { characters }: Detail): string {
  const [first] = notices;
  const chassisCount = new Set(notices.map(({ chassis }) => chassis)).size;
  const chassis = chassisCount > 1 ? `${chassisCount} chassis` : first.chassis;
  const shown = (place: string): string => printable(clipped(place, Math.min(100, characters)));
  if (notices.length === 1) {
    const place = [chassis, slotOf(first)].filter(Boolean).join(' ');
    return `NVMe alert ${first.event} in ${shown(place)}: ${kindOf(first)}`;
  }
  const counts = Object.keys(EVENT_WORDS).flatMap((word) => {
    const count = notices.filter(({ event }) => event === word).length;
    return count > 0 ? `${count} ${word}` : [];
  });
  return `NVMe alerts in ${shown(chassis)}: ${counts.join(', ')}`;
}

function toneOf(notices: Waiting): Message['tone'] {
  const worse = notices.filter(({ event }) => event === 'raised' || event === 'escalated');
  if (worse.length === 0) return 'calm';
  return worse.some(({ alert }) => alert.severity === 'critical') ? 'critical' : 'warning';
}

export function messageOf(notices: Waiting, detail: Detail, publicUrl: string): Message {
  const groups = groupsOf(notices, detail.lineFor);
  const lines = groups.slice(0, detail.lines).map((group) => lineOf(group, detail, publicUrl));
  const url = notices.length > 1 ? alertsLink(publicUrl) : driveLink(publicUrl, notices[0]);
  if (detail.lineFor !== 'each') {
    const untold = groups.slice(detail.lines).flat().length;
    const text = untold > 0 ? `And ${untold} more.` : 'Details:';
    lines.push({ text, links: [{ title: 'Open', url }] });
  }
  return { title: titleOf(notices, detail), lines, tone: toneOf(notices), url };
}
