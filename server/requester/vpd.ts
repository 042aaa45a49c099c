import { concatBytes, equalBytes } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import { decodeVpd, vpdBytesNeeded } from '../../shared/vpd/index.js';
import type { Drive } from './drive.js';
import { MiStatusError } from './errors.js';
import { EEPROM_SIZE } from './smbus-reads.js';

export type VpdSource = 'mctp' | 'eeprom';

/** The VPD image: its first 256 bytes, and more where its areas reach further. By default over MCTP, else from the EEPROM. */
export async function readVpdImage(drive: Drive, source?: VpdSource): Promise<Uint8Array> {
  if (source === 'eeprom') return readEeprom(drive);
  try {
    return await readOverMctp(drive);
  } catch (error) {
    if (source || !drive.smbus.hasEeprom || !(error instanceof NvmeMiError)) throw error;
    return readEeprom(drive);
  }
}

async function readOverMctp(drive: Drive): Promise<Uint8Array> {
  let image = await drive.mi.readVpd(0, EEPROM_SIZE);
  for (;;) {
    const missing = vpdBytesNeeded(image) - image.length;
    if (missing <= 0) return image;
    try {
      image = concatBytes([image, await drive.mi.readVpd(image.length, missing)]);
    } catch (error) {
      // The image points past its own end. Decoding it says so.
      if (error instanceof MiStatusError) return image;
      throw error;
    }
  }
}

/** Nothing but its checksums guards an EEPROM read, so an image that fails them is believed only when it reads the same twice. */
async function readEeprom(drive: Drive): Promise<Uint8Array> {
  let image = await drive.smbus.eeprom(0, EEPROM_SIZE);
  for (let retry = 0; !decodeVpd(image).valid; retry++) {
    const again = await drive.smbus.eeprom(0, EEPROM_SIZE);
    if (equalBytes(image, again)) break;
    if (retry >= drive.link.target.settings.retries) {
      throw new NvmeMiError(
        'smbus',
        'unsteady-eeprom',
        'The VPD EEPROM reads differently each time',
        'Look for noise on the bus',
      );
    }
    image = again;
  }
  return image;
}
