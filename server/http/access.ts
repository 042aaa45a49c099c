import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { UsageError } from '../../shared/errors.js';
import { readTextFile } from '../config/text-file.js';
import { HttpError } from './http-error.js';
import type { HttpSettings } from '../config/http-settings.js';

export const SESSION_COOKIE = 'nvme_mi_session';
const SHORTEST_TOKEN = 16;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  const address = host.replace(/^\[(.*)\]$/, '$1');
  return (
    address.toLowerCase() === 'localhost' ||
    (isIP(address) !== 0 && LOOPBACK.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4'))
  );
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
const isSame = (given: unknown, secret: string): boolean =>
  typeof given === 'string' && timingSafeEqual(digest(given), digest(secret));

function parsed(url: string): URL | null {
  return URL.canParse(url) ? new URL(url) : null;
}

/** Who may ask. The same rules hold for REST, socket.io, metrics and Redfish. */
export class Access {
  private readonly token: string | null;
  private readonly allowedHosts: string[];

  constructor(settings: HttpSettings, tokenFromEnvironment: string | undefined) {
    this.token =
      (settings.token_file ? readTextFile(settings.token_file) : tokenFromEnvironment || null)?.trim() ?? null;
    this.allowedHosts = settings.allowed_hosts.map((host) => host.toLowerCase());
    const hint = 'Make one with `openssl rand -hex 32`, and give it in NVME_MI_TOKEN or with --token-file';
    if (this.token === null && !isLoopback(settings.host))
      throw new UsageError(
        'token-required',
        `Serving on ${settings.host} needs a token, since others can reach it`,
        hint,
      );
    if (this.token !== null && !new RegExp(`^[!-~]{${SHORTEST_TOKEN},}$`).test(this.token)) {
      throw new UsageError(
        'weak-token',
        `The token must be at least ${SHORTEST_TOKEN} ASCII characters, with no space`,
        hint,
      );
    }
  }

  get tokenRequired(): boolean {
    return this.token !== null;
  }

  /** Derived from the token, so that it outlasts a restart and ends when the token is changed. */
  get cookie(): string {
    return createHmac('sha256', this.token ?? '')
      .update('session')
      .digest('hex');
  }

  isToken(given: unknown): boolean {
    return this.token === null || isSame(given, this.token);
  }

  admits({ authorization = '', cookie = '', 'x-auth-token': redfishToken }: IncomingHttpHeaders): boolean {
    if (this.token === null) return true;
    const [, scheme = '', credentials = ''] = /^(\w+) +(\S+)$/.exec(authorization) ?? [];
    const password = Buffer.from(credentials, 'base64')
      .toString()
      .replace(/^[^:]*:/, '');
    const session = new RegExp(`(?:^|; *)${SESSION_COOKIE}=(\\w+)`).exec(cookie)?.[1];
    return (
      this.isToken(scheme.toLowerCase() === 'basic' ? password : credentials) ||
      this.isToken(redfishToken) ||
      isSame(session, this.cookie)
    );
  }

  /** Keeps a web page from driving the server, whether from its own origin or through a name that it points here. */
  refusalOfOrigin({ host = '', origin }: IncomingHttpHeaders): HttpError | null {
    const own = /^[\w.:[\]-]+$/.test(host) ? parsed(`http://${host}`) : null;
    // With a token, a foreign name gains a page nothing, so any name will do unless some are listed.
    const anyName = this.tokenRequired && this.allowedHosts.length === 0;
    if (!own || !(anyName || isLoopback(own.hostname) || this.allowedHosts.includes(own.hostname))) {
      return new HttpError(
        403,
        'bad-host',
        'The Host header names another server',
        'List the name under http.allowed_hosts',
      );
    }
    const from = origin === undefined ? own : parsed(origin);
    if (
      from &&
      (from.host === own.host || from.host === host.toLowerCase() || this.allowedHosts.includes(from.hostname))
    )
      return null;
    return new HttpError(403, 'bad-origin', 'Requests from other origins are refused');
  }
}

export const UNAUTHORIZED = new HttpError(
  401,
  'token-required',
  'This server needs a token',
  'Send the header Authorization: Bearer TOKEN',
);
