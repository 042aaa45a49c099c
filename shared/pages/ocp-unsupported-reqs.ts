import { LOG_ID } from '../nvme/admin.js';
import { OCP_UUID } from '../nvme/ocp.js';
import { OCP_GUID, ocpUnsupportedLog } from '../nvme/ocp-logs.js';
import { orNone } from '../present/structure.js';
import { logPage } from './page.js';

export const ocpUnsupportedReqsPage = logPage({
  name: 'ocp-unsupported-reqs',
  layout: ocpUnsupportedLog,
  lid: LOG_ID.ocpUnsupportedRequirements,
  vendor: { name: 'OCP', uuid: OCP_UUID, guid: OCP_GUID.unsupportedRequirements },
  scope: 'subsystem',
  verb: {
    name: 'ocp-unsupported-reqs-log',
    summary: 'List the OCP requirements that the drive does not meet',
    examples: ['ocp-unsupported-reqs-log sim:0'],
  },
  show: {
    text: ({ requirements }) =>
      orNone(['Requirement not met', ...requirements], 'The drive lists no requirement that it does not meet'),
  },
});
