import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { Prometheus } from '../../../server/fleet/prometheus.js';
import { listening } from '../../support/listening.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

it.each([
  ['never answers', () => collectGarbage(), 'cannot be reached: no answer in 0.3 s'],
  ['stops half-way', (response) => response.write('{"data":'), 'cannot be reached: no answer in 0.3 s'],
  ['is a web page', (response) => response.end('<html>'), 'does not answer as Prometheus does'],
  ['gives other JSON', (response) => response.end('{"data":{"result":[1]}}'), 'does not answer as Prometheus does'],
  [
    'refuses the query',
    (response) => response.writeHead(422).end('{"error":"too many samples"}'),
    'answers with status 422: too many samples',
  ],
])('a store that %s is named without its password', async (name, answer, reason) => {
  const { url } = await listening((_, response) => answer(response));
  const timeoutMs = reason.includes('no answer') ? 300 : 60_000;
  const store = new Prometheus(url.replace('//', '//ops:s3cret%@'), timeoutMs);
  await expect(store.instant('up')).rejects.toThrow(`The metrics store at ${url} ${reason}`);
});
