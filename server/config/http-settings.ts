import { z } from 'zod';

const file = z.string().min(1);

/** The `http` block of the configuration. */
export const httpSettings = z.strictObject({
  host: z.string().min(1).default('127.0.0.1'),
  port: z.int().min(0).max(65535).default(8484),
  token_file: file.optional(),
  tls: z.strictObject({ cert_file: file, key_file: file }).optional(),
  allowed_hosts: z
    .array(
      z.string().regex(/^([\w.-]+|\[[\da-f:.]+\])$/i, 'must be a host name alone, with no scheme, port or wildcard'),
    )
    .default([]),
  max_clients: z.int().min(1).max(10_000).default(100),
  requests_per_minute: z.int().min(1).default(6000),
});

export type HttpSettings = z.output<typeof httpSettings>;
