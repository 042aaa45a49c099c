import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { DEFAULT_DRIVES, driveSpec } from '../../../firmware-sim/index.js';
import {
  anonymise,
  compareSnapshots,
  Drive,
  parseTarget,
  readSnapshot,
  runChecks,
  takeSnapshot,
} from '../../../server/index.js';
import { Bus } from '../../../server/link/bus.js';
import { openInBand } from '../../../server/link/nvme/medium.js';
import { openSnapshotMedium } from '../../../server/snapshot/medium.js';
import { paddedSlice } from '../../../shared/bytes.js';
import { PAGES } from '../../../shared/pages/index.js';
import { decodeVpd } from '../../../shared/vpd/index.js';
import { rig, rigDrive } from '../../support/rig.js';
import { runVerb, startVerb } from '../../support/run-verb.js';
import { tempDir } from '../../support/temp.js';

const simulate = (spec, faults = {}) => rigDrive('sim:0', { drives: [spec], faults, timed: false });
const errorsOf = (simulated) => simulated.subsystem.model.controllers.map(({ errorCount }) => Number(errorCount));
const names = ({ entries }) => entries.map(({ name }) => name);
const bytesOf = ({ entries }, name) => entries.find((entry) => entry.name === name).answer.data;

function replay(snapshot) {
  const drive = new Drive(
    openSnapshotMedium(snapshot, new Bus('snapshot', rig().clock)).link(parseTarget('snapshot:x')),
  );
  onTestFinished(() => drive.close());
  return drive;
}

async function inBand(index) {
  const { clock, chassis } = rig();
  const simulated = chassis.drive(index);
  async function admin(command, buffer) {
    const result = simulated.subsystem.admin({ controllerId: 0, path: 'in-band', command, data: new Uint8Array() });
    return { ...result, data: paddedSlice(result.data, 0, buffer.length) };
  }
  const medium = openInBand('/dev/nvme0', new Bus('nvme0', clock), { admin, namespaceId: async () => null });
  return { simulated, drive: new Drive(await medium.link(parseTarget('/dev/nvme0'))) };
}

