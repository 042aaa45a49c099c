import { concatBytes, equalBytes, NO_BYTES } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import { decodeVpd, vpdBytesNeeded } from '../../shared/vpd/index.js';
import type { Link } from '../link/link.js';
import { MiStatusError } from './errors.js';
import type { MiCommands } from './mi-commands.js';
import { EEPROM_SIZE } from './smbus-reads.js';
import type { SmbusReads } from './smbus-reads.js';

/** As much of a drive as is needed here. */
interface Drive {
  link: Link;
  mi: MiCommands;
  smbus: SmbusReads;
}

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

/** `read` gives nothing where the image points past its own end. Decoding it says so. */
async function readAreas(read: (offset: number, length: number) => Promise<Uint8Array>): Promise<Uint8Array> {
  let image = await read(0, EEPROM_SIZE);
  for (;;) {
    const missing = vpdBytesNeeded(image) - image.length;
    const more = missing > 0 ? await read(image.length, missing) : NO_BYTES;
    if (more.length === 0) return image;
    image = concatBytes([image, more]);
  }
}

function readOverMctp(drive: Drive): Promise<Uint8Array> {
  return readAreas((offset, length) =>
    drive.mi.readVpd(offset, length).catch((error: unknown) => {
      if (offset > 0 && error instanceof MiStatusError) return NO_BYTES;
      throw error;
    }),
  );
}

function readEepromOnce(drive: Drive): Promise<Uint8Array> {
  return readAreas((offset, length) =>
    drive.smbus.eeprom(offset, length).catch((error: unknown) => {
      if (offset > 0 && error instanceof NvmeMiError && error.code === 'unsupported-transfer') return NO_BYTES;
      throw error;
    }),
  );
}

/** Nothing but its checksums guards an EEPROM read, so an image that fails them is believed only when it reads the same twice. */
async function readEeprom(drive: Drive): Promise<Uint8Array> {
  let image = await readEepromOnce(drive);
  for (let retry = 0; !decodeVpd(image).valid; retry++) {
    const again = await readEepromOnce(drive);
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
