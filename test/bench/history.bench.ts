import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { VirtualClock } from '../../firmware-sim/index.js';
import { readConfig } from '../../server/config/config.js';
import { Store } from '../../server/store/store.js';
import { jsonFile, scratch, startServer } from './processes.js';

const [MINUTE_MS, HOUR_MS, DAY_MS] = [60_000, 3_600_000, 86_400_000];
/** From one commit to the next. */
const MEASURED_MS = 300_000;

const writtenBy = (pid) => Number(/^write_bytes: (\d+)/m.exec(readFileSync(`/proc/${pid}/io`, 'utf8'))[1]);
const megabytesADay = (bytes, elapsedMs) => (bytes / 1e6) * (DAY_MS / elapsedMs);
const get = async (address, path) => (await fetch(`${address}/api/v1${path}`)).json();

/** Of a drive with FDP on that has written 700 TB. `load` is 1 while it is busy, and 0 while it is idle. */
function sampleAt(at_ms, load) {
  const counter = (scale) => String(Math.floor((load ? at_ms : 1.8e12) * scale));
  const grown = { host_bytes: load * 8e8, media_bytes: load * 14e8 };
  const fdp = { hbmw: counter(400), mbmw: counter(700), mbe: counter(690), ...grown };
  const temperature = 40 + (Math.floor(at_ms / 2000) % 7);
  return {
    ...{ at_ms, count: 1, gap_before: false, temperature, temperature_min: temperature, temperature_max: temperature },
    ...{ sensors: [temperature + 9, temperature - 3], percent_used: 12, avail_spare: 100 },
    ...{ read_rate: (load * 1e9) / 3, write_rate: (load * 4e9) / 7 },
    ...{ data_units_read: counter(1 / 900), data_units_written: counter(1 / 1280) },
    ...{ media_errors: '0', num_err_log_entries: '3', ...fdp, groups: [{ id: 1, ...fdp }] },
  };
}

async function record(store, clock, identities, durationMs, intervalMs, load = 1) {
  for (let doneMs = 0; doneMs < durationMs; doneMs += intervalMs) {
    for (const identity of identities) {
      store.noteDrive(identity, identity, identity, 'Model');
      store.addSample(identity, sampleAt(clock.wallMs(), load));
      await clock.advance(intervalMs / identities.length);
    }
  }
}

async function ofServer(count, atMost) {
  const folder = join(scratch, `written-${count}`);
  const drives = Array.from({ length: count }, (_, index) => ({ serial: `S${index}`, fdp: 'on', capacity_mib: 16 }));
  const chassis = jsonFile(`chassis-${count}.json`, { drives });
  const config = jsonFile(`config-${count}.json`, { bus_share: 1 });
  const flags = ['--chassis', chassis, '--config', config, '--no-workload', '--data-dir', folder];
  const { child, address } = await startServer(...flags);
  // What a commit adds to the write-ahead log is copied into the file later, at most once.
  const written = () => writtenBy(child.pid) + statSync(join(folder, 'history.sqlite-wal')).size;
  await sleep(30_000);
  const [before, fromMs] = [written(), Date.now()];
  await sleep(MEASURED_MS);
  const [bytes, toMs] = [written() - before, Date.now()];
  const [{ id }] = await get(address, '/drives');
  const { samples } = await get(address, `/drives/${id}/history?from=${fromMs}&to=${toMs}`);
  child.kill();

  const name = `Written to disk for ${count} idle ${count === 1 ? 'drive' : 'drives'}`;
  if (writtenBy('self') === 0) return { name, skipped: `${scratch} is not on a disk` };
  const detail = `a sample of each every ${(MEASURED_MS / 1000 / samples.length).toFixed(1)} s`;
  return { name, measured: megabytesADay(bytes, toMs - fromMs), atMost, unit: 'MB a day', detail };
}

/** Expiry and checkpoints come too seldom for a run in real time. */
async function ofFullHistory(load, atMost) {
  const clock = new VirtualClock();
  const store = new Store(join(scratch, `full-${load}`), { ...readConfig().retention, raw_hours: 2 }, clock);
  const identities = Array.from({ length: 24 }, (_, index) => `fffe-SERIAL-NUMBER-${index}`);
  await record(store, clock, identities, 3 * HOUR_MS, 2000, load);
  const before = writtenBy('self');
  await record(store, clock, identities, HOUR_MS, 2000, load);
  const measured = megabytesADay(writtenBy('self') - before, HOUR_MS);
  await store.close();
  const name = `Written for 24 ${load ? 'busy' : 'idle'} drives once samples expire, in virtual time`;
  return before === 0 ? { name, skipped: `${scratch} is not on a disk` } : { name, measured, atMost, unit: 'MB a day' };
}

async function longestHold() {
  const folder = join(scratch, 'month');
  const clock = new VirtualClock({ startWallMs: Date.now() - 30 * DAY_MS });
  const store = new Store(folder, readConfig().retention, clock);
  await record(store, clock, ['month'], 29 * DAY_MS, MINUTE_MS);
  await record(store, clock, ['month'], DAY_MS, 2000);
  await store.close();

  const config = jsonFile('month.json', { http: { requests_per_minute: 1e6 } });
  const { child, address } = await startServer('sim:0', '--config', config, '--data-dir', folder);
  await sleep(3000);
  let answers;
  void Promise.all([
    get(address, `/drives/month/history?from=${Date.now() - 30 * DAY_MS}&max_samples=900`),
    fetch(`${address}/api/v1/drives/month/history/export`).then((response) => response.text()),
  ]).then((both) => (answers = both));
  let longestMs = 0;
  while (!answers) {
    const askedMs = performance.now();
    await (await fetch(`${address}/healthz`)).text();
    longestMs = Math.max(longestMs, performance.now() - askedMs);
  }
  child.kill();
  const detail = `${answers[0].samples.length} samples in the chart, ${answers[1].split('\n').length - 2} in the export`;
  const name = 'Longest wait for /healthz under a 30-day chart and an export';
  return { name, measured: longestMs, atMost: 200, unit: 'ms', detail };
}

export default async () => {
  const hold = await longestHold();
  const full = [await ofFullHistory(0, 600), await ofFullHistory(1, 600)];
  const servers = await Promise.all([ofServer(1, 100), ofServer(24, 600)]);
  return [...servers, ...full, hold];
};
