import type { Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { Drive } from '../requester/drive.js';
import { Fact } from './fact.js';
import type { Health } from './health-poll.js';
import { readBasicNameplate, readNameplate } from './nameplate.js';
import type { Nameplate } from './nameplate.js';

/** Asks a drive who it is, with the same back-off as for any page. */
export class Identifier {
  /** Of the question itself: Identify Controller, or the identity block of Basic Management. */
  readonly fact: Fact<Nameplate>;

  constructor(clock: Clock, intervalMs: number) {
    this.fact = new Fact(clock, intervalMs);
  }

  /** Null when the drive does not say. `isCurrent` tells whether the answer, or its absence, still matters. */
  async read(drive: Drive, { protocol, figures }: Health, isCurrent: () => boolean): Promise<Nameplate | null> {
    drive.forgetReadings();
    try {
      const nameplate = await readNameplate(drive, protocol);
      if (isCurrent()) this.fact.succeed(nameplate, Infinity);
      return nameplate;
    } catch (error) {
      if (!(error instanceof NvmeMiError)) throw error;
      if (!isCurrent()) return null;
      const isFirstFailure = this.fact.reason === null;
      this.fact.fail(error);
      // One failure may be noise, and is no reason to do without all that Identify tells.
      const mayPass = isFirstFailure && this.fact.state === 'failing';
      const hasOtherWay = protocol === 'mctp' && figures.functional && drive.smbus.hasBasicManagement;
      return hasOtherWay && !mayPass ? readBasicNameplate(drive, protocol).catch(() => null) : null;
    }
  }
}
