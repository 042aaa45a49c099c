import { CNS } from '../nvme/admin.js';
import { CTRATT } from '../nvme/identify-controller.js';
import { INVALID_UUID, uuidList } from '../nvme/identify-lists.js';
import { OCP_UUID } from '../nvme/ocp.js';
import { table } from '../present/text.js';
import { attribute } from './needs.js';
import { identifyPage } from './page.js';

export const idUuidPage = identifyPage({
  name: 'id-uuid',
  layout: uuidList,
  cns: [CNS.uuidList],
  scope: 'controller',
  zeroFilled: true,
  needs: { ...attribute('ctratt', CTRATT.uuidList, 'has no UUID list (CTRATT bit 9)'), code: 'no-uuid-list' },
  verb: { summary: 'List the vendor UUIDs', examples: ['id-uuid sim:0'] },
  show: {
    json: ({ uuids }) => ({ 'UUID-list': uuids }),
    text: ({ uuids }) =>
      table(
        ['Index', 'UUID', 'Meaning'],
        uuids.map(({ uuid, association }, index) => [
          index + 1,
          uuid,
          uuid === OCP_UUID
            ? 'OCP'
            : uuid === INVALID_UUID
              ? 'withdrawn'
              : [null, "the vendor's", "the subsystem vendor's"][association],
        ]),
      ),
  },
});
