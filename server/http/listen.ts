import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { RequestListener, Server } from 'node:http';
import { createServer as createTlsServer, Server as TlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { createSecureContext } from 'node:tls';
import { InputError, messageOf, UsageError } from '../../shared/errors.js';
import { unreadable } from '../config/text-file.js';
import type { HttpSettings } from '../config/http-settings.js';

const TIMEOUTS = { headersTimeout: 10_000, requestTimeout: 30_000 };
/** A browser holds about six connections besides its live one. */
const CONNECTIONS_PER_CLIENT = 10;

function read(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw unreadable(path, error);
  }
}

export interface Certificate {
  cert: Buffer;
  key: Buffer;
}

/** Null without TLS. Throws if the files cannot be used. */
export function readCertificate({ tls }: HttpSettings): Certificate | null {
  if (!tls) return null;
  const files = { cert: read(tls.cert_file), key: read(tls.key_file) };
  try {
    createSecureContext(files);
    return files;
  } catch (error) {
    throw new InputError(
      'bad-tls',
      `The certificate and key cannot be used: ${messageOf(error)}`,
      'Both must be PEM, and the key must have no passphrase',
    );
  }
}

export function createHttpServer(settings: HttpSettings, app: RequestListener): Server {
  const files = readCertificate(settings);
  const server = files ? createTlsServer({ ...TIMEOUTS, ...files }, app) : createServer(TIMEOUTS, app);
  return Object.assign(server, { maxConnections: 100 + CONNECTIONS_PER_CLIENT * settings.max_clients });
}

/** Connections that are open keep the old one. */
export function renewCertificate(server: Server, files: Certificate | null): void {
  if (files && server instanceof TlsServer) server.setSecureContext(files);
}

/** Gives the server's URL. */
export async function listenOn(server: Server, { host, port, tls, base_path }: HttpSettings): Promise<string> {
  await once(server.listen(port, host), 'listening').catch((error: NodeJS.ErrnoException) => {
    const reason = error.code === 'EADDRINUSE' ? 'the port is in use' : error.message;
    throw new UsageError(
      'cannot-listen',
      `Cannot listen on ${host}:${port}: ${reason}`,
      'Choose another with --port or --host',
    );
  });
  const name = host.includes(':') ? `[${host}]` : host;
  return `${tls ? 'https' : 'http'}://${name}:${(server.address() as AddressInfo).port}${base_path}`;
}
