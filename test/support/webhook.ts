import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** Takes JSON on loopback, and keeps each body in `posted`. */
export async function webhook() {
  const posted = [];
  const server = createServer(async (request, response) => {
    posted.push(await json(request));
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address();
  return { posted, port, url: `http://127.0.0.1:${port}` };
}
