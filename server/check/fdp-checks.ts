import { hex } from '../../shared/bytes.js';
import { FEATURE_ID, LOG_ID } from '../../shared/nvme/admin.js';
import {
  FDP_EVENT_FLAG,
  fdpConfigurations,
  fdpConfigurationSize,
  HANDLE_USE,
  isHostEvent,
  reclaimGroupBits,
} from '../../shared/nvme/fdp.js';
import { CTRATT } from '../../shared/nvme/identify-controller.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { Drive } from '../requester/drive.js';
import { listedLogs } from './admin-checks.js';
import { demand, demandEqual, demandNvmeStatus, refusalOf, skipUnless } from './check.js';
import type { Check } from './check.js';

const FIRST_VENDOR_HANDLE_TYPE = 0xc0;

/** A check that needs FDP, and perhaps to find it on or off. */
function fdpCheck(id: string, rule: string, state: 'on' | 'off' | null, run: (drive: Drive) => Promise<void>): Check {
  return {
    id: `fdp.${id}`,
    rule,
    async run(drive) {
      skipUnless(await drive.fdp.supported(), 'The drive has no FDP');
      skipUnless(state === null || (await drive.fdp.state()) === state, `FDP is not ${state}`);
      await run(drive);
    },
  };
}

export const FDP_CHECKS: readonly Check[] = [
  fdpCheck(
    'attributes',
    'A drive with FDP has endurance groups, and no fixed capacity management (TP4146a, Figure 275)',
    null,
    async (drive) => {
      const { ctratt } = await drive.admin.summary();
      demand(
        ctratt & CTRATT.enduranceGroups && !(ctratt & CTRATT.fixedCapacityManagement),
        `CTRATT is ${hex(ctratt, 8)}`,
      );
    },
  ),
  fdpCheck('logs-listed', 'Supported Log Pages lists logs 20h to 23h (TP4146a, 8.TBD.1)', null, async (drive) => {
    const listed = await listedLogs(drive);
    for (let lid: number = LOG_ID.fdpConfigurations; lid <= LOG_ID.fdpEvents; lid++)
      demand(listed.includes(lid), `Log ${hex(lid)} is not listed`);
  }),
  fdpCheck(
    'configuration-sizes',
    'The descriptors of log 20h are padded to 8 bytes, and add up to its size (Figure FDPCD)',
    null,
    async (drive) => {
      const { configs, size, version } = await drive.fdp.configurations();
      demandEqual('The version', version, 0);
      configs.forEach((config, index) =>
        demandEqual(`The size of descriptor ${index}`, config.size, fdpConfigurationSize(config.nruh, config.vss)),
      );
      demandEqual(
        "The log's size",
        size,
        configs.reduce((sum, config) => sum + config.size, fdpConfigurations.size),
      );
    },
  ),
  fdpCheck(
    'configuration-limits',
    'Each configuration has groups and handles, enough group bits, and MAXPIDS below their product (Figure FDPCD)',
    null,
    async (drive) => {
      (await drive.fdp.configurations()).configs.forEach(({ nrg, nruh, fdpa, maxpids }, index) =>
        demand(
          maxpids < nrg * nruh && 2 ** reclaimGroupBits(fdpa) >= nrg,
          `Configuration ${index} has NRG ${nrg}, NRUH ${nruh}, RGIF ${reclaimGroupBits(fdpa)}, MAXPIDS ${maxpids}`,
        ),
      );
    },
  ),
  fdpCheck(
    'handle-types',
    "Each handle is initially isolated, persistently isolated or of a vendor's type (Figure FDPRUHD)",
    null,
    async (drive) => {
      for (const { ruht } of (await drive.fdp.configurations()).configs.flatMap(({ ruhs }) => ruhs)) {
        demand(ruht === 1 || ruht === 2 || ruht >= FIRST_VENDOR_HANDLE_TYPE, `One is of type ${hex(ruht)}`);
      }
    },
  ),
  fdpCheck('group-zero', 'Endurance group 0 is refused with Invalid Field (TP4146a, 3.2.3)', null, (drive) =>
    demandNvmeStatus(drive.fdp.configurations(0), NVME_STATUS.invalidField),
  ),
  fdpCheck(
    'features-prohibited',
    'Features 1Dh and 1Eh are refused out of band (TP4146a, Figure 126)',
    null,
    async (drive) => {
      skipUnless(!drive.link.admin, 'The rule holds only out of band');
      await refusalOf(drive.admin.getFeature({ fid: FEATURE_ID.fdp, cdw11: (await drive.fdp.enduranceGroups())[0] }));
      await refusalOf(drive.admin.getFeature({ fid: FEATURE_ID.fdpEvents, nsid: 1, cdw11: 2 << 16 }, 4));
    },
  ),
  fdpCheck(
    'disabled-status',
    'With FDP off, logs 21h and 23h fail with FDP Disabled, as 22h does',
    'off',
    async (drive) => {
      await demandNvmeStatus(drive.fdp.usage(), NVME_STATUS.fdpDisabled);
      await demandNvmeStatus(drive.fdp.events('host'), NVME_STATUS.fdpDisabled);
    },
  ),
  fdpCheck(
    'usage',
    'Log 21h has the handles of some configuration, and at most one that the controller chose (Figure FigLogRUHU)',
    'on',
    async (drive) => {
      const { ruhus } = await drive.fdp.usage();
      demand(
        (await drive.fdp.configurations()).configs.some(({ nruh }) => nruh === ruhus.length),
        `No configuration has ${ruhus.length} handles`,
      );
      demand(
        ruhus.filter(({ ruha }) => ruha >= HANDLE_USE.controllerSpecified).length <= 1,
        'Several are controller specified, or of a reserved use',
      );
    },
  ),
  fdpCheck('counters-grow', 'No counter of log 22h goes back', 'on', async (drive) => {
    const [first, second] = [await drive.fdp.statistics(), await drive.fdp.statistics()];
    for (const key of ['hbmw', 'mbmw', 'mbe'] as const)
      demand(second[key] >= first[key], `${key} went from ${first[key]} to ${second[key]}`);
  }),
  {
    ...fdpCheck(
      'media-covers-host',
      'Media bytes written are at least host bytes written; a drive that compresses or buffers may differ',
      'on',
      async (drive) => {
        const { hbmw, mbmw } = await drive.fdp.statistics();
        demand(mbmw >= hbmw, `They are ${mbmw} and ${hbmw}`);
      },
    ),
    advisory: true,
  },
  fdpCheck(
    'events-apart',
    'Host events and controller events are in separate logs (TP4146a, log 23h)',
    'on',
    async (drive) => {
      for (const log of ['host', 'controller'] as const) {
        for (const { type } of (await drive.fdp.events(log)).events)
          demand(isHostEvent(type) === (log === 'host'), `The ${log} log holds event ${hex(type)}`);
      }
    },
  ),
  fdpCheck(
    'event-fields',
    'The fields that an event does not mark as valid are zero (Figure FigLogDED)',
    'on',
    async (drive) => {
      const events = [...(await drive.fdp.events('host')).events, ...(await drive.fdp.events('controller')).events];
      skipUnless(events.length > 0, 'Both logs are empty');
      for (const { fdpef, nsid, rgid, ruhid } of events) {
        demand(
          (fdpef & FDP_EVENT_FLAG.namespace || nsid === 0) && (fdpef & FDP_EVENT_FLAG.location || rgid + ruhid === 0),
          `An event with flags ${hex(fdpef)} has values in other fields`,
        );
      }
    },
  ),
];
