import { InvalidArgumentError } from 'commander';
import type { Command } from 'commander';
import { hex } from '../../../shared/bytes.js';
import { damageText } from '../../../shared/damage.js';
import { dissectMessage } from '../../../shared/dissect/message.js';
import { NvmeMiError, InputError, UsageError } from '../../../shared/errors.js';
import { namesOfFlags } from '../../../shared/layout/index.js';
import { EVENT_ID, EVENT_NAMES } from '../../../shared/mi/events.js';
import { CHANGE_FLAG, WARNING } from '../../../shared/mi/health.js';
import { withMic } from '../../../shared/mi/mic.js';
import { PCIE_CONFIGURATION_SIZE, pcieConfigurationHeader } from '../../../shared/mi/pcie.js';
import { celsiusOfKelvin } from '../../../shared/nvme/units.js';
import { partReport } from '../../../shared/present/structures.js';
import { pairs, table } from '../../../shared/present/text.js';
import { decodeVpd } from '../../../shared/vpd/index.js';
import { unlessRefused } from '../../requester/errors.js';
import { done, driveVerb } from '../drive-verb.js';
import { readInput } from '../input.js';
import { integer, unsigned } from '../options.js';
import { aborted, jsonText } from '../terminal.js';
import { rawReport } from './nvme-options.js';

const MAX_RANGE_BYTES = 0x10000;
const ALL_FLAGS = Object.values(CHANGE_FLAG).reduce((all, flag) => all | flag);
const withSlot = (command: Command): Command => command.option('--slot <slot>', 'the command slot', integer(0, 1), 0);
const withOffset = (command: Command): Command => command.option('--offset <bytes>', 'where to start', unsigned(16), 0);

export const controllerHealth = driveVerb<{ clear?: boolean }>({
  examples: ['controller-health sim:3'],
  alters: 'maybe',
  options: (command) => command.option('--clear', 'clear the changed flags once they are read'),
  async run(drive, { clear }) {
    const controllers = await drive.mi.controllerHealth({ clear });
    const rows = controllers.map((health) => {
      const celsius = celsiusOfKelvin(health.temperature);
      const state = health.fatal ? 'fatal' : health.shutdown ? 'shut down' : health.ready ? 'ready' : 'not ready';
      const warnings = namesOfFlags(health.critical_warning, WARNING).join(', ') || 'none';
      return [
        health.controller,
        state,
        celsius === null ? null : `${celsius} °C`,
        `${health.percent_used} %`,
        `${health.avail_spare} %`,
        warnings,
      ];
    });
    return {
      json: { controllers },
      text: () => table(['Controller', 'State', 'Temperature', 'Life used', 'Spare', 'Warnings'], rows),
    };
  },
});

export const configGet = driveVerb({
  examples: ['config get sim:0'],
  async run(drive) {
    const port = await drive.smbusPort();
    const json = {
      port,
      clock_hz: await drive.configuration.smbusClockHz(port),
      packet_size: await drive.configuration.transmissionUnit(port),
      events: (await drive.topology()).subsystem.major >= 2 ? await unlessRefused(drive.configuration.events()) : null,
    };
    const enabled = json.events?.filter((event) => event.enabled).map(({ id }) => EVENT_NAMES[id] ?? hex(id));
    return {
      json,
      text: () =>
        pairs([
          ['SMBus port', port],
          ['Clock', json.clock_hz && `${json.clock_hz / 1000} kHz`],
          ['Packet size', `${json.packet_size} bytes (a Linux route MTU of ${json.packet_size + 4})`],
          ['Events enabled', enabled ? enabled.join(', ') || 'none' : 'not supported'],
        ]),
    };
  },
});

function kilohertz(text: string): number {
  const value = { '100': 100, '100k': 100, '400': 400, '400k': 400, '1000': 1000, '1000k': 1000, '1m': 1000 }[
    text.toLowerCase().replace(/\s|hz$/g, '')
  ];
  if (!value) throw new InvalidArgumentError('It must be 100, 400 or 1000.');
  return value;
}