describe('a snapshot', () => {
  it('holds every page of the list that a drive has and that reading leaves alone', async () => {
    const saved = new Set();
    for (const index of [0, 3]) {
      const { drive, simulated } = await simulate(DEFAULT_DRIVES[index]);
      const careful = new Drive(drive.link, { allowWrite: false, onConsume: () => saved.add('something of the host') });
      names(await takeSnapshot(careful)).forEach((name) => saved.add(name));
      expect(errorsOf(simulated).filter(Boolean)).toEqual([]);
    }
    expect(PAGES.map(({ name }) => name).filter((name) => !saved.has(name))).toEqual([
      'resv-notif-log',
      'persistent-event-log',
    ]);
    expect(saved).not.toContain('something of the host');
  });

  it('costs a drive with FDP off one refusal out of band, where nothing else tells, and none in band', async () => {
    const { drive, simulated } = await simulate(DEFAULT_DRIVES[2]);
    await takeSnapshot(drive);
    expect(errorsOf(simulated)).toEqual([1]);

    const local = await inBand(2);
    const saved = replay(await takeSnapshot(local.drive));
    expect(errorsOf(local.simulated)).toEqual([0]);
    expect(await saved.fdp.state()).toBe('off');
    expect(await saved.health()).toEqual(await local.drive.health());
    await expect(saved.vpd()).rejects.toMatchObject({ code: 'no-mctp' });
  });

  it('replays a refusal and a silence as they were, and goes on after them', async () => {
    const { drive } = await simulate(driveSpec(0), { refused_log: 2, unanswered_log: 3 });
    const snapshot = await takeSnapshot(drive);
    expect(snapshot.ending).toBe('complete');
    for (const lid of [2, 3]) {
      const failure = (each) =>
        each.admin.log({ lid }, { length: 512 }).catch(({ code, message, hint }) => ({ code, message, hint }));
      expect(await failure(replay(snapshot))).toEqual(await failure(drive));
    }
    expect(await replay(snapshot).admin.identifyController()).toEqual(await drive.admin.identifyController());
  });

  it.each([{ whole_pages_only: true }, { dropped_packets: 0.002, damaged_packets: 0.002 }, { damaged_packets: 0.04 }])(
    'is the same of a drive with %o',
    async (faults) => {
      const [plain, awkward] = [await simulate(driveSpec(0)), await simulate(driveSpec(0), faults)];
      const { different, only_left } = compareSnapshots(
        await takeSnapshot(plain.drive),
        await takeSnapshot(awkward.drive),
      );
      expect([...different.filter(({ ask }) => !ask.includes('fid=14')), ...only_left]).toEqual([]);
    },
  );

  it('of a drive that dies holds its health, SMART log and errors, and says so of the rest', async () => {
    const { drive, simulated, clock } = await simulate(DEFAULT_DRIVES[0]);
    const onEntry = ({ name }) => name === 'error-log' && simulated.setFaults({ no_response: true });
    const startMs = clock.nowMs();
    const snapshot = await takeSnapshot(drive, { onEntry });
    expect(clock.nowMs() - startMs).toBeLessThan(10_000);
    expect(snapshot.ending).toBe('drive-lost');
    const saved = replay(snapshot);
    expect(await saved.health()).toMatchObject({ state: 'ok', source: 'mctp' });
    expect(await saved.admin.smartLog()).toMatchObject({ percent_used: 3 });
    expect(await saved.vpd()).toMatchObject({ serial: 'SIM0000' });
    await expect(saved.admin.log({ lid: 3 }, { length: 512 })).rejects.toMatchObject({
      code: 'not-saved',
      hint: expect.stringContaining('stopped answering'),
    });
  });

  it('keeps the start of telemetry that is interrupted, and gives no more of it than that', async () => {
    const { drive } = await simulate(driveSpec(0, { telemetryBytes: 65_536 }));
    const header = await drive.admin.log({ lid: 7, lsp: 1 }, { length: 512 });
    const stop = new AbortController();
    const onProgress = ({ doneBytes }) => doneBytes > 8192 && stop.abort();
    const saved = replay(await takeSnapshot(drive, { signal: stop.signal, onProgress }));
    expect(await saved.admin.log({ lid: 7 }, { length: 512 })).toEqual(header);
    await expect(saved.admin.log({ lid: 7 }, { length: 65_536 })).rejects.toMatchObject({ code: 'not-saved' });
  });

  it('leaves a file that opens after Ctrl-C, and none of a target where nothing answers', async () => {
    const file = join(tempDir(), 'drive.jsonl.gz');
    const run = startVerb(`snapshot sim:0 -O ${file} --no-workload`, { tty: true });
    run.host.on('output', () => run.output().stderr.includes('smart-log') && run.host.emit('SIGINT'));
    expect(await run.finished).toMatchObject({ status: 130, stderr: expect.stringContaining('interrupted') });
    expect(readSnapshot(file).ending).toBe('interrupted');
    expect((await runVerb(`smart-log snapshot:${file}`)).status).toBe(0);

    const folder = tempDir();
    const { status, stderr } = await runVerb(
      `snapshot sim:0,mctp=0x20,basic=0x21,vpd=0x22 -O ${folder}/none --no-workload`,
    );
    expect([status, stderr, readdirSync(folder)]).toEqual([1, expect.stringContaining('Nothing acknowledges'), []]);
  });
});

describe('diff', () => {
  it('names each field that differs, in whichever controller the targets name', async () => {
    const one = await simulate(driveSpec(0));
    const other = await simulate(driveSpec(0, { firmware: '2.0\x1b[2J', controllerIds: [5] }), { refused_log: 6 });
    const { different } = compareSnapshots(await takeSnapshot(one.drive), await takeSnapshot(other.drive));
    const fieldsOf = (name) => different.find(({ page }) => page === name)?.fields;
    expect(fieldsOf('id-ctrl').map(({ field }) => field)).toEqual(['fr', 'cntlid']);
    expect(fieldsOf('self-test-log')).toEqual([
      {
        field: 'outcome',
        label: 'Outcome',
        left: 'answered',
        right: expect.stringMatching(/^refused: internal error/),
      },
    ]);
    expect(fieldsOf('id-ns')).toBeUndefined();
  });

  it('finds a byte that no field covers, and nothing between a snapshot and itself', async () => {
    const saved = await takeSnapshot((await simulate(driveSpec(0))).drive);
    expect(compareSnapshots(saved, saved)).toEqual({
      same: saved.entries.length,
      different: [],
      only_left: [],
      only_right: [],
    });
    const changed = structuredClone(saved);
    bytesOf(changed, 'id-ctrl').set([0xab, 0xcd], 4000);
    expect(compareSnapshots(saved, changed).different).toMatchObject([
      { page: 'id-ctrl', fields: [{ field: 'bytes FA0h to FA1h', left: '0000', right: 'abcd' }] },
    ]);
  });
});

