import { messageOf, NvmeMiError } from '../../shared/errors.js';
import type { Failure } from '../../shared/rules/silence.js';
import { isNack } from '../link/i2c-adapter.js';
import type { Drive } from '../requester/drive.js';

function explain(error: unknown): string {
  const hasAdvice = error instanceof NvmeMiError && error.layer === 'link' && error.hint;
  return hasAdvice ? `${error.message}. ${error.hint}` : messageOf(error);
}

/** The EEPROM runs on auxiliary power. */
async function eepromAnswers(drive: Drive | null): Promise<boolean> {
  if (!drive?.smbus.hasEeprom) return false;
  return drive.smbus.eeprom(0, 1).then(
    () => true,
    () => false,
  );
}

/** What a failed health poll says of the slot. */
export async function diagnose(error: unknown, drive: Drive | null): Promise<Omit<Failure, 'count'>> {
  const known = error instanceof NvmeMiError ? error : null;
  const isEmpty = isNack(error) || known?.code === 'no-route' || known?.code === 'no-device';
  // A device node shows that a drive is there, whatever it does next.
  const isThere = drive?.link.admin !== undefined;
  if (!isEmpty) return { kind: known?.layer === 'link' ? 'link' : 'silent', reason: explain(error), isThere };
  if (await eepromAnswers(drive)) {
    return { kind: 'unpowered', reason: 'Only the VPD EEPROM answers, so the drive seems to have no main power' };
  }
  return { kind: 'empty', reason: `No drive answers: ${explain(error)}` };
}