export const configSet = driveVerb<{ clock?: number; packetSize?: number; clearFlags?: boolean; eid?: number }>({
  examples: ['config set sim:0 --packet-size 128 --clock 400', 'config set i2c:3 --eid 9 --allow-write'],
  alters: true,
  options: (command) =>
    command
      .option('--clock <khz>', 'the SMBus clock: 100, 400 or 1000', kilohertz)
      .option('--packet-size <bytes>', 'the MCTP transmission unit, without its 4-byte header', integer(64, 0xffff))
      .option('--clear-flags', 'clear the latched health flags')
      .option('--eid <eid>', 'give the endpoint this EID', integer(8, 254)),
  async run(drive, { clock, packetSize, clearFlags, eid }) {
    if ((clock ?? packetSize ?? clearFlags ?? eid) === undefined)
      throw new UsageError('nothing-to-set', 'Name something to set', 'See: nvme-mi config set --help');
    if (clock) await drive.configuration.setSmbusClockHz(await drive.smbusPort(), clock * 1000);
    if (packetSize) await drive.configuration.setTransmissionUnit(await drive.smbusPort(), packetSize);
    if (clearFlags) await drive.configuration.clearHealthFlags(ALL_FLAGS);
    const taken = eid && (await drive.control.setEid(eid)).eid;
    if (taken !== eid)
      throw new UsageError('eid-rejected', `The drive keeps EID ${taken}, which another bus owner gave it`);
    return done('The configuration is set');
  },
});

export const events = driveVerb({
  examples: ['events i2c:3 --allow-write'],
  alters: true,
  run: (drive, _, terminal) =>
    terminal.interruptible(async (signal) => {
      const { configuration } = drive;
      const before = await configuration.events();
      const show = async (occurrences: Awaited<ReturnType<typeof configuration.setEvents>>): Promise<void> => {
        for (const { id, scope_id, info } of occurrences) {
          const event = {
            time: new Date().toISOString(),
            event: EVENT_NAMES[id] ?? hex(id),
            scope_id,
            value: info.length ? info.reduceRight((sum, byte) => sum * 256 + byte) : null,
          };
          const value =
            id === EVENT_ID.temperature ? `${celsiusOfKelvin(event.value ?? 0) ?? '-'} °C` : (event.value ?? '');
          await (terminal.format === 'json'
            ? terminal.write(`${jsonText(event, 0)}\n`)
            : terminal.lines([`${event.time}  ${event.event} ${value}`]));
        }
      };
      // Nothing else keeps the process alive while it waits.
      const keepAlive = setInterval(() => {}, 60_000);
      try {
        const failure = new Promise<never>((_, reject) =>
          configuration.onEvents(
            ({ occurrences }) =>
              void show(occurrences)
                .then(() => configuration.acknowledgeEvents())
                .then(show)
                .catch(reject),
          ),
        );
        await show(
          await configuration.setEvents(
            before.map(({ id }) => ({ id, enabled: true })),
            { retryDelayMs: 500 },
          ),
        );
        await Promise.race([aborted(signal), failure]);
      } finally {
        clearInterval(keepAlive);
        await configuration.setEvents(before).catch((error: unknown) => {
          // Ctrl-C ends the ssh of an ssh: target too, and the next request connects again.
          if (error instanceof NvmeMiError && error.code === 'disconnected') return configuration.setEvents(before);
          throw error;
        });
      }
      return done('The events are set as they were before');
    }),
});

export const vpdWrite = driveVerb<{ inputFile: string; offset: number }>({
  examples: ['vpd-write i2c:3 -i drive.fru --allow-write'],
  alters: true,
  options: (command) => withOffset(command).requiredOption('-i, --input-file <file>', 'the bytes to write'),
  destroys: () => 'overwrites the VPD, which takes only so many writes',
  async run(drive, { inputFile, offset }, terminal) {
    const data = await readInput(terminal, inputFile, MAX_RANGE_BYTES - offset);
    if (data.length === 0) throw new InputError('no-bytes', `${inputFile} is empty`);
    await drive.mi.writeVpd(offset, data);
    const [problem] = decodeVpd(await drive.vpdImage('mctp')).problems;
    if (problem) terminal.note(`The VPD is not valid now. ${damageText(problem)}`);
    return done(`Wrote ${data.length} bytes at ${offset}`, { valid: !problem });
  },
});

