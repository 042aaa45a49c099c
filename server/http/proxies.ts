import type { IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { ipKeyGenerator } from 'express-rate-limit';

export const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** The reverse proxies whose `X-Forwarded-` headers are believed. */
export class Proxies {
  private readonly trusted = new BlockList();

  constructor(addresses: readonly string[]) {
    for (const entry of addresses) {
      const [address = '', bits] = entry.split('/');
      if (bits === undefined) this.trusted.addAddress(address, familyOf(address));
      else this.trusted.addSubnet(address, Number(bits), familyOf(address));
    }
  }

  trusts(address: string): boolean {
    return isIP(address) !== 0 && this.trusted.check(address, familyOf(address));
  }

  /** What limits are counted by: the nearest address that is no trusted proxy, or its network under IPv6. */
  clientOf({ socket, headers }: IncomingMessage): string {
    const forwarded = String(headers['x-forwarded-for'] ?? '').split(',');
    let address = socket.remoteAddress ?? '';
    while (this.trusts(address)) {
      const earlier = forwarded.pop()?.trim() ?? '';
      if (isIP(earlier) === 0) break;
      address = earlier;
    }
    return ipKeyGenerator(address);
  }
}
