import { MI_OPCODE } from '../../shared/mi/commands.js';
import { CHANGE_FLAG, decodeTemperature, encodeTemperature, subsystemHealth, WARNING } from '../../shared/mi/health.js';
import { FEATURE_ID } from '../../shared/nvme/admin.js';
import type { SmartLog } from '../../shared/nvme/smart.js';
import { celsiusOfKelvin } from '../../shared/nvme/units.js';
import type { Drive } from '../requester/drive.js';
import { unlessRefused } from '../requester/errors.js';
import { demand, demandEqual, skipUnless, waitFor } from './check.js';
import type { Check } from './check.js';
import { someControllers } from './survey.js';

/** Two readings are moments apart, and may be of two sensors' averages. */
export const TEMPERATURE_TOLERANCE = 3;
const KNOWN_WARNINGS = Object.values(WARNING).reduce((all, bit) => all | bit);
/** Those that Figure 79 has. */
const CONTROLLER_WARNINGS = 0b1_1111;
const STATUS_FLAGS = 0xff;
const MOST_CONTROLLERS = 16;
const FREEZING_KELVIN = 273;
/** A drive may measure its temperature only every few seconds. */
const WARNING_WAIT_MS = 5000;

/** The poll speaks for every controller. In band only one can be asked. */
async function smartOfAll(drive: Drive): Promise<SmartLog[]> {
  const polled = await drive.mi.controllerHealth();
  const reached = await someControllers(drive);
  skipUnless(reached.length >= polled.length, 'This link does not reach every controller');
  skipUnless(reached.length <= MOST_CONTROLLERS, `The drive has more than ${MOST_CONTROLLERS} controllers`);
  const logs = [];
  for (const controller of reached) logs.push(await drive.admin.smartLog({ controller }));
  return logs;
}

/** Gives `work` a switch for the temperature warning, which it works by moving the threshold. */
async function withWarningSwitch(
  drive: Drive,
  work: (warn: (isOn: boolean) => Promise<void>) => Promise<void>,
): Promise<void> {
  const { admin } = drive;
  const fid = FEATURE_ID.temperatureThreshold;
  const hasWarning = async (): Promise<boolean> =>
    ((await admin.smartLog()).critical_warning & WARNING.temperature) !== 0;
  const before = await unlessRefused(admin.getFeature({ fid }));
  const cdw11 = (before?.dw0 ?? 0) & 0xffff;
  skipUnless(before && (await unlessRefused(admin.setFeature({ fid, cdw11 }))), 'The threshold cannot be set');
  skipUnless(!(await hasWarning()), 'The drive has a temperature warning already');
  try {
    await work(async (isOn) => {
      await admin.setFeature({ fid, cdw11: isOn ? FREEZING_KELVIN : cdw11 });
      const followed = await waitFor(drive, WARNING_WAIT_MS, async () => (await hasWarning()) === isOn);
      skipUnless(followed, 'The warning did not follow the threshold');
    });
  } finally {
    await admin.setFeature({ fid, cdw11 });
  }
}

async function clearAllFlags({ mi }: Drive): Promise<void> {
  await mi.controllerHealth({ clear: true });
  await mi.subsystemHealth({ clear: true });
}

async function hasWarningFlag({ mi }: Drive): Promise<boolean> {
  return ((await mi.subsystemHealth()).changed & CHANGE_FLAG.critical_warning) !== 0;
}

