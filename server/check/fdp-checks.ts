import { hex } from '../../shared/bytes.js';
import { CNS, FEATURE_ID, FEATURE_SELECT, LOG_ID } from '../../shared/nvme/admin.js';
import {
  FDP_ATTRIBUTE,
  FDP_EVENT_FLAG,
  FDP_EVENT_TYPE,
  fdpConfigurations,
  fdpConfigurationSize,
  HANDLE_USE,
  isHostEvent,
  reclaimGroupBits,
} from '../../shared/nvme/fdp.js';
import type { FdpConfiguration, FdpEvent } from '../../shared/nvme/fdp.js';
import { CTRATT } from '../../shared/nvme/identify-controller.js';
import { formatIndex, identifyNamespace } from '../../shared/nvme/identify-namespace.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { Drive } from '../requester/drive.js';
import { unlessRefused } from '../requester/errors.js';
import { demand, demandEqual, demandNvmeStatus, forEachApplying, refusalOf, skipUnless } from './check.js';
import type { Check } from './check.js';
import { listedLogs, optionalLog, someNamespaces } from './survey.js';

const FIRST_VENDOR_HANDLE_TYPE = 0xc0;

type Described = Omit<Check, 'run'>;

function ofDrive(described: Described, run: Check['run']): Check {
  return {
    via: 'admin',
    ...described,
    async run(drive) {
      skipUnless(await drive.fdp.supported(), 'The drive has no FDP');
      const [lsi] = await drive.fdp.enduranceGroups();
      const page = { lid: LOG_ID.fdpConfigurations, lsi, nsid: 0 };
      if (lsi) await optionalLog(drive, drive.admin.log(page, { length: fdpConfigurations.size }));
      await run(drive);
    },
  };
}

/** A check of each endurance group, or of each that has FDP on or off. */
function ofGroups(
  described: Described,
  state: 'on' | 'off' | 'either',
  run: (drive: Drive, group: number) => Promise<void>,
): Check {
  return ofDrive(described, async (drive) => {
    const groups = await drive.fdp.enduranceGroups();
    skipUnless(groups.length > 0, 'The drive names no endurance group');
    await forEachApplying(groups, 'Endurance group', async (group) => {
      skipUnless(state === 'either' || (await drive.fdp.state(group)) === state, `FDP is not ${state}`);
      await run(drive, group);
    });
  });
}

const isValid = ({ fdpa }: FdpConfiguration): boolean => (fdpa & FDP_ATTRIBUTE.valid) !== 0;

/** A host ignores the others. */
async function validConfigurations(drive: Drive, group: number): Promise<(FdpConfiguration & { index: number })[]> {
  const { configs } = await drive.fdp.configurations(group);
  const valid = configs.map((config, index) => ({ ...config, index })).filter(isValid);
  skipUnless(valid.length > 0, 'No configuration is valid');
  return valid;
}

async function eventsOf(drive: Drive, group: number): Promise<(FdpEvent & { log: 'host' | 'controller' })[]> {
  const found = [];
  for (const log of ['host', 'controller'] as const) {
    const { events } = await drive.fdp.events(log, group);
    found.push(...events.map((event) => ({ ...event, log })));
  }
  skipUnless(found.length > 0, 'Both logs are empty');
  return found;
}

async function namespaceIn(drive: Drive, group: number): Promise<number> {
  for (const nsid of await someNamespaces(drive)) {
    const { endgid } = await drive.admin.identifyAs(identifyNamespace.pick('endgid'), { cns: CNS.namespace, nsid });
    if (endgid === group) return nsid;
  }
  skipUnless(false, 'No namespace is attached in the group');
}

/** Null for a namespace that is gone. */
async function blockBytesOf(drive: Drive, nsid: number): Promise<number | null> {
  const bytes = await unlessRefused(drive.admin.identify({ cns: CNS.namespace, nsid }, 0, 384));
  if (!bytes) return null;
  const { flbas, lbafs } = identifyNamespace.read(bytes);
  const exponent = lbafs[formatIndex(flbas)]?.ds;
  return exponent ? 2 ** exponent : null;
}

