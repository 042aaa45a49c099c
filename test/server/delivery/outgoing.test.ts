import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it, vi } from 'vitest';
import { post } from '../../../server/outgoing.js';
import { startReceiver } from '../../support/receivers.js';

const REQUEST = { headers: {}, body: 'x', timeoutMs: 60_000 };
const stall = (response) => response.writeHead(200).write('half');

it.each([
  ['never answers', () => {}],
  ['stalls in its body', stall],
])('ends at its timeout when the receiver %s, also after a garbage collection', async (_, handle) => {
  setFlagsFromString('--expose-gc');
  const { url, requests } = await startReceiver(handle);
  const signal = new AbortController().signal;
  const outcome = post(url, { ...REQUEST, timeoutMs: 1000, signal }).catch(({ message }) => message);
  await Promise.race([vi.waitUntil(() => requests.length > 0, 60_000).catch(() => {}), outcome]);
  runInNewContext('gc')();
  expect(await outcome).toBe('no answer in 1 s');
});

it('takes the status of an answer whose body has no end', async () => {
  const { url } = await startReceiver(stall);
  expect(await post(url, { ...REQUEST, keptBytes: 2 })).toMatchObject({ status: 200 });
});

it.each([
  ['ops:s3cret%40x', 'ops:s3cret@x'],
  [':tk_token', ':tk_token'],
  ['ops:100%', 'ops:100%'],
  ['%C3%BC:p%3Aw', 'ü:p:w'],
])('sends %s of the address as Basic', async (written, meant) => {
  const { host, requests } = await startReceiver();
  await post(`http://${written}@${host}/hook?key=1`, REQUEST);
  const authorization = `Basic ${Buffer.from(meant).toString('base64')}`;
  expect(requests).toMatchObject([{ path: '/hook?key=1', headers: { authorization, 'content-length': '1' } }]);
});

it('follows no redirect', async () => {
  const { url, requests } = await startReceiver((response) => response.writeHead(307, { location: '/there' }).end());
  expect([(await post(url, REQUEST)).status, requests.length]).toEqual([307, 1]);
});
