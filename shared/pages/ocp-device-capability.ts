import { LOG_ID } from '../nvme/admin.js';
import { OCP_UUID } from '../nvme/ocp.js';
import { OCP_GUID, ocpCapabilitiesLog } from '../nvme/ocp-logs.js';
import { logPage } from './page.js';

export const ocpDeviceCapabilityPage = logPage({
  name: 'ocp-device-capability',
  layout: ocpCapabilitiesLog,
  lid: LOG_ID.ocpCapabilities,
  vendor: { name: 'OCP', uuid: OCP_UUID, guid: OCP_GUID.capabilities },
  scope: 'subsystem',
  verb: {
    name: 'ocp-device-capability-log',
    summary: 'Read the OCP device capabilities',
    examples: ['ocp-device-capability-log sim:0'],
  },
  show: { hides: ({ text }) => text === 'none' },
});