describe('an anonymised snapshot', () => {
  const SERIAL = 'S64FNE0R503129';
  const UNIQUE = {
    fguid: '9f8e7d6c5b4a39281706f5e4d3c2b1a0',
    nguid: '36344630525031290025384500000001',
    eui64: '002538b511b0a7c3',
  };

  async function identifiable() {
    const { drive } = await simulate({ ...DEFAULT_DRIVES[0], serial: SERIAL });
    const snapshot = await takeSnapshot(drive, { eventLog: true });
    // The simulator has none of these, and copies no identifier into a reserved or a vendor's field as real drives do.
    const put = (name, offset, text, encoding = 'hex') =>
      bytesOf(snapshot, name).set(Buffer.from(text, encoding), offset);
    put('id-ctrl', 112, UNIQUE.fguid);
    put('id-ctrl', 3100, 'board 77123', 'latin1');
    put('id-ns', 104, UNIQUE.nguid + UNIQUE.eui64);
    put('smart-log', 300, SERIAL, 'latin1');
    put('fw-log', 200, UNIQUE.eui64.toUpperCase(), 'latin1');
    const { subnqn } = await drive.admin.identifyController();
    const uuids = [bytesOf(snapshot, 'mctp-uuid'), bytesOf(snapshot, 'ns-descs').subarray(4, 20)];
    const texts = [SERIAL, subnqn, 'board 77123', UNIQUE.eui64.toUpperCase()].map((text) => Buffer.from(text));
    return {
      snapshot,
      secrets: [...texts, ...uuids, ...Object.values(UNIQUE).map((digits) => Buffer.from(digits, 'hex'))],
    };
  }

  it('holds no identifier anywhere, and no page that cannot be seen into', async () => {
    const { snapshot, secrets } = await identifiable();
    const found = ({ entries }) =>
      secrets.filter((secret) => entries.some(({ answer }) => Buffer.from(answer.data ?? []).includes(secret)));
    expect(found(snapshot)).toEqual(secrets);
    const anonymous = anonymise(snapshot);
    expect(found(anonymous)).toEqual([]);
    expect(anonymous.origin).toMatchObject({ target: null, anonymised: true });
    const leftOut = snapshot.entries.filter(({ ask }) => !anonymous.entries.some((kept) => kept.ask === ask));
    expect(new Set(leftOut.map(({ name }) => name))).toEqual(
      new Set(['feature', 'log C0h', 'log C2h', 'log C4h', 'log C5h', 'telemetry-ctrl-log', 'telemetry-log']),
    );
    expect(names(anonymous)).toEqual(expect.arrayContaining(['ocp-smart', 'persistent-event-log']));
  });

  it('is still one drive, with right checksums and the same figures', async () => {
    const { drive } = await simulate({ ...DEFAULT_DRIVES[0], serial: SERIAL });
    const snapshot = await takeSnapshot(drive, { eventLog: true });
    const anonymous = anonymise(snapshot);
    const saved = replay(anonymous);
    const { sn } = await saved.admin.identifyController();
    expect(sn).toMatch(/^ANON[0-9A-F]{10}$/);
    expect(await saved.smbus.identity()).toMatchObject({ serial: sn });
    for (const source of ['mctp', 'eeprom']) expect(await saved.vpd(source)).toMatchObject({ serial: sn, valid: true });
    expect((await runChecks(saved)).filter(({ result }) => result === 'fail' || result === 'warn')).toEqual([]);
    const changed = new Set(compareSnapshots(snapshot, anonymous).different.map(({ page }) => page));
    expect(changed).toEqual(
      new Set(['basic-identity', 'id-ctrl', 'vpd', 'mctp-uuid', 'ns-descs', 'persistent-event-log']),
    );
    expect(bytesOf(anonymise(snapshot), 'id-ctrl')).not.toEqual(bytesOf(anonymous, 'id-ctrl'));
  });

  it('keeps a wrong checksum wrong, and a short serial number does not spoil other fields', async () => {
    const { drive, simulated } = await simulate(driveSpec(0, { serial: '1' }));
    simulated.vpd.image[12] ^= 1;
    const snapshot = await takeSnapshot(drive);
    const anonymous = anonymise(snapshot);
    expect(decodeVpd(bytesOf(anonymous, 'vpd')).problems).toMatchObject([{ code: 'bad-checksum' }]);
    expect(bytesOf(anonymous, 'fw-log')).toEqual(bytesOf(snapshot, 'fw-log'));
  });
});
