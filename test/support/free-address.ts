import { once } from 'node:events';
import { createServer } from 'node:net';

/** For a program whose port must be known beforehand: on a loopback address that no other test uses. */
export async function freeAddress() {
  const host = '127.0.0.84';
  const probe = createServer().listen(0, host);
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return `${host}:${port}`;
}
