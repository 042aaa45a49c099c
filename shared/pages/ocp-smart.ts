import { LOG_ID } from '../nvme/admin.js';
import { OCP_SMART_GUID, OCP_UUID, ocpSmartLog } from '../nvme/ocp.js';
import { logPage } from './page.js';

export const ocpSmartPage = logPage({
  name: 'ocp-smart',
  layout: ocpSmartLog,
  lid: LOG_ID.ocpSmart,
  vendor: { name: 'OCP', uuid: OCP_UUID, guid: OCP_SMART_GUID },
  scope: 'subsystem',
  watch: 'slow',
  verb: { name: 'ocp-smart-log', summary: 'Read the OCP extended SMART log', examples: ['ocp-smart-log sim:0'] },
});
