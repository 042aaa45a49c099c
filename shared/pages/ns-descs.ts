import { hex } from '../bytes.js';
import { namesByValue } from '../layout/index.js';
import type { Incomplete } from '../layout/index.js';
import { CNS } from '../nvme/admin.js';
import { DESCRIPTOR_TYPE, namespaceDescriptors } from '../nvme/identify-lists.js';
import type { NamespaceDescriptors } from '../nvme/identify-lists.js';
import { pairs } from '../present/text.js';
import { identifyPage } from './page.js';

/** As C's %#x, which nvme-cli uses. */
const alternateHex = (value: number): string => (value === 0 ? '0' : `0x${value.toString(16)}`);

const DESCRIPTOR_NAMES = namesByValue(DESCRIPTOR_TYPE);

/** As nvme-cli writes each type of namespace identifier. */
function identifierText(type: string, digits: string): string {
  if (type === 'csi') return alternateHex(parseInt(digits, 16));
  return type === 'uuid' ? digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') : digits;
}

const HEADER_BYTES = 4;

/** With nvme-cli's keys. `loc` is the descriptor's offset. */
function descriptorsJson(descriptors: Incomplete<NamespaceDescriptors['ns_descs']>): (object | null)[] {
  let next = 0;
  return descriptors.map((item) => {
    if (!item) return null;
    const loc = next;
    next += HEADER_BYTES + (item.nidl ?? 0);
    const type = DESCRIPTOR_NAMES[item.nidt ?? 0] ?? 'unknown';
    return { loc, ...item, type, [type]: item.nid && identifierText(type, item.nid) };
  });
}

export const nsDescsPage = identifyPage({
  name: 'ns-descs',
  layout: namespaceDescriptors,
  cns: [CNS.namespaceDescriptors],
  scope: 'namespace',
  zeroFilled: true,
  verb: { summary: "List a namespace's identifiers", examples: ['ns-descs sim:3 -n 2'] },
  show: {
    json: ({ ns_descs }) => ({ 'ns-descs': ns_descs && descriptorsJson(ns_descs) }),
    text: ({ ns_descs }) => pairs(ns_descs.map(({ nidt, nid }) => [DESCRIPTOR_NAMES[nidt] ?? hex(nidt), nid])),
  },
});
