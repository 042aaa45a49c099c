import { printable } from '../../../shared/text.js';
import { parseNumber, refuse } from '../target-settings.js';

/** A machine as ssh is told of it. What is null comes from ssh's own configuration. */
export interface Destination {
  user: string | null;
  host: string;
  port: number | null;
}

// Neither can start a flag, nor mean anything to a shell: a ProxyCommand puts both into one, as %r and %h.
const USER = /^\w[\w.@+-]{0,127}$/;
const HOST = /^\w[\w.-]{0,252}$/;
const IPV6_ADDRESS = /^[0-9a-f]*:[0-9a-f:.]+(%\w[\w.-]*)?$/i;

/** Reads `[USER@]HOST[:PORT]`. */
export function parseDestination(text: string): Destination {
  const split = text.lastIndexOf('@');
  const user = split < 0 ? null : text.slice(0, split);
  if (user !== null && !USER.test(user)) {
    refuse(`"${printable(user)}" is not a user's name; give any other kind of name in ssh's configuration`);
  }
  const place = text.slice(split + 1);
  if (!place) refuse('the host is missing');
  const [, bracketed, plain = '', port] = /^(?:\[(.*)\]|([^:]*))(?::([^:]*))?$/s.exec(place) ?? [];
  const isHost = bracketed === undefined ? HOST.test(plain) : IPV6_ADDRESS.test(bracketed);
  if (!isHost) refuse(`"${printable(place)}" is not a host (an IPv6 address goes in brackets)`);
  return { user, host: bracketed ?? plain, port: port === undefined ? null : parseNumber('the port', port, 1, 0xffff) };
}

export function destinationName({ user, host, port }: Destination): string {
  const userPart = user === null ? '' : `${user}@`;
  const hostPart = host.includes(':') ? `[${host}]` : host;
  const portPart = port === null ? '' : `:${port}`;
  return userPart + hostPart + portPart;
}
