import type { Clock } from '../../shared/clock.js';
import { WireError } from '../../shared/errors.js';
import { NULL_EID } from '../../shared/mctp/packet.js';
import { decodeFrame, encodeFrame } from '../../shared/smbus/frame.js';
import type { Ask } from '../../shared/snapshot/snapshot.js';
import { Eeprom, frameReceiver, SwitchDevice } from '../bus/devices.js';
import { SimulatedBus } from '../bus/simulated-bus.js';
import { Impersonation } from '../controller/impersonation.js';
import type { ModelOptions } from '../controller/model.js';
import type { LoadSpec } from '../controller/spec.js';
import { Subsystem } from '../controller/subsystem.js';
import { BasicManagement } from '../endpoint/basic-management.js';
import type { Device } from '../endpoint/device.js';
import { Endpoint } from '../endpoint/endpoint.js';
import { executeInBand } from '../endpoint/in-band.js';
import { MI_COMMANDS } from '../endpoint/mi-commands.js';
import type { Peer } from '../endpoint/peer.js';
import { EndpointState } from '../endpoint/state.js';
import type { ResetCause } from '../endpoint/state.js';
import { faultyLog, NO_FAULTS } from '../faults.js';
import type { Faults } from '../faults.js';
import { Random } from '../random.js';
import type { DriveSpec } from './spec.js';
import { vpdOf } from './vpd.js';

/** DSP0237 has a packet that is not acknowledged sent again this often. */
const NACK_RETRIES = 8;

/** Damage leaves with the drive. Other faults belong to the slot or the model. */
const UNDAMAGED: Partial<Faults> = {
  spare_lost: 0,
  read_only: false,
  backup_failed: false,
  controller_fatal: false,
  sanitize_fails: false,
};

/** What a replacement replaces. It is built when first needed, so that a command on one drive pays for one. */
interface Hardware {
  subsystem: Subsystem;
  vpd: Device['vpd'];
  endpoint?: Endpoint;
  inBand?: EndpointState;
}

/** One slot of the chassis: a drive, its faults, and the SMBus that it is on. */
export class SimulatedDrive implements Device {
  readonly bus: SimulatedBus;
  readonly random: Random;
  faults: Readonly<Faults>;
  private eeprom: Eeprom | null = null;
  private built: Hardware | null = null;
  private replacements = 0;
  /** When it was put in, or its faults last changed. */
  private steadySinceMs: number;

  constructor(
    public spec: DriveSpec,
    readonly clock: Clock,
    private readonly seed: number,
    timed = true,
  ) {
    this.random = new Random(seed);
    this.steadySinceMs = clock.nowMs();
    this.faults = { ...NO_FAULTS, ...spec.faults };
    this.bus = new SimulatedBus(clock, spec.busHz, timed);
    this.wire();
  }

  get subsystem(): Subsystem {
    return this.hardware.subsystem;
  }

  get vpd(): Device['vpd'] {
    return this.hardware.vpd;
  }

  get powered(): boolean {
    return !this.faults.removed && !this.faults.unpowered;
  }

  /** The EID that it answers to now. */
  get eid(): number {
    return this.built?.endpoint?.state.eid ?? this.spec.eid;
  }

  /** Takes an MCTP packet from a medium other than its SMBus. */
  receive(packet: Uint8Array, peer: Peer, sentMs?: number): void {
    if (!this.powered || !this.spec.mctp) return;
    const { faults, random, endpoint } = this;
    if (random.chance(faults.dropped_packets)) return;
    if (random.chance(faults.damaged_packets)) return endpoint.flag('bad_packet');
    const faulty = this.withFaults(peer);
    endpoint.receive(packet, faulty, sentMs);
    if (random.chance(faults.repeated_packets)) endpoint.receive(packet, faulty, sentMs);
  }

  setFaults(changes: Partial<Faults>): void {
    const wasPowered = this.powered;
    // The time up to now passed under the old faults.
    this.lookAtHealth();
    this.faults = { ...this.faults, ...changes };
    this.steadySinceMs = this.clock.nowMs();
    this.lookAtHealth();
    if (this.faults.removed && this.eeprom) this.eeprom.offset = 0;
    if (wasPowered && !this.powered) this.built?.endpoint?.halt();
    if (!wasPowered && this.powered) this.powerCycle();
  }

  setLoad(changes: Partial<LoadSpec>): void {
    const { model } = this.subsystem;
    model.catchUp();
    model.load.change({ ...model.load.spec, ...changes });
  }

  reset(): void {
    this.subsystem.reset();
    this.restartManagement('reset');
  }

  powerCycle(): void {
    this.subsystem.powerCycle();
    this.restartManagement('power-cycle');
    this.endpoint.state.eid = this.faults.forgets_eid ? NULL_EID : this.spec.eid;
  }

  /** Puts a new drive of the same model in the slot. */
  replace(serial = `${this.spec.serial.replace(/-R\d+$/, '').slice(0, 14)}-R${++this.replacements}`): void {
    this.built?.endpoint?.halt();
    this.built = null;
    this.steadySinceMs = this.clock.nowMs();
    const enduranceGroups = this.spec.enduranceGroups?.map((group) => ({ ...group, lifeUsed: 0 }));
    this.spec = { ...this.spec, serial, enduranceGroups, saved: undefined, lifeUsed: 0, powerOnHours: 0 };
    this.faults = { ...this.faults, removed: false, unpowered: false, ...UNDAMAGED };
    if (this.faults.forgets_eid) this.endpoint.state.eid = NULL_EID;
  }

