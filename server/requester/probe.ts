import { NvmeMiError } from '../../shared/errors.js';
import { isNack } from '../link/i2c-adapter.js';
import type { Drive } from './drive.js';

/** What answers in one slot. A function is null when this link cannot try it. */
export interface Probe {
  target: string;
  present: boolean;
  mctp: boolean | null;
  basic_management: boolean | null;
  vpd: boolean | null;
  mi_version: string | null;
  serial: string | null;
  model: string | null;
  /** What the adapter cannot do, and any answer that was wrong rather than missing. */
  notes: string[];
}

/** Touches only the three addresses of the target, and only to read. */
export async function probe(drive: Drive): Promise<Probe> {
  const notes: string[] = [];
  const { smbus, link } = drive;
  async function attempt<T>(work: () => Promise<T>): Promise<T | null> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof NvmeMiError)) throw error;
      if (!isNack(error)) notes.push([error.message, error.hint].filter(Boolean).join('. '));
      return null;
    }
  }
  const identity = smbus.hasBasicManagement ? await attempt(() => smbus.identity()) : null;
  const vpd = smbus.hasEeprom ? await attempt(() => drive.vpd('eeprom')) : null;
  const subsystem = await attempt(() => drive.mi.subsystem());
  const summary = subsystem || link.admin ? await attempt(() => drive.admin.summary()) : null;
  const isFru = vpd?.areas[0]?.checksum_ok === true;
  return {
    target: link.target.text,
    present: identity !== null || isFru || subsystem !== null || summary !== null,
    mctp: link.mctp instanceof NvmeMiError ? null : subsystem !== null,
    basic_management: smbus.hasBasicManagement ? identity !== null : null,
    vpd: smbus.hasEeprom ? isFru : null,
    mi_version: subsystem && `${subsystem.major}.${subsystem.minor}`,
    serial: summary?.sn ?? identity?.serial ?? vpd?.serial ?? null,
    model: summary?.mn ?? (vpd?.part_number || vpd?.product_name) ?? null,
    notes,
  };
}
