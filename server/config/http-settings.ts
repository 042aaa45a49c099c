import { z } from 'zod';

const file = z.string().min(1);

export const BASE_PATH_RULE = 'a path such as /nvme, of letters, digits and . _ ~ -';

/** With a slash before it and none after; empty for the top. Null if it is no such path. */
export function basePathOf(text: string): string | null {
  const parts = text.replace(/^\/|\/$/g, '').split('/');
  if (parts.length === 1 && parts[0] === '') return '';
  const isPath = parts.every((part) => /^[\w.~-]+$/.test(part) && !/^\.\.?$/.test(part));
  return isPath ? `/${parts.join('/')}` : null;
}

const basePath = z
  .string()
  .transform(basePathOf)
  .pipe(z.string(`takes ${BASE_PATH_RULE}`));
const addressOrNetwork = z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()]);
const network = z
  .string()
  .refine((text) => addressOrNetwork.safeParse(text).success, 'takes an IP address, or a network such as 10.0.0.0/8');

/** The `http` block of the configuration. */
export const httpSettings = z.strictObject({
  host: z.string().min(1).default('127.0.0.1'),
  port: z.int().min(0).max(65535).default(8484),
  base_path: basePath.default(''),
  token_file: file.optional(),
  tls: z.strictObject({ cert_file: file, key_file: file }).optional(),
  allowed_hosts: z
    .array(
      z.string().regex(/^([\w.-]+|\[[\da-f:.]+\])$/i, 'must be a host name alone, with no scheme, port or wildcard'),
    )
    .default([]),
  trusted_proxies: z.array(network).default([]),
  max_clients: z.int().min(1).max(10_000).default(100),
  requests_per_minute: z.int().min(1).default(6000),
});

export type HttpSettings = z.output<typeof httpSettings>;