  close(): void {
    this.built?.endpoint?.halt();
    this.bus.close();
  }

  private get endpoint(): Endpoint {
    return (this.hardware.endpoint ??= new Endpoint(this));
  }

  private get inBand(): EndpointState {
    return (this.hardware.inBand ??= new EndpointState(this, 'in-band'));
  }

  private lookAtHealth(): void {
    this.built?.endpoint?.state.health.look();
    this.built?.inBand?.health.look();
  }

  private restartManagement(cause: ResetCause): void {
    this.endpoint.reset(cause);
    this.hardware.inBand?.reset(cause);
    this.faults = { ...this.faults, reset_required: false };
  }

  private get hardware(): Hardware {
    if (this.built) return this.built;
    const { spec, clock } = this;
    const options: ModelOptions = {
      clock,
      seed: this.seed + this.replacements * 0x10000,
      management: {
        commands: spec.miInBand ? MI_COMMANDS.filter(({ inBand }) => inBand) : [],
        execute: (submission) => executeInBand(this.inBand, submission),
        look: () => this.lookAtHealth(),
      },
      steadyMs: this.powered ? clock.nowMs() - this.steadySinceMs : 0,
      stress: () => ({
        extraHeatCelsius: this.faults.extra_heat_celsius,
        spareLost: this.faults.spare_lost,
        sensorsDead: this.faults.temperature_no_data || this.faults.temperature_sensor_failed,
        notReady: this.faults.not_ready || !this.powered,
        fatal: this.faults.not_functional || this.faults.controller_fatal,
        readOnly: this.faults.read_only,
        backupFailed: this.faults.backup_failed,
        sanitizeFails: this.faults.sanitize_fails,
        throttleCelsius: this.faults.throttle_celsius,
        refused: { identify: this.faults.refused_identify, log: faultyLog(this.faults.refused_log) },
        unanswered: { identify: this.faults.unanswered_identify, log: faultyLog(this.faults.unanswered_log) },
      }),
    };
    const subsystem = spec.saved ? new Impersonation(spec.saved, spec, options) : new Subsystem(spec, options);
    this.built = { subsystem, vpd: { image: vpdOf(spec), writes: 0 } };
    // Made at once, since their health flags latch from power-on.
    this.built.endpoint = new Endpoint(this);
    if (spec.miInBand) this.built.inBand = new EndpointState(this, 'in-band');
    return this.built;
  }

  private wire(): void {
    const { bus, spec, random } = this;
    const { endpoint, basic, vpd } = spec.addresses;
    const mux = new SwitchDevice();
    if (spec.mux) bus.attach(spec.mux.address, mux);
    const connected = (): boolean => !this.faults.removed && (!spec.mux || mux.isOpen(spec.mux.channel));
    const onAuxiliaryPower = (): boolean => connected() && !random.chance(this.faults.nack);
    const onMainPower = (): boolean => this.powered && onAuxiliaryPower();
    const wasSilent = (ask: Ask): boolean => 'failed' in (this.spec.saved?.find(ask) ?? {});
    bus.isStuck = () => this.faults.bus_locked && connected();
    this.eeprom = new Eeprom(
      () => onAuxiliaryPower() && !wasSilent({ kind: 'eeprom' }),
      () => this.vpd.image,
    );
    bus.attach(vpd, this.eeprom);
    bus.attach(basic, new BasicManagement(this, () => onMainPower() && !wasSilent({ kind: 'basic' })));
    if (spec.mctp)
      bus.attach(
        endpoint,
        frameReceiver(endpoint, onMainPower, (frame, sentMs) => this.receiveFrame(frame, sentMs, connected)),
      );
  }

  private receiveFrame(frame: Uint8Array, sentMs: number, connected: () => boolean): void {
    try {
      const { source, packet } = decodeFrame(frame);
      this.receive(packet, this.smbusPeer(source, connected), sentMs);
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
      this.endpoint.flag('bad_packet');
    }
  }

  /** To answer, the drive becomes bus master and writes to the address that the request came from. */
  private smbusPeer(address: number, connected: () => boolean): Peer {
    return {
      id: address,
      send: (packet, done, damaged) => {
        const write = encodeFrame({ destination: address, source: this.spec.addresses.endpoint, packet }).subarray(1);
        if (damaged) flipBit(write, this.random);
        const attempt = (retry: number): void => {
          if (!connected()) return done(false);
          const finished = (result: unknown): void =>
            result === 'nack' && retry < NACK_RETRIES ? attempt(retry + 1) : done(Array.isArray(result));
          this.bus.transfer([{ address, write }], finished, this.endpoint.state.busHz);
        };
        attempt(0);
      },
    };
  }

  private withFaults(peer: Peer): Peer {
    return {
      id: peer.id,
      send: (packet, done) => {
        const { faults, random } = this;
        if (!this.powered) return done(false);
        if (random.chance(faults.dropped_packets)) return done(true);
        const then = random.chance(faults.repeated_packets) ? (): void => peer.send(packet, done) : done;
        peer.send(packet, then, random.chance(faults.damaged_packets));
      },
    };
  }
}

function flipBit(bytes: Uint8Array, random: Random): void {
  const at = random.below(bytes.length);
  bytes[at] = (bytes[at] ?? 0) ^ (1 << random.below(8));
}
