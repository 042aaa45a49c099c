import { messageOf } from '../../shared/errors.js';
import { printable } from '../../shared/text.js';
import { post } from '../outgoing.js';
import { Refusal } from '../refusal.js';

const TIMEOUT_MS = 15_000;
const QUOTED_CHARACTERS = 200;

export type Labels = Record<string, string>;

export interface Series {
  labels: Labels;
  points: [timeMs: number, value: number][];
}

type Point = [seconds: number, value: string];

interface Reply {
  error?: string;
  data: { result: { metric: Labels; value?: Point; values?: Point[] }[] };
}

/** PromQL's strings take JSON's escapes, so a value stays a value. */
export function equalTo(labels: Labels): string {
  return Object.entries(labels)
    .map(([name, value]) => `${name}=${JSON.stringify(value)}`)
    .join(',');
}

export function oneOf(label: string, values: Iterable<string>): string {
  const patterns = Array.from(values, (value) => value.replace(/[\\.+*?()|[\]{}^$]/g, '\\$&'));
  return `${label}=~${JSON.stringify(patterns.join('|'))}`;
}

/** Null for any other shape. A schema would cost more than all the rest of reading a large fleet. */
function seriesOf(text: string): Series[] | null {
  try {
    return (JSON.parse(text) as Reply).data.result.map(({ metric, value, values = value ? [value] : [] }) => {
      if (typeof metric !== 'object' || metric === null) throw new TypeError('A series has no labels');
      const points = values.map(([seconds, figure]): [number, number] => [
        Math.round(seconds * 1000),
        Number.parseFloat(figure),
      ]);
      return { labels: metric, points: points.filter(([, figure]) => Number.isFinite(figure)) };
    });
  } catch {
    return null;
  }
}

function complaintOf(text: string): string {
  try {
    const { error } = JSON.parse(text) as Reply;
    return error ? `: ${printable(error.slice(-QUOTED_CHARACTERS))}` : '';
  } catch {
    return '';
  }
}

/** The query API that Prometheus and VictoriaMetrics have in common. A user and password in the URL are sent as Basic. */
export class Prometheus {
  private readonly closing = new AbortController();

  constructor(
    private readonly address: string,
    private readonly timeoutMs = TIMEOUT_MS,
  ) {}

  /** At the store's present, unless told. */
  instant(query: string, atMs?: number): Promise<Series[]> {
    return this.ask('query', atMs === undefined ? { query } : { query, time: String(atMs / 1000) });
  }

  range(query: string, fromMs: number, toMs: number, stepSeconds: number): Promise<Series[]> {
    return this.ask('query_range', {
      query,
      start: String(fromMs / 1000),
      end: String(toMs / 1000),
      step: String(stepSeconds),
    });
  }

  close(): void {
    this.closing.abort();
  }

  private async ask(path: string, parameters: Record<string, string>): Promise<Series[]> {
    const url = new URL(this.address);
    const base = url.pathname.replace(/\/+$/, '');
    const fail = (reason: string): Refusal =>
      new Refusal('store-failed', `The metrics store at ${url.origin}${base} ${reason}`);
    url.pathname = `${base}/api/v1/${path}`;
    const request = {
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams(parameters).toString(),
      timeoutMs: this.timeoutMs,
      signal: this.closing.signal,
    };
    const { status, text } = await post(url.href, request).catch((error: unknown) => {
      throw fail(`cannot be reached: ${messageOf(error)}`);
    });
    if (status !== 200) throw fail(`answers with status ${status}${complaintOf(text)}`);
    const series = seriesOf(text);
    if (!series) throw fail('does not answer as Prometheus does');
    return series;
  }
}
