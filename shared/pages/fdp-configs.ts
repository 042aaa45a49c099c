import { LOG_ID } from '../nvme/admin.js';
import { FDP_EVENTS_LOG_SIZE, fdpConfigurations } from '../nvme/fdp.js';
import { NEEDS_FDP } from './needs.js';
import { logPage } from './page.js';

export const fdpConfigsPage = logPage({
  name: 'fdp-configs',
  layout: fdpConfigurations,
  lid: LOG_ID.fdpConfigurations,
  scope: 'endurance-group',
  needs: NEEDS_FDP,
  sizeIn: (bytes) => fdpConfigurations.fields.size.read(bytes, 0),
  wholeBytes: () => FDP_EVENTS_LOG_SIZE,
  watch: 'once',
  verb: { name: 'fdp configs', summary: 'Read the FDP configurations', examples: ['fdp configs sim:7'] },
  show: { hides: ({ key }) => key === 'size' },
});
