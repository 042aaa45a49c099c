import express from 'express';
import { io } from 'socket.io-client';
import { describe, expect, it, onTestFinished } from 'vitest';
import { DriveList, driveQuerySchema } from '../../../server/http/drive-list.js';
import { sendJson } from '../../../server/http/export.js';
import { serveLive } from '../../../server/http/live.js';
import { Emitter } from '../../../shared/emitter.js';
import { listening } from '../../support/listening.js';
import { eventually, serve } from '../../support/server.js';

const item = (id, more = {}) => ({
  id,
  chassis: 'a',
  bus: 'b',
  state: 'ok',
  reasons: [],
  alerts: [],
  active_alerts: 0,
  ...more,
});

describe('the list of drives', () => {
  const drives = [
    item('s10', { temperature_celsius: -5, model: 'Acme Fast', active_alerts: 1, alerts: [{ reason: 'It copies' }] }),
    item('s2', { temperature_celsius: null, state: 'stale' }),
    item('s1', { temperature_celsius: 70, state: 'critical', chassis: 'z', reasons: ['Too hot'], model: 'Acme' }),
    item('s3', { temperature_celsius: null, percent_used: 4, life: { days_left: 9 } }),
  ];
  it.each([
    ['', 's10 s2 s1 s3'],
    ['sort=bus', 's2 s3 s10 s1'],
    ['sort=attention', 's1 s2 s10 s3'],
    ['sort=life&limit=1', 's3'],
    ['alerted=true', 's10'],
    ['alerted=false', 's2 s1 s3'],
    ['q=copies', 's10'],
    ['sort=temperature', 's1 s10 s2 s3'],
    ['sort=wear&limit=1', 's3'],
    ['sort=bus&offset=1&limit=2', 's3 s10'],
    ['offset=9', ''],
    ['q=+HOT+acme', 's1'],
    ['q=.*', ''],
    ['state=stale,critical', 's2 s1'],
    ['state=stale&chassis=z', ''],
  ])('with "%s" is "%s"', (parameters, ids) => {
    const query = driveQuerySchema.parse(Object.fromEntries(new URLSearchParams(parameters)));
    const selected = new DriveList({ drives: () => drives }).select(query).drives;
    expect(selected.map(({ id }) => id).join(' ')).toBe(ids);
  });

  it('is paged and summed over HTTP, and a bad parameter is named', async () => {
    const { api, request } = await serve(['sim:1', 'sim:5', 'sim:2']);
    await eventually(async () => expect(await api('/summary')).toMatchObject({ drives: 3, states: { warning: 1 } }));
    const { json, headers } = await request('/api/v1/drives?sort=wear&limit=1');
    expect([json.map(({ id }) => id), headers['x-total-count']]).toEqual([['sim-5'], '3']);
    for (const bad of ['limit=0', 'limit=1001', 'offset=-1', 'sort=size', 'state=ill'])
      expect((await api(`/drives?${bad}`)).error.message).toContain(bad.split('=')[0]);
  });

  it.each([500, 501, 1500])('of %i is one JSON array', async (length) => {
    const long = Array.from({ length }, (_, at) => item(`s${at}`));
    const { url } = await listening(express().use((_, response) => sendJson(response, long)));
    expect(await (await fetch(url)).json()).toEqual(long);
  });

  it('goes whole to a plain socket.io client, and as a live page to one that pages', async () => {
    const long = Array.from({ length: 1200 }, (_, at) => item(`s${at}`));
    const changes = new Emitter();
    const source = { drives: () => long, subscribe: (listener) => changes.on(listener) };
    const { server, url } = await listening();
    const access = { refusalOfOrigin: () => null, refusalOf: () => null };
    onTestFinished(
      serveLive(server, { source, inspector: null, access, basePath: '', maxClients: 9, info: () => ({}) }),
    );
    function connect(auth) {
      const client = { socket: io(url, { transports: ['websocket'], forceNew: true, auth }), held: new Map() };
      client.socket.on('drive', (drive) => client.held.set(drive.id, drive.state));
      client.socket.on('drive-removed', (id) => client.held.delete(id));
      client.socket.on('page', (page) => Object.assign(client, { page }));
      onTestFinished(() => void client.socket.close());
      return client;
    }
    const [plain, paging] = [connect({}), connect({ paged: true })];
    paging.socket.emit('watch', { drives: ['s700'], page: { sort: 'attention', limit: 2 } });
    await eventually(() => expect([plain.held.size, paging.page?.ids]).toEqual([1200, ['s0', 's1']]));

    long[900] = item('s900', { state: 'critical' });
    changes.emit({ type: 'drive', drive: long[900] });
    await eventually(() => expect([plain.held.get('s900'), paging.page.ids]).toEqual(['critical', ['s900', 's0']]));
    expect(Object.fromEntries(paging.held)).toEqual({ s0: 'ok', s700: 'ok', s900: 'critical' });
    expect(paging.page).toMatchObject({ matching: 1200, summary: { states: { ok: 1199, critical: 1 } } });
    expect(plain.page).toBeUndefined();
  });
});
