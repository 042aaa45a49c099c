import { CNS } from '../nvme/admin.js';
import { commandSetCombinations } from '../nvme/identify-lists.js';
import { identifyPage } from './page.js';

export const idIocsPage = identifyPage({
  name: 'id-iocs',
  layout: commandSetCombinations,
  cns: [CNS.commandSets],
  scope: 'controller',
  zeroFilled: true,
});
