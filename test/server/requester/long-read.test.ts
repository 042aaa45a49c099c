import { describe, expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { openEventLog, openTelemetry, readEventLog, readLong } from '../../../server/index.js';
import { controllerOf } from '../../support/host.js';
import { rigDrive } from '../../support/rig.js';

async function rigOf(telemetryBytes) {
  const parts = await rigDrive('sim:0', { drives: [driveSpec(0, { telemetryBytes })] });
  return { ...parts, host: controllerOf(parts.simulated, 0) };
}

async function readAll(drive, log, options = {}) {
  const pieces = [];
  for await (const piece of readLong(drive, log, options)) pieces.push(piece);
  return pieces;
}

/** Calls `act` once, when that many bytes have come. */
function at(bytes, act) {
  let acted = false;
  const onProgress = ({ doneBytes }) => {
    if (doneBytes >= bytes && !acted) act();
    acted ||= doneBytes >= bytes;
  };
  return { onProgress };
}

describe('a long read', () => {
  it('gives the bytes that the host reads, and knows the time left', async () => {
    const { drive, host, clock } = await rigOf(32_768);
    const reports = [];
    const onProgress = (progress) => reports.push({ ...progress, atMs: clock.nowMs() });
    const pieces = await readAll(drive, await openTelemetry(drive, { capture: 'new' }), { onProgress });
    expect(Buffer.concat(pieces).equals(host.log(0x07, { size: 32_768 }).data)).toBe(true);

    const [first, second, last] = [reports[0], reports[1], reports.at(-1)];
    expect([first.secondsLeft, last.secondsLeft, last.doneBytes]).toEqual([null, 0, 32_768]);
    expect(second.secondsLeft).toBeCloseTo((last.atMs - second.atMs) / 1000, 1);
  });

  it.each([
    [1, 3072],
    [2, 8192],
    [3, 32_768],
  ])('ends with data area %i', async (area, bytes) => {
    const { drive } = await rigOf(32_768);
    expect((await openTelemetry(drive, { capture: 'new', area })).totalBytes).toBe(bytes);
  });

  it.each([{ damaged_packets: 0.04 }, { dropped_packets: 0.04 }])(
    'carries on through %o, where a plain read gives up',
    async (faults) => {
      const { drive, host, simulated } = await rigOf(65_536);
      const log = await openTelemetry(drive, { capture: 'new' });
      simulated.setFaults(faults);
      await expect(drive.admin.log({ lid: 0x07 }, { length: 65_536 })).rejects.toThrow(/4 attempts/);
      const pieces = await readAll(drive, log);
      expect(Buffer.concat(pieces).equals(host.log(0x07, { size: 65_536 }).data)).toBe(true);
    },
  );

  it('goes back to large pieces when the noise is over', async () => {
    const { drive, simulated, clock } = await rigOf(131_072);
    const log = await openTelemetry(drive, { capture: 'new' });
    simulated.setFaults({ bad_mic: 1 });
    clock.after(2000, () => simulated.setFaults({ bad_mic: 0 }));
    const sizes = (await readAll(drive, log)).map(({ length }) => length);
    expect([sizes[1], sizes.at(-2)]).toEqual([2048, 4096]);
  });

  it('gives up on a drive that has gone, within a minute', async () => {
    const { drive, simulated, clock } = await rigOf(32_768);
    const log = await openTelemetry(drive, { capture: 'new' });
    const reading = readAll(
      drive,
      log,
      at(8192, () => simulated.setFaults({ no_response: true })),
    );
    await expect(reading).rejects.toMatchObject({ code: 'no-response' });
    expect(clock.nowMs()).toBeLessThan(60_000);
  });

  it.each([
    ['another capture', 'new', ({ host }) => host.log(0x07, { lsp: 1 })],
    ['a power cycle', 'new', ({ simulated }) => simulated.powerCycle()],
    ["the controller's next capture", 'controller', ({ simulated }) => simulated.setFaults({ read_only: true })],
    ['the host acknowledging it', 'controller', ({ host }) => host.log(0x08)],
  ])('notices %s', async (_, capture, change) => {
    const parts = await rigOf(16_384);
    parts.simulated.setFaults({ backup_failed: true });
    const log = await openTelemetry(parts.drive, { capture });
    const reading = readAll(
      parts.drive,
      log,
      at(8192, () => change(parts)),
    );
    await expect(reading).rejects.toMatchObject({ code: 'generation-changed' });
  });

  it('notices a change long before the end of a large log', async () => {
    const { drive, host, statistics } = await rigOf(2 ** 25);
    const log = await openTelemetry(drive, { capture: 'new' });
    host.log(0x07, { lsp: 1 });
    await expect(readAll(drive, log)).rejects.toMatchObject({ code: 'generation-changed' });
    expect(statistics.bytes).toBeLessThan(400_000);
  });

  it("takes no notice of the controller's capture while it reads the host's, and leaves that one pending", async () => {
    const { drive, host, simulated } = await rigOf(16_384);
    const log = await openTelemetry(drive, { capture: 'new' });
    await readAll(
      drive,
      log,
      at(8192, () => simulated.setFaults({ read_only: true })),
    );
    await readAll(drive, await openTelemetry(drive, { capture: 'controller' }));
    expect(host.log(0x08, { rae: 1 }).data[382]).toBe(1);
  });

  it.each([
    [4096, 450],
    [512, 70],
  ])('in pieces of %i keeps a health poll waiting less than %i ms', async (pieceBytes, limitMs) => {
    const { drive, clock } = await rigOf(32_768);
    const log = await openTelemetry(drive, { capture: 'new' });
    let reading = true;
    const finished = readAll(drive, log, { pieceBytes }).then(() => (reading = false));
    const waits = [];
    while (reading) {
      const startMs = clock.nowMs();
      await drive.mi.subsystemHealth();
      waits.push(clock.nowMs() - startMs);
    }
    await finished;
    expect(waits.length).toBeGreaterThanOrEqual(8);
    expect(Math.max(...waits)).toBeLessThan(limitMs);
  });

  it('asks for nothing before its pace allows, or after an abort', async () => {
    const { drive, statistics } = await rigOf(32_768);
    const log = await openTelemetry(drive, { capture: 'new' });
    const before = statistics.exchanges;
    const abort = new AbortController();
    const seen = [];
    const pace = async () => {
      if (seen.push(statistics.exchanges - before) === 3) abort.abort();
    };
    await expect(readAll(drive, log, { pace, signal: abort.signal })).rejects.toThrow(/aborted/);
    expect([...seen, statistics.exchanges - before]).toEqual([0, 1, 2, 2]);
  });
});

describe("the event log's context", () => {
  const hasContext = (host) => host.log(0x0d).status === 0;

  async function withEvents() {
    const parts = await rigOf(3072);
    for (let capture = 0; capture < 20; capture++) parts.host.log(0x07, { lsp: 1 });
    return parts;
  }

  it('is taken and released', async () => {
    const { drive, host } = await withEvents();
    const { bytes, isEarlier } = await readEventLog(drive);
    expect([bytes.length, isEarlier, hasContext(host)]).toEqual([580 + 20 * 536, false, false]);
    await expect(openEventLog(drive)).rejects.toMatchObject({ code: 'no-context' });
  });

  it('is left to a host that holds it', async () => {
    const { drive, host } = await withEvents();
    host.log(0x0d, { lsp: 1 });
    expect([(await readEventLog(drive)).isEarlier, hasContext(host)]).toEqual([true, true]);
  });

  it('is released though the answer that gave it was lost', async () => {
    const { drive, host, simulated, clock } = await withEvents();
    await drive.admin.summary();
    simulated.setFaults({ bad_mic: 1 });
    clock.after(90, () => simulated.setFaults({ bad_mic: 0 }));
    expect([(await readEventLog(drive)).isEarlier, hasContext(host)]).toEqual([false, false]);
    expect(host.log(0x01).data.readUInt16LE(76) >> 1).toBe(0x600c);
  });

  it('is released after an abort', async () => {
    const { drive, host } = await withEvents();
    const abort = new AbortController();
    await expect(readEventLog(drive, { signal: abort.signal, ...at(4096, () => abort.abort()) })).rejects.toThrow();
    expect(hasContext(host)).toBe(false);
  });

  it('fails the read when a reset ends it, and is not taken from whoever has it next', async () => {
    const { drive, host, simulated } = await withEvents();
    const lose = () => {
      simulated.subsystem.reset();
      host.log(0x0d, { lsp: 1 });
    };
    await expect(readEventLog(drive, at(4096, lose))).rejects.toMatchObject({ code: 'generation-changed' });
    expect(hasContext(host)).toBe(true);
  });
});
