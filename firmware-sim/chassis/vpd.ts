import { encodeVpd } from '../../shared/vpd/index.js';
import type { DriveSpec } from './spec.js';

const U2_15_MM = 17;
const WATTS = 25;

/** What the factory writes to the EEPROM: a U.2 drive with one port of four lanes. */
export function vpdOf(spec: DriveSpec): Uint8Array {
  if (spec.saved?.vpdImage.length) return spec.saved.vpdImage.slice();
  return encodeVpd({
    manufacturer: spec.manufacturer,
    product: spec.model.slice(0, 24),
    part: spec.model,
    version: 'A1',
    serial: spec.serial,
    capacityBytes: BigInt(spec.capacityBytes),
    nvme: { form_factor: U2_15_MM, max_power_12v: WATTS, max_thermal_load: WATTS },
    ports: [{ link_speeds: 0b1111, max_link_width: 4, reference_clocks: 1 }],
    topology: {
      formFactor: U2_15_MM,
      watts: WATTS,
      endpointAddress: spec.mctp ? spec.addresses.endpoint : null,
      eepromAddress: spec.addresses.vpd,
    },
  });
}
