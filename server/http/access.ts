import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';
import type { Clock } from '../../shared/clock.js';
import { UsageError } from '../../shared/errors.js';
import type { HttpSettings } from '../config/http-settings.js';
import { readTextFile } from '../config/text-file.js';
import { systemClock } from '../system-clock.js';
import { HttpError } from './http-error.js';
import { familyOf, Proxies } from './proxies.js';
import { Sessions } from './sessions.js';
import { WrongTokens } from './wrong-tokens.js';

export const SESSION_COOKIE = 'nvme_mi_session';
const SHORTEST_TOKEN = 16;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  const address = host.replace(/^\[(.*)\]$/, '$1');
  return address.toLowerCase() === 'localhost' || (isIP(address) !== 0 && LOOPBACK.check(address, familyOf(address)));
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
const isSame = (given: unknown, secret: string): boolean =>
  typeof given === 'string' && timingSafeEqual(digest(given), digest(secret));

function parsed(url: string): URL | null {
  return URL.canParse(url) ? new URL(url) : null;
}

function tokenIn(authorization: string): string {
  const [, scheme = '', credentials = authorization] = /^(\w+) +(\S+)$/.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== 'basic') return credentials;
  const userAndPassword = Buffer.from(credentials, 'base64').toString();
  return userAndPassword.replace(/^[^:]*:/, '');
}

export function cookieIn({ cookie = '' }: IncomingHttpHeaders): string | undefined {
  return new RegExp(`(?:^|; *)${SESSION_COOKIE}=(\\w+)`).exec(cookie)?.[1];
}

const UNAUTHORIZED = new HttpError(
  401,
  'token-required',
  'This server needs a token',
  'Send the header Authorization: Bearer TOKEN',
);
const BAD_TOKEN = new HttpError(401, 'bad-token', "That is not this server's token");

/** Who may ask. The same rules hold for REST, socket.io, metrics and Redfish. */
export class Access {
  readonly proxies: Proxies;
  readonly sessions: Sessions;
  private readonly wrongTokens: WrongTokens;
  private readonly token: string | null;
  private readonly allowedHosts: string[];

  constructor(settings: HttpSettings, tokenFromEnvironment: string | undefined, clock: Clock = systemClock) {
    this.proxies = new Proxies(settings.trusted_proxies);
    this.sessions = new Sessions(clock);
    this.wrongTokens = new WrongTokens(clock);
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

  /** Null admits the request. `token` is one that came beside the headers, as in socket.io's `auth`. */
  refusalOf(request: IncomingMessage, token?: unknown): HttpError | null {
    const { token: secret } = this;
    if (secret === null) return null;
    const { authorization, 'x-auth-token': redfishToken } = request.headers;
    // A session's token is random and so says nothing of ours. It needs no limit, and outlasts a neighbour's guessing.
    if (typeof redfishToken === 'string' && this.sessions.use(redfishToken)) return null;
    const tokens = [token, redfishToken, authorization && tokenIn(authorization)].filter(Boolean);
    const verdicts = tokens.map((given) => isSame(given, secret));
    // The cookie follows from the token, so a wrong one is a guess too.
    const cookie = cookieIn(request.headers);
    if (cookie) verdicts.push(isSame(cookie, this.cookie));
    return verdicts.length === 0 ? UNAUTHORIZED : this.weigh(request, verdicts, UNAUTHORIZED);
  }

  /** Throws unless `token` is the server's. */
  signIn(request: IncomingMessage, token: string): void {
    const refusal = this.token === null ? null : this.weigh(request, [isSame(token.trim(), this.token)], BAD_TOKEN);
    if (refusal) throw refusal;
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
    const hint = 'A proxy must pass the Host header on, with its port; or list the name under http.allowed_hosts';
    return new HttpError(403, 'bad-origin', 'Requests from other origins are refused', hint);
  }

  /** Past the limit the right token is refused as well: otherwise the answer would still tell a right guess from a wrong one. */
  private weigh(request: IncomingMessage, verdicts: readonly boolean[], ifWrong: HttpError): HttpError | null {
    const client = this.proxies.clientOf(request);
    const tooMany = this.wrongTokens.refusalOf(client);
    if (tooMany || verdicts.includes(true)) return tooMany;
    this.wrongTokens.add(client, verdicts.length);
    return ifWrong;
  }
}