export const FDP_CHECKS: readonly Check[] = [
  ofDrive(
    {
      id: 'fdp.attributes',
      section: 'TP4146a, Figure 275',
      rule: 'A drive with FDP has endurance groups, and no fixed capacity management',
    },
    async (drive) => {
      const { ctratt } = await drive.admin.summary();
      const isRight = ctratt & CTRATT.enduranceGroups && !(ctratt & CTRATT.fixedCapacityManagement);
      demand(isRight, `CTRATT is ${hex(ctratt, 8)}`);
    },
  ),
  ofDrive(
    { id: 'fdp.logs-listed', section: 'TP4146a, 8.TBD.1', rule: 'Supported Log Pages lists logs 20h to 23h' },
    async (drive) => {
      const listed = await listedLogs(drive);
      for (let lid: number = LOG_ID.fdpConfigurations; lid <= LOG_ID.fdpEvents; lid++) {
        demand(listed.includes(lid), `Log ${hex(lid)} is not listed`);
      }
    },
  ),
  ofGroups(
    {
      id: 'fdp.configuration-sizes',
      section: 'TP4146a, Figure FDPCD',
      rule: 'The descriptors of log 20h are padded to 8 bytes, and add up to its size',
    },
    'either',
    async (drive, group) => {
      const { configs, size, version } = await drive.fdp.configurations(group);
      demandEqual('The version', version, 0);
      for (const [index, config] of configs.entries()) {
        if (!isValid(config)) continue;
        demandEqual(`The size of descriptor ${index}`, config.size, fdpConfigurationSize(config.nruh, config.vss));
      }
      const sum = configs.reduce((bytes, config) => bytes + config.size, fdpConfigurations.size);
      demandEqual("The log's size", size, sum);
    },
  ),
  ofGroups(
    {
      id: 'fdp.configuration-limits',
      section: 'TP4146a, Figure FDPCD',
      rule: 'Each valid configuration has groups and handles, enough group bits, and MAXPIDS below their product',
    },
    'either',
    async (drive, group) => {
      for (const { index, nrg, nruh, fdpa, maxpids } of await validConfigurations(drive, group)) {
        const rgif = reclaimGroupBits(fdpa);
        const figures = `NRG ${nrg}, NRUH ${nruh}, RGIF ${rgif}, MAXPIDS ${maxpids}`;
        demand(maxpids < nrg * nruh && 2 ** rgif >= nrg, `Configuration ${index} has ${figures}`);
      }
    },
  ),
  ofGroups(
    {
      id: 'fdp.handle-types',
      section: 'TP4146a, Figure FDPRUHD',
      rule: "Each handle is initially isolated, persistently isolated or of a vendor's type",
    },
    'either',
    async (drive, group) => {
      const handles = (await validConfigurations(drive, group)).flatMap(({ ruhs }) => ruhs);
      skipUnless(handles.length > 0, 'No configuration has a handle');
      for (const { ruht } of handles) {
        demand(ruht === 1 || ruht === 2 || ruht >= FIRST_VENDOR_HANDLE_TYPE, `One is of type ${hex(ruht)}`);
      }
    },
  ),
  ofDrive(
    { id: 'fdp.group-zero', section: 'TP4146a, 3.2.3', rule: 'Endurance group 0 is refused with Invalid Field' },
    (drive) => demandNvmeStatus(drive.fdp.configurations(0), NVME_STATUS.invalidField),
  ),
  ofGroups(
    {
      id: 'fdp.features-prohibited',
      section: 'TP4146a, Figure 126; NVMe-MI 1.2, Figure 125',
      via: 'mctp',
      rule: 'FDP events cannot be set out of band; reading the FDP features there is optional',
    },
    'on',
    async (drive, group) => {
      // It names no event type, so it changes nothing on a drive that takes it.
      await refusalOf(drive.admin.setFeature({ fid: FEATURE_ID.fdpEvents, nsid: await namespaceIn(drive, group) }));
    },
  ),
  ofGroups(
    {
      id: 'fdp.disabled-status',
      section: 'TP4146a, 5.16.1',
      rule: 'With FDP off, logs 21h and 23h fail with FDP Disabled, as 22h does',
    },
    'off',
    async (drive, group) => {
      await demandNvmeStatus(drive.fdp.usage(group), NVME_STATUS.fdpDisabled);
      await demandNvmeStatus(drive.fdp.events('host', group), NVME_STATUS.fdpDisabled);
    },
  ),
  ofGroups(
    {
      id: 'fdp.disabled-feature',
      section: 'TP4146a, 5.27.1.TBD1',
      via: 'in-band',
      rule: 'With FDP off, Get Features 1Eh fails with FDP Disabled, whatever it selects',
    },
    'off',
    async (drive, group) => {
      const fields = { fid: FEATURE_ID.fdpEvents, nsid: await namespaceIn(drive, group) };
      for (const sel of [FEATURE_SELECT.current, FEATURE_SELECT.capabilities]) {
        await demandNvmeStatus(drive.admin.getFeature({ ...fields, sel }, 4), NVME_STATUS.fdpDisabled);
      }
    },
  ),
  ofGroups(
    {
      id: 'fdp.usage',
      section: 'TP4146a, Figure FigLogRUHU',
      rule: 'Log 21h has the handles of some configuration, and at most one that the controller chose',
    },
    'on',
    async (drive, group) => {
      const { ruhus } = await drive.fdp.usage(group);
      const { configs } = await drive.fdp.configurations(group);
      const hasAsMany = configs.some(({ nruh }) => nruh === ruhus.length);
      demand(hasAsMany, `No configuration has ${ruhus.length} handles`);
      const chosen = ruhus.filter(({ ruha }) => ruha >= HANDLE_USE.controllerSpecified);
      demand(chosen.length <= 1, 'Several are controller specified, or of a reserved use');
    },
  ),
  ofGroups(
    { id: 'fdp.counters-grow', section: 'TP4146a, Figure FigLogDS', rule: 'No counter of log 22h goes back' },
    'on',
    async (drive, group) => {
      const first = await drive.fdp.statistics(group);
      skipUnless(first.hbmw + first.mbmw + first.mbe > 0n, 'Nothing has been written');
      const second = await drive.fdp.statistics(group);
      for (const key of ['hbmw', 'mbmw', 'mbe'] as const) {
        demand(second[key] >= first[key], `${key} went from ${first[key]} to ${second[key]}`);
      }
    },
  ),
  ofGroups(
    {
      id: 'fdp.media-covers-host',
      section: 'TP4146a, Figure FigLogDS',
      rule: 'Media bytes written are at least host bytes written; a drive that compresses or buffers may differ',
      advisory: true,
    },
    'on',
    async (drive, group) => {
      const { hbmw, mbmw } = await drive.fdp.statistics(group);
      skipUnless(hbmw > 0n, 'Nothing has been written');
      demand(mbmw >= hbmw, `They are ${mbmw} and ${hbmw}`);
    },
  ),
  ofGroups(
    {
      id: 'fdp.events-apart',
      section: 'TP4146a, Figure FigLogFDPE',
      rule: 'Host events and controller events are in separate logs',
    },
    'on',
    async (drive, group) => {
      for (const { type, log } of await eventsOf(drive, group)) {
        demand(isHostEvent(type) === (log === 'host'), `The ${log} log holds event ${hex(type)}`);
      }
    },
  ),
  ofGroups(
    {
      id: 'fdp.event-fields',
      section: 'TP4146a, Figure FigLogDED',
      rule: 'The fields that an event does not mark as valid are zero',
    },
    'on',
    async (drive, group) => {
      for (const { fdpef, nsid, rgid, ruhid } of await eventsOf(drive, group)) {
        const hasStrayNamespace = !(fdpef & FDP_EVENT_FLAG.namespace) && nsid !== 0;
        const hasStrayLocation = !(fdpef & FDP_EVENT_FLAG.location) && rgid + ruhid !== 0;
        demand(!hasStrayNamespace && !hasStrayLocation, `An event with flags ${hex(fdpef)} has values in other fields`);
      }
    },
  ),
  ofGroups(
    {
      id: 'fdp.moved-blocks',
      section: 'TP4146a, Figure ETS_MR',
      rule: 'Media Reallocated counts no more blocks than a reclaim unit holds',
      // The size of a unit is nominal, and the namespace may have been formatted since.
      advisory: true,
    },
    'on',
    async (drive, group) => {
      const moves = (await eventsOf(drive, group)).filter(
        ({ type, fdpef }) => type === FDP_EVENT_TYPE.mediaReallocated && fdpef & FDP_EVENT_FLAG.namespace,
      );
      const [largest] = moves.toSorted((a, b) => b.nlbam - a.nlbam);
      const blockBytes = largest?.nlbam ? await blockBytesOf(drive, largest.nsid) : null;
      skipUnless(largest && blockBytes, 'No event counts the blocks of a namespace');
      const unitBytes = Math.max(...(await validConfigurations(drive, group)).map(({ runs }) => Number(runs)));
      const moved = `${largest.nlbam} blocks of ${blockBytes} bytes`;
      demand(largest.nlbam * blockBytes <= unitBytes, `One counts ${moved}, and a unit holds ${unitBytes} bytes`);
    },
  ),
];
