import { toHex } from '../../../shared/bytes.js';
import { RESERVATION_NOTICE, RESERVATION_TYPE } from '../../../shared/nvme/io.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { CommandFailure, requireField } from '../failure.js';

/** A controller, standing for the host behind it. */
export interface Initiator {
  readonly id: number;
  readonly hostId: Uint8Array;
}

export interface Registrant {
  readonly host: string;
  readonly hostId: Uint8Array;
  key: bigint;
}

/** What a host that did not send the command is to be told. */
export interface Notice {
  host: string;
  type: number;
}

export type Access = 'read' | 'write';

const NONE = 0;

export function isAnonymous(hostId: Uint8Array): boolean {
  return hostId.every((byte) => byte === 0);
}

/** Controllers with the same identifier belong to one host. Each controller without one is a host of its own. */
export function hostOf({ id, hostId }: Initiator): string {
  return isAnonymous(hostId) ? `controller ${id}` : toHex(hostId);
}

function conflictUnless(allowed: boolean): asserts allowed {
  if (!allowed) throw new CommandFailure(NVME_STATUS.reservationConflict);
}

function noticesFor(registrants: readonly Registrant[], type: number): Notice[] {
  return registrants.map(({ host }) => ({ host, type }));
}

/**
 * The registrants of one namespace and its reservation (NVMe 1.2 errata, 8.8). Each action checks everything before it
 * changes anything. A `key` of null ignores the existing key.
 */
export class Reservations {
  /** PTPL, which is also feature 83h. */
  persistent = false;
  generation = 0;
  /** One of `RESERVATION_TYPE`, or 0 when no reservation is held. */
  type: number = NONE;
  registrants: readonly Registrant[] = [];
  /** Has no meaning for the types that all registrants hold. */
  private holder: Registrant | null = null;

  isRegistered(initiator: Initiator): boolean {
    return this.find(initiator) !== undefined;
  }

  holds(registrant: Registrant): boolean {
    return this.heldByAll || registrant === this.holder;
  }

  /** TP4056d, Figure 462. The odd types keep others from writing, and the even ones from reading too. */
  conflicts(initiator: Initiator, access: Access): boolean {
    if (this.type === NONE || (access === 'read' && this.type % 2 === 1)) return false;
    const registrant = this.find(initiator);
    return !registrant || !(this.admitsRegistrants || this.holds(registrant));
  }

  register(initiator: Initiator, key: bigint): Notice[] {
    const existing = this.find(initiator);
    conflictUnless(!existing || existing.key === key);
    if (!existing) {
      const registrant = { host: hostOf(initiator), hostId: new Uint8Array(initiator.hostId), key };
      this.registrants = [...this.registrants, registrant];
    }
    return this.advanced([]);
  }

  replaceKey(initiator: Initiator, key: bigint | null, newKey: bigint): Notice[] {
    this.authenticate(initiator, key).key = newKey;
    return this.advanced([]);
  }

  unregister(initiator: Initiator, key: bigint | null): Notice[] {
    const self = this.authenticate(initiator, key);
    const shared = this.admitsRegistrants;
    this.remove([self]);
    const released = shared && this.type === NONE;
    return this.advanced(released ? noticesFor(this.registrants, RESERVATION_NOTICE.reservationReleased) : []);
  }

  acquire(initiator: Initiator, key: bigint, type: number): Notice[] {
    const self = this.authenticate(initiator, key);
    if (this.type === NONE) this.reserve(type, self);
    else conflictUnless(this.holds(self) && this.type === type);
    return [];
  }

  /** Section 8.8.7. */
  preempt(initiator: Initiator, key: bigint, victimKey: bigint, type: number): Notice[] {
    const self = this.authenticate(initiator, key);
    const matching = this.registrants.filter((registrant) => registrant.key === victimKey);
    if (this.heldByAll) {
      if (victimKey === 0n) return this.takeOver(self, this.registrants, type);
      conflictUnless(matching.length > 0);
    } else if (this.holder) {
      if (victimKey === this.holder.key) return this.takeOver(self, matching, type);
      requireField(victimKey !== 0n);
    }
    this.remove(matching);
    const others = matching.filter((registrant) => registrant !== self);
    return this.advanced(noticesFor(others, RESERVATION_NOTICE.registrationPreempted));
  }

  /** From a registrant that holds nothing, this succeeds and does nothing. */
  release(initiator: Initiator, key: bigint, type: number): Notice[] {
    const self = this.authenticate(initiator, key);
    if (!this.holds(self)) return [];
    requireField(type === this.type);
    const told = this.admitsRegistrants ? this.besides(self) : [];
    this.reserve(NONE, null);
    return noticesFor(told, RESERVATION_NOTICE.reservationReleased);
  }

  clear(initiator: Initiator, key: bigint): Notice[] {
    const others = this.besides(this.authenticate(initiator, key));
    this.remove(this.registrants);
    return this.advanced(noticesFor(others, RESERVATION_NOTICE.reservationPreempted));
  }

  /** After a reset, a host without an identifier cannot be known again. Every other registration stays. */
  controllerReset(initiator: Initiator): void {
    const own = this.find(initiator);
    if (own && isAnonymous(own.hostId)) this.remove([own]);
  }

  losePower(): void {
    this.remove(this.registrants.filter(({ hostId }) => isAnonymous(hostId)));
    if (this.persistent) return;
    this.remove(this.registrants);
    this.generation = 0;
  }

  private get heldByAll(): boolean {
    return this.type >= RESERVATION_TYPE.writeExclusiveAllRegistrants;
  }

  private get admitsRegistrants(): boolean {
    return this.type >= RESERVATION_TYPE.writeExclusiveRegistrantsOnly;
  }

  private find(initiator: Initiator): Registrant | undefined {
    const host = hostOf(initiator);
    return this.registrants.find((registrant) => registrant.host === host);
  }

  private besides(self: Registrant): Registrant[] {
    return this.registrants.filter((registrant) => registrant !== self);
  }

  private authenticate(initiator: Initiator, key: bigint | null): Registrant {
    const registrant = this.find(initiator);
    conflictUnless(registrant !== undefined && (key === null || key === registrant.key));
    return registrant;
  }

  /** The host that takes over stays registered, even when it has named its own key. */
  private takeOver(self: Registrant, named: readonly Registrant[], type: number): Notice[] {
    const victims = named.filter((registrant) => registrant !== self);
    const typeChanges = type !== this.type;
    this.remove(victims);
    this.reserve(type, self);
    return this.advanced([
      ...noticesFor(victims, RESERVATION_NOTICE.registrationPreempted),
      ...noticesFor(typeChanges ? this.besides(self) : [], RESERVATION_NOTICE.reservationReleased),
    ]);
  }

  /** The reservation goes with its last holder. */
  private remove(leaving: readonly Registrant[]): void {
    this.registrants = this.registrants.filter((registrant) => !leaving.includes(registrant));
    if (!this.registrants.some((registrant) => this.holds(registrant))) this.reserve(NONE, null);
  }

  private reserve(type: number, holder: Registrant | null): void {
    this.type = type;
    this.holder = holder;
  }

  private advanced(notices: Notice[]): Notice[] {
    this.generation = (this.generation + 1) >>> 0;
    return notices;
  }
}
