import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it, vi } from 'vitest';
import { Chassis, DEFAULT_DRIVES } from '../../../firmware-sim/index.js';
import { VERBS } from '../../../server/cli/verb-list.js';
import { systemClock } from '../../../server/system-clock.js';
import { runVerb } from '../../support/run-verb.js';
import { tempDir } from '../../support/temp.js';

// Every command line here meets one chassis, in virtual time.
const shared = vi.hoisted(() => ({ chassis: null }));
vi.mock('../../../server/system-clock.js', async () => {
  const { VirtualClock } = await import('../../../firmware-sim/virtual-clock.js');
  return { systemClock: new VirtualClock({ autoAdvance: true }) };
});
vi.mock('../../../server/simulator/start.js', () => ({
  startChassisFrom: async () => Object.create(shared.chassis, { close: { value: () => {} } }),
}));

beforeAll(async () => {
  // The drives have a past, and then rest, so that their figures stand still.
  shared.chassis = new Chassis({ clock: systemClock, timed: false });
  shared.chassis.drives.forEach((drive) => drive.subsystem.health());
  await systemClock.advance(5000);
  shared.chassis.drives.forEach((drive) => drive.setLoad({ kind: 'idle' }));
  await systemClock.advance(3_700_000);
});

/** A refused command changes these, so they are asked first. */
const COUNTING_ERRORS = ['smart-log @ -b', 'error-log @ -b', 'endurance-log @ -b'];
const OTHERS = [
  ...['health @', 'info @', 'vpd @ -b', 'vpd @ --source eeprom -b', 'controller-health @', 'config get @'],
  ...[
    'pcie-config @ -b',
    'id-ctrl @ -b',
    'id-ctrl @ -v',
    'id-ns @ -n 1 -b',
    'id-ns @ -n 1 --force -b',
    'id-ns @ -n 9 -b',
  ],
  ...['list-ns @ -b', 'list-ns @ --all -b', 'list-ns @ -n 2 -b', 'list-ns @ --csi 0 -b', 'list-ctrl @ -b'],
  ...['list-ctrl @ -n 1 -b', 'list-ctrl @ -c 1 -b', 'id-iocs @ -b', 'id-uuid @ -b', 'ns-descs @ -n 1 -b'],
  ...['cmdset-ind-id-ns @ -n 1 -b', 'fdp configs @ -b', 'fdp usage @ -b', 'fdp stats @ -b', 'fdp events @ -b'],
  ...['fdp events @ --host-events', 'fw-log @ -b', 'self-test-log @ -b', 'sanitize-log @ -b', 'effects-log @ -b'],
  ...['supported-log-pages @ -b', 'get-log @ -i 3 -l 16 --lpo 8', 'get-log @ -i 0x12 -b', 'get-log @ -i 0x13 -b'],
  ...[
    'get-log @ -i 0x70 -l 4',
    'get-feature @ -f 4',
    'get-feature @ -f 4 --cdw11 0x110000',
    'get-feature @ -f 4 --sel 3',
    'get-feature @ -f 2 --sel 1',
  ],
  ...['get-feature @ -f 0x7e -b', 'mi-passthru @ -O 1', 'admin-passthru @ -O 6 --cdw10 1 -l 4096 -r -b'],
  ...['telemetry-log @ -c -O FILE', 'telemetry-log @ -g 0 -O FILE'],
];
const OF_SHARED_DRIVE = [
  ...['id-ns @ -n 3 --csi 2 -b', 'id-ns @ -n 2 --csi 1 -b', 'effects-log @ --csi 2 -b', 'id-ctrl @,controller=1 -b'],
  ...['id-ns @,controller=1 -n 1 -b', 'id-ns @,controller=1 -n 3 -b', 'list-ns @,controller=1 -b'],
];
const READING = VERBS['Admin commands that read'].filter(({ load }) => load).map(({ name }) => name);
/** A page's verb that is not named above is run without options. The event log is compared by itself. */
const REST = READING.filter(
  (name) =>
    name !== 'persistent-event-log' && ![...COUNTING_ERRORS, ...OTHERS].some((line) => line.startsWith(`${name} @`)),
).map((name) => `${name} @ -b`);

async function outcomes(lines, target, folder) {
  const results = {};
  for (const line of lines) {
    const file = join(folder, 'out.bin');
    const { status, raw, stderr } = await runVerb(line.replace('@', target).replace('FILE', file));
    const written = status === 0 && line.includes('FILE') ? readFileSync(file, 'hex') : null;
    results[line] = { status, stdout: raw.toString(line.endsWith('-b') ? 'hex' : 'utf8'), stderr, written };
  }
  return results;
}

it.each(DEFAULT_DRIVES.map((_, index) => index))(
  'a snapshot of drive %i answers each reading verb as it did',
  async (index) => {
    const folder = tempDir();
    const file = join(folder, 'drive.jsonl.gz');
    const others = [...OTHERS, ...REST, ...(index === 3 ? OF_SHARED_DRIVE : [])];
    if (index === 0) await runVerb(`telemetry-log sim:0 -O ${join(folder, 'new.bin')}`);
    const first = await outcomes(COUNTING_ERRORS, `sim:${index}`, folder);
    expect(await runVerb(`snapshot sim:${index} --output-file ${file}`)).toMatchObject({ status: 0, stderr: '' });
    const ofDrive = { ...first, ...(await outcomes(others, `sim:${index}`, folder)) };

    expect(Object.values(ofDrive).filter(({ status }) => status === 2)).toEqual([]);
    expect(await outcomes([...COUNTING_ERRORS, ...others], `snapshot:${file}`, folder)).toEqual(ofDrive);
  },
);

it('the event log is saved when asked for, and read back without permission to write', async () => {
  const file = join(tempDir(), 'drive.jsonl.gz');
  await runVerb(`snapshot sim:5 -O ${file} --event-log`);
  const events = async (target) =>
    JSON.parse((await runVerb(`persistent-event-log ${target} -o json`)).stdout).list_of_event_entries;
  const saved = await events(`snapshot:${file}`);
  expect(saved.length).toBeGreaterThan(0);
  expect(saved).toEqual(await events('sim:5'));
});

it('a snapshot refuses what would alter the drive, with or without permission', async () => {
  const file = join(tempDir(), 'drive.jsonl.gz');
  await runVerb(`snapshot sim:0 -O ${file}`);
  const lines = [
    'format @ -n 1',
    'format @ -n 1 --allow-write --force',
    'reset @ --allow-write',
    'health @ --clear --allow-write',
  ];
  for (const line of [...lines, 'admin-passthru @ -O 0x80 --allow-write']) {
    const { status, stdout } = await runVerb(`${line.replace('@', `snapshot:${file}`)} -o json`);
    expect([line, status, JSON.parse(stdout).error.code]).toEqual([line, 2, 'saved-drive']);
  }
});

it.each([0, 2, 4])('check on a snapshot of drive %i passes what it can judge, and skips the rest', async (index) => {
  const file = join(tempDir(), 'drive.jsonl.gz');
  await runVerb(`snapshot sim:${index} -O ${file}`);
  const { checks, summary } = JSON.parse((await runVerb(`check snapshot:${file} -o json`)).stdout);
  expect(
    checks.filter(({ result }) => result === 'fail' || result === 'warn').map(({ id, reason }) => `${id}: ${reason}`),
  ).toEqual([]);
  expect(summary.pass).toBeGreaterThan(index === 4 ? 4 : 40);
});
