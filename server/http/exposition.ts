import { setImmediate as nextTurn } from 'node:timers/promises';
import { Counter, Gauge, Registry } from 'prom-client';
import type { Figure } from '../../shared/pages/series.js';
import { printable } from '../../shared/text.js';

export const METRICS_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;
/** The series of one metric are written for this many subjects in one turn of the event loop. */
const PIECE_SUBJECTS = 500;

export type Labels = Record<string, string>;
/** A figure that is unknown gives no series. A name that ends in `_total` is a counter. */
export type Metric<Subject> = readonly [
  name: string,
  help: string,
  read: (subject: Subject) => Figure | [Labels, Figure][],
  extraLabels?: string[],
];

/** The format lets control characters through, and so would the terminal of whoever runs `curl`. */
const printableLabels = (labels: Labels): Labels =>
  Object.fromEntries(Object.entries(labels).map(([name, value]) => [name, printable(value)]));

/** A new registry each time, so that a drive which has gone leaves no series behind. Empty without a series. */
async function textOf<Subject>(
  [name, help, read, extraLabels = []]: Metric<Subject>,
  subjects: readonly Subject[],
  labelsOf: (subject: Subject) => Labels,
): Promise<string> {
  const series = subjects.flatMap((subject) => {
    const figure = read(subject);
    const pairs: [Labels, Figure][] = Array.isArray(figure) ? figure : [[{}, figure]];
    return pairs.flatMap(([labels, value]) =>
      value == null ? [] : [{ labels: printableLabels({ ...labelsOf(subject), ...labels }), value: Number(value) }],
    );
  });
  const [first] = subjects;
  if (!first || series.length === 0) return '';
  const registry = new Registry();
  const settings = { name, help, labelNames: [...Object.keys(labelsOf(first)), ...extraLabels], registers: [registry] };
  const metric = name.endsWith('_total') ? new Counter(settings) : new Gauge(settings);
  for (const { labels, value } of series)
    void (metric instanceof Gauge ? metric.set(labels, value) : metric.inc(labels, value));
  return registry.metrics();
}

/** Prometheus's text format, in pieces between which other requests are answered. */
export async function* exposition<Subject>(
  metrics: readonly Metric<Subject>[],
  subjects: readonly Subject[],
  labelsOf: (subject: Subject) => Labels,
): AsyncIterable<string> {
  for (const metric of metrics) {
    let hasHeading = false;
    for (let start = 0; start < subjects.length; start += PIECE_SUBJECTS) {
      const text = await textOf(metric, subjects.slice(start, start + PIECE_SUBJECTS), labelsOf);
      if (text) yield hasHeading ? text.replace(/^(#.*\n)+/, '') : text;
      hasHeading ||= text !== '';
      if (subjects.length > PIECE_SUBJECTS) await nextTurn();
    }
  }
}
