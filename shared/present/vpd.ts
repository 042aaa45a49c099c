import { hex } from '../bytes.js';
import { damageText } from '../damage.js';
import { showPcieSpeeds } from '../mi/structures.js';
import { FORM_FACTOR, formFactorName } from '../vpd/form-factors.js';
import { decodeVpd } from '../vpd/index.js';
import type { TopologyElement } from '../vpd/index.js';
import type { Report } from './report.js';
import { bytesText, pairs, paragraphs } from './text.js';
import type { Cell } from './text.js';

function elementText({ name, text, address, max_power, ports = [] }: TopologyElement): string {
  const lanes = ports.flatMap(({ first_lane, last_lane }) =>
    last_lane ? [`PCIe lanes ${first_lane} to ${last_lane}`] : [],
  );
  return [name, text, address && `address ${hex(address)}`, max_power && `${max_power} W`, ...lanes]
    .filter(Boolean)
    .join(', ');
}

export function vpdReport(bytes: Uint8Array): Report {
  const vpd = decodeVpd(bytes);
  const { capacity_bytes: capacity } = vpd;
  const formFactor = vpd.nvme?.form_factor ?? vpd.topology.find((element) => element.form_factor)?.form_factor ?? null;
  const ports = vpd.ports.map(({ port_number, max_link_width, link_speeds }): [string, Cell] => [
    `PCIe port ${port_number ?? '?'}`,
    max_link_width === null ? null : `x${max_link_width} at ${showPcieSpeeds(link_speeds ?? 0)}`,
  ]);
  const rows: [string, Cell][] = [
    ['Manufacturer', vpd.manufacturer],
    ['Product', vpd.product_name],
    ['Part number', vpd.part_number],
    ['Version', vpd.version],
    ['Serial number', vpd.serial],
    ['Asset tag', vpd.asset_tag || null],
    ['Form factor', formFactor === null ? null : FORM_FACTOR.show(formFactor)],
    ['Capacity', capacity === null ? null : bytesText(capacity)],
    ...ports,
    ...vpd.topology.map((element, index): [string, Cell] => [`Element ${index}`, elementText(element)]),
    ['Checksums', vpd.valid ? `all ${vpd.areas.length} valid` : 'see below'],
  ];
  return {
    json: { ...vpd, form_factor_name: formFactor === null ? null : formFactorName(formFactor) },
    bytes,
    text: () =>
      paragraphs(
        pairs(rows),
        vpd.problems.map((problem) => damageText(problem)),
      ),
  };
}