export const bufferRead = driveVerb<{ offset: number; length: number }>({
  examples: ['buffer read sim:0 --length 64'],
  binary: true,
  options: (command) =>
    withOffset(command).requiredOption('-l, --length <bytes>', 'how much to read', integer(0, MAX_RANGE_BYTES)),
  run: async (drive, { offset, length }) => rawReport({ offset }, [], await drive.mi.readBuffer(offset, length)),
});

export const bufferWrite = driveVerb<{ inputFile: string; offset: number }>({
  examples: ['buffer write i2c:3 -i data.bin --allow-write'],
  alters: true,
  options: (command) => withOffset(command).requiredOption('-i, --input-file <file>', 'the bytes to write'),
  async run(drive, { inputFile, offset }, terminal) {
    const data = await readInput(terminal, inputFile, MAX_RANGE_BYTES);
    await drive.mi.writeBuffer(offset, data);
    return done(`Wrote ${data.length} bytes at ${offset}`);
  },
});

export const pcieConfig = driveVerb<{ offset: number; length: number }>({
  examples: ['pcie-config sim:0'],
  binary: true,
  options: (command) =>
    withOffset(command).option(
      '-l, --length <bytes>',
      'how much to read',
      integer(1, PCIE_CONFIGURATION_SIZE),
      pcieConfigurationHeader.size,
    ),
  async run(drive, { offset, length }) {
    const bytes = await drive.mi.readPcieConfiguration(await drive.controllerId(), offset, length);
    return offset === 0 && length <= pcieConfigurationHeader.size
      ? partReport('pcie-config', 0, bytes)
      : rawReport({ offset }, [], bytes);
  },
});

export const reset = driveVerb({
  examples: ['reset sim:0'],
  alters: true,
  destroys: () => "resets the whole drive under its host's feet",
  run: (drive) => drive.mi.reset().then(() => done('The reset was sent. A drive that accepts one does not answer')),
});

export const shutdown = driveVerb<{ abrupt?: boolean }>({
  examples: ['shutdown sim:0'],
  alters: true,
  options: (command) => command.option('--abrupt', 'do not wait for commands in progress'),
  destroys: () => 'stops the drive until it is reset',
  run: (drive, { abrupt }) =>
    drive.mi.shutdown(abrupt ? 'abrupt' : 'normal').then(() => done('The drive is shutting down')),
});

export const getState = driveVerb<{ slot: number; clear?: boolean }>({
  examples: ['primitive get-state sim:0'],
  alters: 'maybe',
  options: (command) => withSlot(command).option('--clear', 'clear the error flags once they are read'),
  async run(drive, { slot, clear }) {
    const state = await drive.primitives.getState({ slot, clear });
    return {
      json: state,
      text: () =>
        pairs([
          [`Slot ${slot}`, state.slot_state],
          ['Flags', state.flags.join(', ').replaceAll('_', ' ') || 'none'],
        ]),
    };
  },
});

export const pause = driveVerb({
  examples: ['primitive pause sim:0'],
  alters: true,
  run: (drive) =>
    drive.primitives.pause().then(() => done('Paused: the drive holds back its responses until `primitive resume`')),
});

export const resume = driveVerb({
  examples: ['primitive resume sim:0'],
  alters: true,
  run: (drive) => drive.primitives.resume().then(() => done('Resumed')),
});

export const abort = driveVerb<{ slot: number }>({
  examples: ['primitive abort sim:0 --slot 1'],
  alters: true,
  options: withSlot,
  run: (drive, { slot }) =>
    drive.primitives
      .abort(slot)
      .then((result) => done(`Slot ${slot} is idle (${result ?? 'reserved result'})`, { result })),
});

export const replay = driveVerb<{ slot: number }>({
  examples: ['primitive replay sim:0'],
  binary: true,
  options: withSlot,
  async run(drive, { slot }) {
    const content = await drive.primitives.replay(slot);
    const message = content ? withMic(content) : new Uint8Array();
    return rawReport(
      { replayed: content !== null },
      [content ? dissectMessage(message).summary : 'The slot has no response to replay'],
      message,
    );
  },
});
