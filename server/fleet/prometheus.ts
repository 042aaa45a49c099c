import { z } from 'zod';
import { messageOf } from '../../shared/errors.js';
import { Refusal } from '../refusal.js';

const TIMEOUT_MS = 15_000;

const point = z.tuple([z.number(), z.string()]);
const answer = z.object({
  data: z.object({
    result: z.array(
      z.object({
        metric: z.record(z.string(), z.string()),
        value: point.optional(),
        values: z.array(point).optional(),
      }),
    ),
  }),
});

export interface Series {
  labels: Record<string, string>;
  points: [timeMs: number, value: number][];
}

/** Matches labels exactly. PromQL's strings take JSON's escapes, so a value stays a value. */
export function selector(namePattern: string, labels: Record<string, string> = {}): string {
  return `{__name__=~${JSON.stringify(namePattern)}${Object.entries(labels)
    .map(([name, value]) => `,${name}=${JSON.stringify(value)}`)
    .join('')}}`;
}

/** The query API that Prometheus and VictoriaMetrics have in common. A user and password in the URL are sent as Basic. */
export class Prometheus {
  private readonly base: string;
  private readonly headers: Record<string, string> = {};
  private readonly closing = new AbortController();

  constructor(address: string) {
    const url = new URL(address);
    if (url.username)
      this.headers.authorization = `Basic ${Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64')}`;
    this.base = `${url.origin}${url.pathname.replace(/\/+$/, '')}`;
  }

  now(query: string): Promise<Series[]> {
    return this.ask('query', { query });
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
    const fail = (reason: string): Refusal =>
      new Refusal('store-failed', `The metrics store at ${this.base} ${reason}`);
    const signal = AbortSignal.any([this.closing.signal, AbortSignal.timeout(TIMEOUT_MS)]);
    const request = {
      method: 'POST',
      body: new URLSearchParams(parameters),
      headers: this.headers,
      redirect: 'manual',
      signal,
    } as const;
    const response = await fetch(`${this.base}/api/v1/${path}`, request).catch((error: Error) => {
      throw fail(`cannot be reached: ${messageOf(error.cause ?? error)}`);
    });
    const body = answer.safeParse(await response.json().catch(() => null));
    if (!response.ok || !body.success)
      throw fail(response.ok ? 'does not answer as Prometheus does' : `answers with status ${response.status}`);
    return body.data.data.result.map(({ metric, value, values = value ? [value] : [] }) => ({
      labels: metric,
      points: values
        .map(([seconds, text]): [number, number] => [Math.round(seconds * 1000), Number(text)])
        .filter(([, figure]) => Number.isFinite(figure)),
    }));
  }
}
