import { BASELINE_UNIT } from '../../shared/mctp/packet.js';
import { MI_OPCODE, SMBUS_CLOCK_HZ, STRUCTURE_TYPE } from '../../shared/mi/commands.js';
import { NMIMT } from '../../shared/mi/header.js';
import { decodeTemperature, subsystemHealth, WARNING } from '../../shared/mi/health.js';
import { isPciePort, isSmbusPort, PORT_TYPE } from '../../shared/mi/structures.js';
import type { SmbusPortInformation } from '../../shared/mi/structures.js';
import { NvmeMiError } from '../../shared/errors.js';
import { celsiusOfKelvin } from '../../shared/nvme/units.js';
import type { Drive } from '../requester/drive.js';
import { demand, demandEqual, demandMiStatus, skipUnless } from './check.js';
import type { Check } from './check.js';

/** Two readings are moments apart, and may be of two sensors' averages. */
export const TEMPERATURE_TOLERANCE = 3;
const KNOWN_WARNINGS = Object.values(WARNING).reduce((all, bit) => all | bit);

export async function smbusPortOf(drive: Drive): Promise<SmbusPortInformation & { id: number }> {
  const port = (await drive.topology()).ports.map((each, id) => ({ ...each, id })).find(isSmbusPort);
  skipUnless(port, 'The drive has no SMBus port');
  return port;
}

export const isAscending = (ids: readonly number[]): boolean => ids.every((id, index) => id > (ids[index - 1] ?? -1));

