import { request as httpRequest } from 'node:http';
import type { IncomingHttpHeaders } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { unescape } from 'node:querystring';

export interface Outgoing {
  headers: Record<string, string>;
  body: string;
  /** For the whole exchange, from the name's look-up to the answer's last byte. */
  timeoutMs: number;
  signal?: AbortSignal;
  /** With this, the status is what counts: a body that is longer, or that stalls, is cut short and is no failure. */
  keptBytes?: number;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

/** The address without its user and password, and those as a header. */
export function splitCredentials(address: string): { url: URL; headers: Record<string, string> } {
  const url = new URL(address);
  if (!url.username && !url.password) return { url, headers: {} };
  // Unlike decodeURIComponent, this leaves a lone % as it is.
  const credentials = Buffer.from(unescape(`${url.username}:${url.password}`));
  url.username = '';
  url.password = '';
  return { url, headers: { authorization: `Basic ${credentials.toString('base64')}` } };
}

/**
 * A POST that follows no redirect. The address may hold a secret, so an error's message never quotes it.
 * The timer is a plain one: a garbage collection can remove an `AbortSignal.timeout` that only another signal holds.
 */
export function post(address: string, { headers, body, timeoutMs, signal, keptBytes }: Outgoing): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const { url, headers: credentials } = splitCredentials(address);
    const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
    const allHeaders = { 'user-agent': 'nvme-mi', ...credentials, ...headers };
    const request = send(url, { method: 'POST', headers: allHeaders, agent: false, signal });
    const timer = setTimeout(() => end(`no answer in ${timeoutMs / 1000} s`), timeoutMs);
    const chunks: Buffer[] = [];
    let head: Omit<Answer, 'text'> | null = null;

    function end(failure: string | null): void {
      clearTimeout(timer);
      request.destroy();
      const isAnswered = failure === null || keptBytes !== undefined;
      if (head && isAnswered) resolve({ ...head, text: Buffer.concat(chunks).toString() });
      else reject(new Error(failure ?? 'no answer'));
    }
    const fail = (error: NodeJS.ErrnoException): void => end(error.code ?? error.name);

    request.on('error', fail);
    request.on('response', (response) => {
      head = { status: response.statusCode ?? 0, headers: response.headers };
      let bytes = 0;
      response.on('data', (chunk: Buffer) => {
        chunks.push(chunk);
        bytes += chunk.length;
        if (bytes > (keptBytes ?? Infinity)) end(null);
      });
      response.on('error', fail);
      response.on('end', () => end(null));
    });
    request.end(body);
  });
}
