import { toJson } from '../../shared/json.js';
import type { Drive } from '../requester/drive.js';
import type { Connection } from './connection.js';
import { NO_INVENTORY } from './inventory.js';

/** A drive that is known only through Basic Management and its VPD EEPROM. */
export async function connectBasic(drive: Drive, whyNoMctp: string): Promise<Connection> {
  const { vendor_id, serial } = await drive.smbus.identity();
  const vpd = drive.smbus.hasEeprom ? await drive.vpd('eeprom').catch(() => null) : null;
  const trusted = vpd?.valid ? vpd : null;
  const unknown = { firmware: null, nvmeVersion: null, warningCelsius: null, criticalCelsius: null };
  return {
    protocol: 'basic',
    nameplate: {
      vendorId: vendor_id,
      serial,
      model: trusted?.part_number || trusted?.product_name || null,
      ...unknown,
    },
    inventory: {
      ...NO_INVENTORY,
      vpd: toJson(vpd),
      capacity_bytes: trusted?.capacity_bytes ? String(trusted.capacity_bytes) : null,
    },
    fdpState: null,
    notes: [`Only Basic Management and VPD are in reach. ${whyNoMctp}`],
    async refresh() {
      const health = await drive.health({ source: 'basic-management' });
      const isSame = (await drive.smbus.identity()).serial === serial;
      return isSame ? { health, smart: null, statistics: null, events: [] } : null;
    },
    takeInventory: async () => false,
    close() {},
  };
}