export const HEALTH_CHECKS: readonly Check[] = [
  {
    id: 'health.size',
    section: 'NVMe-MI 1.2, 5.6',
    rule: 'The subsystem health poll returns 8 bytes',
    async run(drive) {
      const { data } = await drive.mi.send({ opcode: MI_OPCODE.subsystemHealthPoll });
      demandEqual('Its size', data.length, subsystemHealth.size);
    },
  },
  {
    id: 'health.temperature-code',
    section: 'NVMe-MI 1.2, Figure 89',
    via: 'mi',
    rule: 'The temperature byte is not a reserved value',
    async run(drive) {
      const { status } = decodeTemperature((await drive.mi.subsystemHealth()).temperature);
      demand(status !== 'reserved', 'It is from 82h to C3h');
    },
  },
  {
    id: 'health.flags-latch',
    section: 'NVMe-MI 1.2, 5.2.2',
    via: 'mi',
    rule: 'A poll without Clear Status leaves the change flags set',
    async run(drive) {
      const { changed } = await drive.mi.subsystemHealth();
      skipUnless(changed, 'No flag is set');
      const kept = (await drive.mi.subsystemHealth()).changed & changed;
      demand(kept === changed, 'A flag was gone at the second poll; is another requester clearing them?');
    },
  },
  {
    id: 'health.flags-clear',
    section: 'NVMe-MI 1.2, Figure 88',
    via: 'mi',
    rule: 'A poll with Clear Status clears the flags of past status changes',
    writes: true,
    async run(drive) {
      await drive.mi.controllerHealth({ clear: true });
      skipUnless((await drive.mi.subsystemHealth({ clear: true })).changed & STATUS_FLAGS, 'No such flag is set');
      demandEqual('The low byte of the flags', (await drive.mi.subsystemHealth()).changed & STATUS_FLAGS, 0);
    },
  },
  {
    id: 'health.warning-edges',
    section: 'NVMe-MI 1.2, Figure 80',
    via: 'mi',
    rule: 'The warning flag is set when a warning begins, and not when it ends',
    writes: true,
    run: (drive) =>
      withWarningSwitch(drive, async (warn) => {
        await clearAllFlags(drive);
        await warn(true);
        demand(await waitFor(drive, WARNING_WAIT_MS, () => hasWarningFlag(drive)), 'A new warning did not set it');
        await clearAllFlags(drive);
        await warn(false);
        demand(!(await hasWarningFlag(drive)), 'The end of the warning set it');
      }),
  },
  {
    id: 'health.composite-edges',
    section: 'NVMe-MI 1.2, 5.3 and Figure 89',
    via: 'mi',
    rule: "A composite flag is set again only after the controller's own flag was cleared",
    writes: true,
    run: (drive) =>
      withWarningSwitch(drive, async (warn) => {
        await clearAllFlags(drive);
        await warn(true);
        skipUnless(await waitFor(drive, WARNING_WAIT_MS, () => hasWarningFlag(drive)), 'The warning set no flag');
        await drive.mi.subsystemHealth({ clear: true });
        await warn(false);
        await warn(true);
        const isSetAgain = await hasWarningFlag(drive);
        await clearAllFlags(drive);
        demand(!isSetAgain, 'A second warning set it, though no controller poll had cleared the first');
      }),
  },
  {
    id: 'health.every-controller',
    section: 'NVMe-MI 1.2, 5.3',
    rule: 'A controller health poll for all gives each controller of the list, and counts them',
    async run(drive) {
      const { count, entries } = await drive.mi.controllerPoll();
      const polled = entries.map(({ controller }) => controller).sort((a, b) => a - b);
      demandEqual('The list of controllers polled', polled.join(), (await someControllers(drive)).slice(0, 255).join());
      demandEqual('The count of entries', count, entries.length);
    },
  },
  {
    id: 'health.first-controller',
    section: 'NVMe-MI 1.2, Figure 76',
    via: 'mi',
    rule: 'A controller health poll leaves out controllers below the first one asked for',
    async run(drive) {
      const first_controller = ((await someControllers(drive)).at(-1) ?? 0) + 1;
      const entries = await drive.mi.controllerHealth({ first_controller });
      const below = entries.filter(({ controller }) => controller < first_controller);
      demandEqual('The number of such entries', below.length, 0);
    },
  },
  {
    id: 'health.controller-warnings',
    section: 'NVMe-MI 1.2, Figure 79',
    via: 'mi',
    rule: "A controller's warnings in the poll are those of its SMART log",
    async run(drive) {
      await someControllers(drive);
      const controller = await drive.controllerId();
      const logged = async (): Promise<number> => (await drive.admin.smartLog()).critical_warning & CONTROLLER_WARNINGS;
      const before = await logged();
      const [entry] = await drive.mi.controllerHealth({ first_controller: controller, max_entries: 0 });
      skipUnless(entry?.controller === controller, 'The poll does not give this controller');
      skipUnless(before === (await logged()), 'The warnings changed during the check');
      demandEqual('The set of warnings in the poll', entry.critical_warning & CONTROLLER_WARNINGS, before);
    },
  },
  {
    id: 'health.agrees-on-temperature',
    section: 'NVMe-MI 1.2, Figure 89',
    via: 'mi',
    rule: "The health poll gives the temperature of the hottest controller's SMART log",
    advisory: true,
    async run(drive) {
      const hottest = celsiusOfKelvin(Math.max(...(await smartOfAll(drive)).map((log) => log.temperature)));
      const { celsius } = decodeTemperature((await drive.mi.subsystemHealth()).temperature);
      skipUnless(celsius !== null && hottest !== null, 'One of them has no temperature');
      const inRange = decodeTemperature(encodeTemperature(hottest)).celsius ?? hottest;
      demand(Math.abs(inRange - celsius) <= TEMPERATURE_TOLERANCE, `They give ${celsius} and ${hottest} °C`);
    },
  },
  {
    id: 'health.agrees-on-life',
    section: 'NVMe-MI 1.2, Figure 89',
    via: 'mi',
    rule: 'The health poll gives the highest life used of the SMART logs',
    advisory: true,
    async run(drive) {
      const logged = Math.max(...(await smartOfAll(drive)).map((log) => log.percent_used));
      const polled = (await drive.mi.subsystemHealth()).life_used;
      demand(Math.abs(polled - logged) <= 1, `They give ${polled} and ${logged} %`);
    },
  },
  {
    id: 'health.agrees-on-warnings',
    section: 'NVMe-MI 1.2, Figure 89',
    via: 'mi',
    rule: "The health poll's warnings are those of all SMART logs together, inverted",
    async run(drive) {
      const logged = async (): Promise<number> =>
        (await smartOfAll(drive)).reduce((bits, log) => bits | log.critical_warning, 0) & KNOWN_WARNINGS;
      const before = await logged();
      const polled = ~(await drive.mi.subsystemHealth()).smart_warnings & KNOWN_WARNINGS;
      skipUnless(before === (await logged()), 'The warnings changed during the check');
      demandEqual('The set of warnings in the poll', polled, before);
    },
  },
];