export const STRUCTURE_CHECKS: readonly Check[] = [
  {
    id: 'structure.subsystem',
    rule: 'NVM Subsystem Information is 32 bytes, and gives a version from 1.0 on',
    async run(drive) {
      const bytes = await drive.mi.structure({ type: STRUCTURE_TYPE.subsystem });
      demandEqual('Its size', bytes.length, 32);
      demand(bytes[1], 'The major version is 0');
    },
  },
  {
    id: 'structure.port-types',
    rule: 'Each port is inactive, PCIe or SMBus',
    run: async (drive) =>
      (await drive.topology()).ports.forEach(({ type }, id) =>
        demand(type <= PORT_TYPE.smbus, `Port ${id} is of type ${type}`),
      ),
  },
  {
    id: 'structure.smbus-unit',
    rule: 'The SMBus port takes packets of at least 64 bytes',
    run: async (drive) =>
      demand((await smbusPortOf(drive)).max_unit >= BASELINE_UNIT, 'Its largest transmission unit is smaller'),
  },
  {
    id: 'structure.pcie-link',
    rule: 'A PCIe link runs at a speed and width that its port supports',
    async run(drive) {
      for (const { speed, speeds, width, max_width } of (await drive.topology()).ports.filter(isPciePort)) {
        demand(
          speed === 0 || (speeds & (1 << (speed - 1)) && width <= max_width),
          `Speed code ${speed} on ${width} lanes is beyond the port`,
        );
      }
    },
  },
  {
    id: 'structure.controller-list',
    rule: 'The controller list names at least one controller, and none twice',
    async run(drive) {
      const ids = await drive.mi.controllerIds();
      demand(ids.length > 0 && new Set(ids).size === ids.length, `The list is [${ids.join(', ')}]`);
    },
  },
  {
    id: 'structure.controller-order',
    rule: 'The controller list is in ascending order',
    advisory: true,
    run: async (drive) => demand(isAscending(await drive.mi.controllerIds()), 'It is not'),
  },
  {
    id: 'structure.controller-port',
    rule: 'Each controller is on a PCIe port',
    async run(drive) {
      for (const id of await drive.controllerIds()) {
        const { port } = await drive.mi.controller(id);
        demand((await drive.topology()).ports[port]?.type === PORT_TYPE.pcie, `Controller ${id} is on port ${port}`);
      }
    },
  },
  {
    id: 'structure.optional-commands',
    rule: 'The list of optional commands holds no mandatory MI command',
    async run(drive) {
      const commands = await drive.mi.optionalCommands({ controller: await drive.controllerId() });
      demand(!commands.some(({ nmimt, opcode }) => nmimt === NMIMT.mi && opcode <= MI_OPCODE.vpdRead), 'It holds one');
    },
  },
  {
    id: 'structure.buffer-commands',
    rule: 'The list of buffer commands is there exactly when the port has a buffer (TP4056d, Figure 97)',
    async run(drive) {
      const { id, buffer_size } = await smbusPortOf(drive);
      const list = drive.mi.bufferCommands(id);
      if (buffer_size > 0) await list;
      else await demandMiStatus(list, 'invalidParameter');
    },
  },
  {
    id: 'configuration.unit',
    rule: "The packet size lies between 64 and the port's largest",
    async run(drive) {
      const { id, max_unit } = await smbusPortOf(drive);
      const unit = await drive.configuration.transmissionUnit(id);
      demand(unit >= BASELINE_UNIT && unit <= max_unit, `It is ${unit}, and the largest is ${max_unit}`);
    },
  },
  {
    id: 'configuration.clock',
    rule: "The SMBus clock is no faster than the port's fastest",
    async run(drive) {
      const { id, endpoint_max_clock } = await smbusPortOf(drive);
      const hz = await drive.configuration.smbusClockHz(id);
      demand(hz && hz <= (SMBUS_CLOCK_HZ[endpoint_max_clock] ?? 0), `It is ${hz ?? 'of a reserved code, not in'} Hz`);
    },
  },
  {
    id: 'configuration.set-unit',
    rule: 'A packet size that is set reads back',
    writes: true,
    async run(drive) {
      const { configuration, link } = drive;
      const { id, max_unit } = await smbusPortOf(drive);
      skipUnless(
        !(link.mctp instanceof NvmeMiError) && link.mctp.sendsPackets,
        "The kernel's route would have to change too",
      );
      skipUnless(max_unit >= BASELINE_UNIT + 4, 'The port has only one packet size');
      const before = await configuration.transmissionUnit(id);
      const other = before === BASELINE_UNIT ? BASELINE_UNIT + 4 : BASELINE_UNIT;
      await configuration.setTransmissionUnit(id, other);
      demandEqual(
        'The size',
        await configuration.transmissionUnit(id).finally(() => configuration.setTransmissionUnit(id, before)),
        other,
      );
    },
  },
  {
    id: 'health.size',
    rule: 'The subsystem health poll returns 8 bytes',
    run: async (drive) =>
      demandEqual(
        'Its size',
        (await drive.mi.send({ opcode: MI_OPCODE.subsystemHealthPoll })).data.length,
        subsystemHealth.size,
      ),
  },
  {
    id: 'health.temperature-code',
    rule: 'The temperature byte is not a reserved value',
    run: async (drive) =>
      demand(
        decodeTemperature((await drive.mi.subsystemHealth()).temperature).status !== 'reserved',
        'It is from 82h to C3h',
      ),
  },
  {
    id: 'health.flags-latch',
    rule: 'A poll without Clear Status leaves the change flags set',
    async run(drive) {
      const { changed } = await drive.mi.subsystemHealth();
      skipUnless(changed, 'No flag is set');
      demand(
        ((await drive.mi.subsystemHealth()).changed & changed) === changed,
        'A flag was gone at the second poll; is another requester clearing them?',
      );
    },
  },
  {
    id: 'health.flags-clear',
    rule: 'A poll with Clear Status clears the flags of past status changes',
    writes: true,
    async run(drive) {
      await drive.mi.subsystemHealth({ clear: true });
      demandEqual('The low byte of the flags', (await drive.mi.subsystemHealth()).changed & 0xff, 0);
    },
  },
  {
    id: 'health.every-controller',
    rule: 'A controller health poll for all gives each controller of the list',
    async run(drive) {
      const { count, entries } = await drive.mi.controllerPoll();
      demandEqual('The count of entries', count, entries.length);
      const polled = entries.map(({ controller }) => controller).sort((a, b) => a - b);
      demandEqual('The list of controllers polled', polled.join(), (await drive.controllerIds()).slice(0, 255).join());
    },
  },
  {
    id: 'health.first-controller',
    rule: 'A controller health poll leaves out controllers below the first one asked for',
    run: async (drive) =>
      demandEqual(
        'The number of entries',
        (await drive.mi.controllerHealth({ first_controller: ((await drive.controllerIds()).at(-1) ?? 0) + 1 })).length,
        0,
      ),
  },
  {
    id: 'health.agrees-on-temperature',
    rule: 'The health poll and the SMART log agree on the temperature',
    async run(drive) {
      const { celsius } = decodeTemperature((await drive.mi.subsystemHealth()).temperature);
      const logged = celsiusOfKelvin((await drive.admin.smartLog()).temperature);
      skipUnless(celsius !== null && logged !== null, 'One of them has no temperature');
      demand(Math.abs(logged - celsius) <= TEMPERATURE_TOLERANCE, `They give ${celsius} and ${logged} °C`);
    },
  },
  {
    id: 'health.agrees-on-life',
    rule: 'The health poll and the SMART log agree on the life used',
    async run(drive) {
      const [polled, logged] = [
        (await drive.mi.subsystemHealth()).life_used,
        (await drive.admin.smartLog()).percent_used,
      ];
      demand(Math.abs(polled - logged) <= 1, `They give ${polled} and ${logged} %`);
    },
  },
  {
    id: 'health.agrees-on-warnings',
    rule: "The health poll's warnings are those of the SMART log, inverted",
    async run(drive) {
      const logged = async (): Promise<number> => (await drive.admin.smartLog()).critical_warning & KNOWN_WARNINGS;
      const [before, polled, after] = [
        await logged(),
        ~(await drive.mi.subsystemHealth()).smart_warnings & KNOWN_WARNINGS,
        await logged(),
      ];
      skipUnless(before === after, 'The warnings changed during the check');
      demandEqual('The set of warnings in the poll', polled, before);
    },
  },
];
