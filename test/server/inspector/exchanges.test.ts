import { describe, expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { Drive, parseTarget } from '../../../server/index.js';
import { ExchangeLog } from '../../../server/inspector/exchange-log.js';
import { Inspector } from '../../../server/inspector/inspector.js';
import { Bus } from '../../../server/link/bus.js';
import { openInBand } from '../../../server/link/nvme/medium.js';
import { createLog } from '../../../server/log.js';
import { QUIET_FDP, settledMonitor } from '../../support/monitor.js';
import { rig as linkRig } from '../../support/rig.js';

const SMART_LOG = { type: 'admin', opcode: 2, nsid: 0xffffffff, cdw10: 0x007f8002, data_length: 512 };
const BEHIND_MUX = {
  drives: [{ ...QUIET_FDP, mux: { address: 0x70, channel: 2 } }],
  slots: [{ id: 'bay', target: 'sim:0,mux=0x70/2,bus=shared' }],
};
const TWO = {
  drives: [QUIET_FDP, { ...QUIET_FDP, serial: driveSpec(1).serial }],
  slots: ['left', 'right'].map((id, index) => ({ id, target: `sim:${index},bus=shared` })),
};

async function inspected(options = { slots: [{ id: 'bay', target: 'sim:0,bus=shared' }] }) {
  let inspector;
  const before = ({ monitor }) => (inspector = new Inspector(monitor, false, createLog('silent')));
  const rig = await settledMonitor({ ...options, before });
  const log = () => inspector.exchangesOf('shared');
  const lines = ({ seq }) =>
    log()
      .detail(seq)
      .steps.map(({ summary, error }) => (error ? `${summary}: ${error}` : summary));
  // Questions about the packet size may come before or after the command itself.
  const send = async (command) => {
    const { exchanges } = await rig.clock.run(inspector.send('bay', command));
    return exchanges.find((exchange) => exchange.command.startsWith('get log')) ?? exchanges[0];
  };
  return { ...rig, inspector, log, lines, send };
}

describe('an exchange', () => {
  it('has its command, outcome and time, and opens into numbered packets', async () => {
    const { send, lines } = await inspected();
    const exchange = await send(SMART_LOG);
    expect(exchange).toMatchObject({
      drive_id: 'bay',
      purpose: 'command',
      command: expect.stringMatching(/^get log page 02h/),
      outcome: 'ok',
      result: '512 bytes',
      retries: 0,
      troubled: false,
      // Messages of 72 and 536 bytes, and 9 bytes round each of their 11 packets.
      bytes: 707,
    });
    expect(exchange.elapsed_ms).toBeGreaterThan(707 * 0.09);
    expect(exchange.elapsed_ms).toBeLessThan(707 * 0.11);
    expect(lines(exchange)).toEqual([
      'request, packet 1 of 2',
      `${exchange.command} (packet 2 of 2)`,
      ...[1, 2, 3, 4, 5, 6, 7, 8].map((number) => `answer, packet ${number} of 9`),
      `${exchange.command}: success, 512 bytes (packet 9 of 9)`,
    ]);
  });

  it.each([
    [
      'silence',
      { no_response: true },
      SMART_LOG,
      { outcome: 'no-answer', retries: 3 },
      /attempt 4 of 4 failed: .*did not answer/,
    ],
    ['a wrong MIC', { bad_mic: 1 }, SMART_LOG, { outcome: 'damaged', retries: 3 }, /damaged \(packet 9 of 9\): .*MIC/],
    [
      'an empty bay',
      { removed: true },
      SMART_LOG,
      { outcome: 'not-acknowledged', command: expect.stringMatching(/^get log/) },
      /address 1Dh: Not acknowledged/,
    ],
    ['a locked bus', { bus_locked: true }, SMART_LOG, { outcome: 'failed' }, /address 1Dh: ./],
    ['a refusal', { refused_log: 2 }, SMART_LOG, { outcome: 'refused', troubled: true }, /internal error/i],
    [
      'More Processing Required',
      { more_processing_ms: 300 },
      SMART_LOG,
      { outcome: 'ok', put_off: 1, troubled: false },
      /more processing required/,
    ],
    [
      'Basic Management',
      {},
      { type: 'basic-status' },
      { command: 'Basic Management, bytes 0 to 7', result: '8 bytes' },
      /Basic Management/i,
    ],
    ['a wrong PEC', { basic_bad_pec: true }, { type: 'basic-status' }, { outcome: 'damaged', retries: 3 }, /PEC/],
  ])('tells of %s', async (_, faults, command, expected, line) => {
    const { send, lines, drive } = await inspected();
    drive.setFaults(faults);
    const exchange = await send(command);
    expect(exchange).toMatchObject(expected);
    expect(lines(exchange)).toContainEqual(expect.stringMatching(line));
  });

  it('that succeeds at a retry says what went wrong before', async () => {
    const { drive, pass, log, lines } = await inspected();
    drive.setFaults({ damaged_packets: 0.03 });
    await pass(30);
    const saved = log()
      .list({ troubled: true })
      .filter(({ outcome }) => outcome === 'ok');
    expect(saved.map(({ result }) => result)).toContainEqual(expect.stringMatching(/bytes\. On the way: .*PEC/));
    expect(saved.flatMap(lines)).toContainEqual(expect.stringMatching(/^packet \d of a broken answer: .*PEC/));
  });

  it('holds the switching of its mux, and is named for that when the mux fails', async () => {
    const { send, lines } = await inspected(BEHIND_MUX);
    const exchange = await send({ type: 'mi', opcode: 1 });
    const steps = lines(exchange);
    expect([steps[0], steps.length, steps[3]]).toEqual(['mux 70h: channel 2 on', 4, 'mux 70h: all channels off']);

    const { log } = await inspected({ slots: BEHIND_MUX.slots });
    expect(log().list({}).at(-1)).toMatchObject({
      command: 'switch mux 70h to channel 2',
      outcome: 'not-acknowledged',
    });
  });

  it('stands for an answer that comes after the time-out', async () => {
    const { drive, pass, log } = await inspected({ slots: [{ id: 'bay', target: 'sim:0,bus=shared,timeout=50' }] });
    drive.setFaults({ late_response_ms: 400 });
    await pass(5);
    const late = log().list({ text: 'unasked' });
    expect(late[0]).toMatchObject({ drive_id: 'bay', purpose: null, command: 'late or stray answer', troubled: true });
  });
});

it('an in-band command is an exchange without packets', async () => {
  const { clock, chassis } = linkRig();
  const node = {
    async admin(command) {
      if (command.opcode !== 2) return new Promise(() => {});
      return chassis.drive(0).subsystem.admin({ controllerId: 0, path: 'in-band', command, data: new Uint8Array() });
    },
  };
  const bus = new Bus('nvme0', clock);
  const log = new ExchangeLog(bus, () => [{ id: 'boot', target: '/dev/nvme0' }]).use();
  const drive = new Drive(await openInBand('/dev/nvme0', bus, node).link(parseTarget('/dev/nvme0')));
  await drive.admin.send({ opcode: 2, nsid: 0xffffffff, cdw10: 0x007f8002 }, { dlen: 512 });
  await clock.run(drive.admin.send({ opcode: 6, cdw10: 1 }, { dlen: 4096 }).catch(() => {}));
  expect(log.list({})).toMatchObject([
    { drive_id: 'boot', command: expect.stringMatching(/^get log page 02h/), outcome: 'ok', result: '512 bytes' },
    { command: expect.stringMatching(/^identify 01h/), outcome: 'no-answer', elapsed_ms: 10_000 },
  ]);
  const steps = [{ direction: 'to-drive' }, { direction: 'from-drive' }];
  expect(log.detail(1)).toMatchObject({ layer: 'commands', steps });
});

describe('a bus', () => {
  it("keeps each drive's failures while nobody looks, and all else only once someone does", async () => {
    const { chassis, pass, log } = await inspected(TWO);
    chassis.drives[0].setFaults({ bad_mic: 1 });
    await pass(2);
    chassis.drives[0].setFaults({ bad_mic: 0 });
    chassis.drives[1].setFaults({ removed: true });
    await pass(30);
    const kinds = (query) => [
      ...new Set(
        log()
          .list(query)
          .map(({ drive_id, outcome }) => `${drive_id} ${outcome}`),
      ),
    ];
    expect(kinds({})).toEqual(['left damaged', 'right not-acknowledged']);
    expect(log().list({ driveId: 'right' })).toHaveLength(10);
    await pass(2);
    expect(kinds({ troubled: false })).toEqual(['left ok']);
    chassis.drives[0].setFaults({ removed: true });
    await pass(301);
    expect(kinds({ troubled: false })).toEqual([]);
  });

  it('says who has used it in the last minute, by purpose and by drive', async () => {
    const { chassis, pass, inspector, monitor } = await inspected(TWO);
    const start = inspector.usageOf('shared');
    expect(start.share * start.seconds).toBeCloseTo(monitor.buses()[0].busy_seconds);
    const used = ({ purposes }) => Object.keys(purposes).filter((purpose) => purposes[purpose].share > 0);
    expect(used(start)).toEqual(['health', 'refresh', 'static', 'background']);

    await pass(20);
    chassis.drives[1].setFaults({ late_response_ms: 80 });
    await pass(80);
    const later = inspector.usageOf('shared');
    expect(used(later)).toEqual(['health', 'refresh']);
    expect(later.drives.map(({ drive_id }) => drive_id)).toEqual(['right', 'left']);
    expect(later.drives[0].share + later.drives[1].share).toBeCloseTo(later.share);
    // A health poll of 58 bytes each second, at 90 µs a byte.
    expect(later.drives[1].shares.health).toBeCloseTo(0.0055, 3);
  });
});
