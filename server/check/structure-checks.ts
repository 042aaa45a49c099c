import { BASELINE_UNIT } from '../../shared/mctp/packet.js';
import { MI_OPCODE, SMBUS_CLOCK_HZ, STRUCTURE_TYPE } from '../../shared/mi/commands.js';
import { NMIMT } from '../../shared/mi/header.js';
import { isPciePort, PORT_TYPE } from '../../shared/mi/structures.js';
import { NvmeMiError } from '../../shared/errors.js';
import { demand, demandEqual, demandMiStatus, isAscending, skipUnless } from './check.js';
import type { Check } from './check.js';
import { onlyFromRevision, smbusEndpointOf, someControllers } from './survey.js';

export const STRUCTURE_CHECKS: readonly Check[] = [
  {
    id: 'structure.subsystem',
    section: 'NVMe-MI 1.2, Figure 93',
    rule: 'NVM Subsystem Information is 32 bytes, and gives a version from 1.0 on',
    async run(drive) {
      const bytes = await drive.mi.structure({ type: STRUCTURE_TYPE.subsystem });
      demandEqual('Its size', bytes.length, 32);
      demand(bytes[1], 'The major version is 0');
    },
  },
  {
    id: 'structure.port-types',
    section: 'NVMe-MI 1.2, Figure 94',
    rule: 'Each port is inactive, PCIe or SMBus',
    run: async (drive) =>
      (await drive.topology()).ports.forEach(({ type }, id) =>
        demand(type <= PORT_TYPE.smbus, `Port ${id} is of type ${type}`),
      ),
  },
  {
    id: 'structure.smbus-unit',
    section: 'NVMe-MI 1.2, Figure 94',
    rule: 'The SMBus port takes packets of at least 64 bytes',
    run: async (drive) =>
      demand((await smbusEndpointOf(drive)).max_unit >= BASELINE_UNIT, 'Its largest transmission unit is smaller'),
  },
  {
    id: 'structure.pcie-link',
    section: 'NVMe-MI 1.2, Figure 95',
    rule: 'A PCIe link runs at a speed and width that its port supports',
    async run(drive) {
      const linked = (await drive.topology()).ports.filter(isPciePort).filter(({ speed }) => speed > 0);
      skipUnless(linked.length > 0, 'No PCIe link is up');
      for (const { speed, speeds, width, max_width } of linked) {
        demand(
          speeds & (1 << (speed - 1)) && width <= max_width,
          `Speed code ${speed} on ${width} lanes is beyond the port`,
        );
      }
    },
  },
  {
    id: 'structure.controller-list',
    section: 'NVMe-MI 1.2, 5.7',
    rule: 'The controller list names at least one controller, and none twice',
    async run(drive) {
      const ids = await drive.mi.controllerIds();
      demand(ids.length > 0 && new Set(ids).size === ids.length, `The list is [${ids.join(', ')}]`);
    },
  },
  {
    id: 'structure.controller-order',
    section: 'NVMe-MI 1.2, 5.7',
    rule: 'The controller list is in ascending order',
    advisory: true,
    async run(drive) {
      const ids = await drive.mi.controllerIds();
      skipUnless(ids.length > 1, 'The drive has one controller');
      demand(isAscending(ids), 'It is not');
    },
  },
  {
    id: 'structure.controller-port',
    section: 'NVMe-MI 1.2, 5.7',
    rule: 'Each controller is on a PCIe port',
    async run(drive) {
      for (const id of await someControllers(drive)) {
        const { port } = await drive.mi.controller(id);
        demand((await drive.topology()).ports[port]?.type === PORT_TYPE.pcie, `Controller ${id} is on port ${port}`);
      }
    },
  },
  {
    id: 'structure.optional-commands',
    section: 'NVMe-MI 1.2, 5.7 and Figure 58',
    rule: 'The list of optional commands holds no mandatory MI command',
    async run(drive) {
      const commands = await drive.mi.optionalCommands({ controller: await drive.controllerId() });
      skipUnless(commands.length > 0, 'The list is empty');
      demand(!commands.some(({ nmimt, opcode }) => nmimt === NMIMT.mi && opcode <= MI_OPCODE.vpdRead), 'It holds one');
    },
  },
  {
    id: 'structure.buffer-commands',
    section: 'TP4056d, Figure 97',
    rule: 'The list of buffer commands is there exactly when the port has a buffer',
    async run(drive) {
      await onlyFromRevision(drive, 1.2);
      const { id, buffer_size } = await smbusEndpointOf(drive);
      const list = drive.mi.bufferCommands(id);
      if (buffer_size > 0) await list;
      else await demandMiStatus(list, 'invalidParameter');
    },
  },
  {
    id: 'configuration.unit',
    section: 'NVMe-MI 1.2, 5.1.3',
    rule: "The packet size lies between 64 and the port's largest",
    async run(drive) {
      const { id, max_unit } = await smbusEndpointOf(drive);
      const unit = await drive.configuration.transmissionUnit(id);
      demand(unit >= BASELINE_UNIT && unit <= max_unit, `It is ${unit}, and the largest is ${max_unit}`);
    },
  },
  {
    id: 'configuration.clock',
    section: 'NVMe-MI 1.2, 5.1.1',
    rule: "The SMBus clock is no faster than the port's fastest",
    async run(drive) {
      const { id, endpoint_max_clock } = await smbusEndpointOf(drive);
      const hz = await drive.configuration.smbusClockHz(id);
      demand(hz && hz <= (SMBUS_CLOCK_HZ[endpoint_max_clock] ?? 0), `It is ${hz ?? 'of a reserved code, not in'} Hz`);
    },
  },
  {
    id: 'configuration.set-unit',
    section: 'NVMe-MI 1.2, 5.2.3',
    rule: 'A packet size that is set reads back',
    writes: true,
    async run(drive) {
      const { configuration, link } = drive;
      const { id, max_unit } = await smbusEndpointOf(drive);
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
];
