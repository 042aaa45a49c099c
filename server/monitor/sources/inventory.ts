import { FEATURE_ID, CNS } from '../../../shared/nvme/admin.js';
import { identifyController, OACS } from '../../../shared/nvme/identify-controller.js';
import type { UuidEntry } from '../../../shared/nvme/identify-lists.js';
import { sensorsCelsius } from '../../../shared/nvme/smart.js';
import { celsiusOfKelvin } from '../../../shared/nvme/units.js';
import { idUuidPage } from '../../../shared/pages/id-uuid.js';
import { decodeVpd } from '../../../shared/vpd/index.js';
import type { Vpd } from '../../../shared/vpd/index.js';
import { checkFiller } from '../../requester/errors.js';
import { surveyNamespaces } from '../../requester/namespace-survey.js';
import type { SurveyedNamespace } from '../../requester/namespace-survey.js';
import { readPorts } from '../../requester/ports.js';
import type { Ports } from '../../requester/ports.js';
import { SMART } from './pages.js';
import type { Source, SourceContext } from './source.js';

// What takes several commands to read, or is no log page.

const ONCE = { scope: 'subsystem', urgency: 'background', watch: 'once' } as const;
const NO_THRESHOLD = 0xffff;

/** `frmw` is never zero, so it tells a drive that reports no capacity from a page of zeros. */
const capacityPart = identifyController.pick('frmw', 'tnvmcap');
const namePart = identifyController.pick('subnqn');

async function lackOfMi({ drive, facts }: SourceContext): Promise<string | null> {
  const { protocol, summary } = facts.nameplate;
  if (protocol !== 'admin') return null;
  const hasMi = drive.link.mi && summary && summary.oacs & OACS.miSendReceive;
  return hasMi ? null : 'NVMe-MI commands do not reach this drive on this link';
}

export const ENDURANCE_GROUPS: Source<number[]> = {
  name: 'list-endgrp',
  scope: 'subsystem',
  // The FDP figures wait for it.
  urgency: 'figures',
  watch: 'once',
  read({ drive }) {
    drive.fdp.forget();
    return drive.fdp.enduranceGroups();
  },
};

export const VPD: Source<Vpd> = {
  ...ONCE,
  name: 'vpd',
  takes: 'nothing',
  async lack(context) {
    const isOutOfReach = context.facts.nameplate.protocol === 'basic' && !context.drive.smbus.hasEeprom;
    return isOutOfReach ? 'The target has no VPD EEPROM' : lackOfMi(context);
  },
  async read({ drive, facts }) {
    const image = await drive.vpdImage(facts.nameplate.protocol === 'basic' ? 'eeprom' : undefined);
    checkFiller('VPD', image);
    return decodeVpd(image);
  },
};

export const PORTS: Source<Ports> = {
  ...ONCE,
  name: 'ports',
  takes: 'mctp',
  lack: lackOfMi,
  read: ({ drive }) => readPorts(drive),
};

export const CAPACITY: Source<{ tnvmcap: bigint; subnqn: string }> = {
  ...ONCE,
  name: 'capacity',
  async read({ drive: { admin } }) {
    const fields = { cns: CNS.controller };
    const { tnvmcap } = await admin.identifyAs(capacityPart, fields, (bytes) => checkFiller(capacityPart.name, bytes));
    const { subnqn } = await admin.identifyAs(namePart, fields, (bytes) =>
      checkFiller(namePart.name, bytes, { mayBeZeros: true }),
    );
    return { tnvmcap, subnqn };
  },
};

/** The over-temperature thresholds of sensors 1 and up, in °C. */
export const SENSOR_LIMITS: Source<(number | null)[]> = {
  ...ONCE,
  name: 'thresholds',
  isReady: (facts) => facts.value(SMART) !== null,
  async read({ drive, facts }) {
    const smart = facts.value(SMART);
    const limits = [];
    for (const [at, celsius] of (smart ? sensorsCelsius(smart) : []).entries()) {
      const fields = { fid: FEATURE_ID.temperatureThreshold, cdw11: (at + 1) << 16 };
      const kelvin = celsius === null ? NO_THRESHOLD : (await drive.admin.getFeature(fields)).dw0 & 0xffff;
      limits.push(kelvin === NO_THRESHOLD ? null : celsiusOfKelvin(kelvin));
    }
    return limits;
  },
};

export const NAMESPACES: Source<SurveyedNamespace[]> = {
  ...ONCE,
  name: 'namespaces',
  watch: 'slow',
  read: ({ drive }) => surveyNamespaces(drive),
};

export const UUIDS: Source<UuidEntry[] | null> = {
  ...ONCE,
  name: idUuidPage.name,
  lack: ({ drive }) => drive.pages.lack(idUuidPage),
  read: async ({ drive }) => (await drive.pages.uuids())?.uuids ?? null,
};
