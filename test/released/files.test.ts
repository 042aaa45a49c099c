import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readConfig } from '../../server/config/config.js';
import { resolveSlots } from '../../server/config/slots.js';
import { runVerbJson } from '../support/run-verb.js';
import { serve } from '../support/server.js';
import { tempDir } from '../support/temp.js';
import { RECORDING } from './pins.js';

const FILES = join(import.meta.dirname, 'files');

/** Compares with what the release made of the same file. There may be more keys. */
function expectAsReleased(name, found) {
  const path = join(FILES, `${name}.expected.json`);
  const text = JSON.stringify(found).replaceAll(FILES, '.');
  if (RECORDING) writeFileSync(path, `${text}\n`);
  expect(JSON.parse(text)).toMatchObject(JSON.parse(readFileSync(path, 'utf8')));
}

const pick = (object, keys) => Object.fromEntries(keys.split(' ').map((key) => [key, object[key]]));

it('reads a configuration of version 1 as the release did, and gives its slots the same names', () => {
  const config = readConfig(join(FILES, 'config.yaml'));
  const slots = resolveSlots(config.slots, config).map(({ target, ...slot }) => ({ ...slot, target: target.text }));
  expectAsReleased('config', { ...config, slots });
});

it('makes the same drives of a chassis file of version 1', async () => {
  const flags = `--chassis ${join(FILES, 'chassis.yaml')} --no-workload`;
  const read = (command) => runVerbJson(`${command.replace('sim:0', 'sim:0,mctp=0x1e,mux=0x70/2,gap=2')} ${flags}`);
  expectAsReleased('chassis', {
    identity: pick(await read('id-ctrl sim:0'), 'vid sn mn fr cntlid tnvmcap'),
    smart: pick(await read('smart-log sim:0'), 'percent_used power_on_hours avail_spare'),
    controllers: await read('list-ctrl sim:0'),
    namespaces: [pick(await read('id-ns sim:0 -n 1'), 'nsze nmic'), pick(await read('id-ns sim:0 -n 2'), 'nsze nmic')],
    handles: await read('fdp usage sim:0'),
    counters: await read('fdp stats sim:0'),
    vendors: await read('id-uuid sim:0'),
    commandSets: [await read('list-ns sim:1 --csi 1'), await read('list-ns sim:1 --csi 2')],
    last: pick(await read('health sim:3'), 'source serial'),
  });
});

// The file holds 26 hours of two drives: single samples, both roll-ups, an outage, events, and alerts in each state.
it('opens a history of version 1 whole', async () => {
  const folder = tempDir();
  copyFileSync(join(FILES, 'history.sqlite'), join(folder, 'history.sqlite'));
  const forEver = { raw_hours: 1e6, minute_days: 1e5, hour_days: 1e5, event_days: 1e5 };
  const { api } = await serve(['sim:4', '--data-dir', folder], { config: { retention: forEver } });
  const range = 'from=2026-01-01T00:00:00Z&to=2026-01-03T00:00:00Z';

  const known = (await api('/known-drives')).filter(({ serial }) => serial !== 'SIM0004');
  const drives = [];
  for (const drive of known) {
    const { samples } = await api(`/drives/${drive.identity}/history/export?format=json&${range}`);
    const { events } = await api(`/drives/${drive.identity}/events/export?format=json&${range}`);
    drives.push({ ...drive, samples, events });
  }
  const { alerts } = await api('/alerts');
  // An alert of a slot that is no longer watched is cleared at start-up, so at a time that differs.
  const stored = alerts.map(({ cleared_at, ...alert }) =>
    cleared_at < '2026-01-03' ? { ...alert, cleared_at } : alert,
  );

  expect(drives.map(({ samples }) => samples.length > 30)).toEqual([true, true]);
  expectAsReleased('history', { drives, alerts: stored });
});

it('gives the same answers from a snapshot of version 1', async () => {
  const read = (verb, flags = '') => runVerbJson(`${verb} snapshot:${join(FILES, 'snapshot.jsonl.gz')} ${flags}`);
  const refusal = await read('self-test-log').catch(({ message }) => /internal error/.test(message));
  expectAsReleased('snapshot', {
    health: await read('health'),
    info: await read('info'),
    vpd: pick(await read('vpd', '--source eeprom'), 'serial part_number valid'),
    smart: await read('smart-log'),
    namespace: pick(await read('id-ns', '-n 1'), 'nsze nuse endgid'),
    counters: await read('fdp stats'),
    threshold: await read('get-feature', '-f 4'),
    refusal,
    silence: await read('fw-log').catch(({ message }) => /did not answer/.test(message)),
  });
});
