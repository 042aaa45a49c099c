import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { io } from 'socket.io-client';
import { onTestFinished, vi } from 'vitest';
import { startCli } from './cli.js';
import { tempDir, tempFile } from './temp.js';

export const TOKEN = 'a-token-for-the-tests';

/** Waits for something that a real process does in its own time. The limit is for a hang. */
export const eventually = (check) => vi.waitFor(check, { timeout: 90_000, interval: 100 });

/** Runs `nvme-mi serve` on a free port. `config` and `chassis` are written to files. */
export async function serve(args = [], { config = undefined, chassis = undefined, env = {} } = {}) {
  const files = Object.entries({ config, chassis }).flatMap(([name, content]) =>
    content ? [`--${name}`, tempFile(`${name}.json`, JSON.stringify(content))] : [],
  );
  const child = await startCli(['serve', '--port', '0', ...files, ...args], /Open (\S+)\n/, {
    env: { XDG_STATE_HOME: tempDir(), ...env },
  });
  return { ...child, ...clientOf(child.match[1].replace('0.0.0.0', '127.0.0.1')) };
}

export function clientOf(url) {
  // Unlike fetch, this can send any Host and Origin.
  const request = (path, { body = undefined, ...options } = {}) =>
    new Promise((resolve, reject) => {
      const headers = { ...(body && { 'content-type': 'application/json' }), ...options.headers };
      (url.startsWith('https') ? httpsRequest : httpRequest)(
        url + path,
        { method: body ? 'POST' : 'GET', agent: false, ...options, headers },
        async (response) => {
          const content = await text(response);
          resolve({
            status: response.statusCode,
            headers: response.headers,
            text: content,
            json: /json/.test(response.headers['content-type']) ? JSON.parse(content) : null,
          });
        },
      )
        .on('error', reject)
        .end(typeof body === 'object' ? JSON.stringify(body) : body);
    });

  /** Gives the connected socket, or the error that refused it. */
  function connect(options = {}) {
    const socket = io(url, { transports: ['websocket'], reconnection: false, forceNew: true, ...options });
    onTestFinished(() => void socket.close());
    return new Promise((resolve) => socket.on('connect', () => resolve(socket)).on('connect_error', resolve));
  }

  const api = async (path, options = {}) => (await request(`/api/v1${path}`, options)).json;
  const steer = (id, body) => api(`/simulator/drives/${id}`, { method: 'PATCH', body });
  return { url, request, api, connect, steer };
}
