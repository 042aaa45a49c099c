import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, it } from 'vitest';
import { eventually, serve } from '../../support/server.js';
import { webhook } from '../../support/webhook.js';

const ROOT = '/api/v1';
const BODIES = {
  'post /session': { token: 'none' },
  'post /drives/{id}/commands': { type: 'admin', opcode: 6, cdw10: 1, data_length: 64 },
  'patch /simulator/drives/{id}': { workload: { hints: false } },
  'post /simulator/drives/{id}/actions': { action: 'clear-faults' },
};

/** The description lets answers grow. Here a key that it lacks is a fault. */
const closed = (_, schema) =>
  schema?.required && schema.properties ? { additionalProperties: false, ...schema } : schema;

function validatorOf(text) {
  const { components } = JSON.parse(text, closed);
  const ajv = new Ajv2020({ allowUnionTypes: true, formats: { 'date-time': /^\d{4}-\d\d-\d\dT[\d:.]{12}Z$/ } });
  ajv.addKeyword('components').addSchema({ components }, 'api');
  return (schema, answer) => {
    const own = JSON.parse(JSON.stringify(schema).replaceAll('"#/', '"api#/'), closed);
    return ajv.validate(own, answer) ? null : JSON.stringify(ajv.errors.slice(0, 3));
  };
}

it('the OpenAPI description types the real answer of every route, and every refusal', async () => {
  const slots = ['sim-0', 'sim-3', 'sim-4', 'sim-5', 'sim-6'];
  const config = {
    drives: slots.map((slot) => ({ target: slot.replace('-', ':') })),
    webhook: { url: (await webhook()).url },
  };
  const { api, request } = await serve([], { config });
  const { text, json: description } = await request(`${ROOT}/openapi.json`);
  const faultOf = validatorOf(text);
  await api('/simulator/drives/sim-6/actions', { body: { action: 'pull' } });
  await api('/simulator/drives/sim-4', { method: 'PATCH', body: { faults: { read_only: true } } });
  // A bus is recorded from the first request on.
  for (const list of ['transactions', 'exchanges']) await api(`/buses/sim:0/${list}`);
  await eventually(async () => {
    for (const slot of ['sim-0', 'sim-3'])
      expect((await api(`/drives/${slot}`)).pages.map(({ state }) => state)).not.toContain('due');
    expect((await api('/drives/sim-4/recordings')).recordings).not.toEqual([]);
    expect((await api('/drives/sim-6')).state).toBe('absent');
    expect((await api('/alerts')).alerts).not.toEqual([]);
    for (const list of ['transactions', 'exchanges']) expect((await api(`/buses/sim:0/${list}`))[list]).not.toEqual([]);
  });

  async function urlsOf(method, path) {
    if (path.includes('/recordings/')) return [(await api('/drives/sim-4/recordings')).recordings[0].path];
    if (path.includes('/alerts/')) return [path.replace('{id}', (await api('/alerts')).alerts[0].id)];
    const list = path.includes('/exchanges') ? 'exchanges' : 'transactions';
    const [last] = (await api(`/buses/sim:0/${list}?limit=1`))[list];
    const url =
      path.replace('{bus}', 'sim:0').replace('{seq}', last.seq) + (path.endsWith('/export') ? '?format=json' : '');
    const isOfEachSlot = method === 'get' && path.startsWith(`${ROOT}/drives/{id}`);
    return (isOfEachSlot ? slots : ['sim-0']).map((slot) => url.replace('{id}', slot));
  }

  for (const [path, operations] of Object.entries(description.paths)) {
    for (const [method, { responses }] of Object.entries(operations)) {
      const options = { method, body: BODIES[`${method} ${path.slice(ROOT.length)}`] };
      const schemaOf = ({ status, headers }) =>
        (responses[status] ?? responses.default).content[headers['content-type'].split(';')[0]].schema;
      for (const url of await urlsOf(method, path)) {
        const answer = await request(url, options);
        expect([method, url, answer.status, faultOf(schemaOf(answer), answer.json ?? answer.text)]).toEqual([
          method,
          url,
          200,
          null,
        ]);
        // No schema is so loose that it takes anything.
        expect([url, faultOf(schemaOf(answer), { other: 1 })]).toEqual([url, expect.any(String)]);
      }
      if (!path.includes('{')) continue;
      const refusal = await request(path.replace(/\{\w+\}/g, 'none'), options);
      expect([path, refusal.status, faultOf(schemaOf(refusal), refusal.json)]).toEqual([path, 404, null]);
    }
  }
});
