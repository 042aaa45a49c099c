import type { Severity } from '../../../shared/api/alerts.js';
import { isoTime } from '../../../shared/clock.js';
import { printable } from '../../../shared/text.js';
import { driveLink, recordingLink } from '../links.js';
import { countDistinct, slotOf } from '../notice.js';
import type { Notice } from '../notice.js';
import { asJson } from './format.js';
import type { Format, Surroundings } from './format.js';
import { inert } from './inert.js';

const ALERTS_PER_REQUEST = 200;

const capitalised = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

/** These are the alert's identity, so no reading is among them. */
function labelsOf(notice: Notice, severity: Severity): Record<string, string> {
  const { kind, serial } = notice.alert;
  const alertname = `Nvme${kind.split('-').map(capitalised).join('')}`;
  const labels = { alertname, chassis: notice.chassis, slot: slotOf(notice), serial, kind, severity };
  return Object.fromEntries(Object.entries(labels).flatMap(([name, text]) => (text ? [[name, printable(text)]] : [])));
}

function postable(notice: Notice, { publicUrl, wallMs }: Surroundings): object[] {
  const { alert, chassis, event, was } = notice;
  // An end in the future leaves the alert firing, and one before its start is refused. A corrected clock gives both.
  const endMs = Math.min(Date.parse(notice.at), wallMs);
  const startMs = Math.min(Date.parse(alert.raised_at), endMs);
  const place = [chassis, slotOf(notice), alert.serial && `(${inert(alert.serial)})`].filter(Boolean).join(' ');
  const common = {
    annotations: {
      summary: `${printable(place)}: ${inert(alert.reason)}`,
      description: inert(alert.reason),
      model: alert.model ? inert(alert.model) : undefined,
      recording_url: recordingLink(publicUrl, notice),
    },
    startsAt: isoTime(startMs),
    generatorURL: driveLink(publicUrl, notice),
  };
  const endsAt = isoTime(endMs);
  const former = was ? [{ labels: labelsOf(notice, was), ...common, endsAt }] : [];
  // Without an end, Alertmanager counts its resolve_timeout by its own clock.
  const present = { labels: labelsOf(notice, alert.severity), ...common, ...(event === 'cleared' && { endsAt }) };
  return [...former, present];
}

export const alertmanager: Format = {
  repeatMs: 60_000,
  ignores: ({ event }) => event === 'acknowledged',
  write(waiting, surroundings) {
    // Two changes of one alert in one request would have no order.
    const count = countDistinct(waiting.slice(0, ALERTS_PER_REQUEST));
    const alerts = waiting.slice(0, count).flatMap((notice) => postable(notice, surroundings));
    return { ...asJson(alerts), count };
  },
};
