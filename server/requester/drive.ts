import { NvmeMiError, UsageError } from '../../shared/errors.js';
import { SET_EID_OPERATION } from '../../shared/mctp/control.js';
import { isSmbusPort } from '../../shared/mi/structures.js';
import type { PortInformation, SubsystemInformation } from '../../shared/mi/structures.js';
import { decodeVpd } from '../../shared/vpd/index.js';
import type { Vpd } from '../../shared/vpd/index.js';
import type { Link } from '../link/link.js';
import { AdminCommands } from './admin-commands.js';
import { Configuration } from './configuration.js';
import { effectOf } from './effect.js';
import { FdpLogs } from './fdp-logs.js';
import { FirmwareCommands } from './firmware.js';
import { readHealth } from './health.js';
import type { DriveHealth, HealthOptions } from './health.js';
import { MctpControl } from './mctp-control.js';
import { MiCommands } from './mi-commands.js';
import { NamespaceCommands } from './namespaces.js';
import { PacketSize } from './packet-size.js';
import { Primitives } from './primitives.js';
import { Remembered } from './remembered.js';
import { Requester } from './requester.js';
import type { Exchange } from './requester.js';
import { SmbusReads } from './smbus-reads.js';
import { VendorLogs } from './vendor-logs.js';
import { readVpdImage } from './vpd.js';
import type { VpdSource } from './vpd.js';

export interface DriveOptions {
  /** Permits commands that alter the drive. A `sim:` drive permits them unless this is false. */
  allowWrite?: boolean;
  /** Called before each read that takes a pending event or a log's entries from the host. */
  onConsume?: () => void;
}

export interface Topology {
  subsystem: SubsystemInformation;
  /** By port number. */
  ports: PortInformation[];
}

/** One drive, with a typed call for each command. It asks the drive what it has, and assumes no port or controller. */
export class Drive {
  readonly allowWrite: boolean;
  readonly control: MctpControl;
  readonly primitives: Primitives;
  readonly mi: MiCommands;
  readonly configuration: Configuration;
  readonly admin: AdminCommands;
  readonly fdp: FdpLogs;
  readonly namespaces: NamespaceCommands;
  readonly firmware: FirmwareCommands;
  readonly vendor: VendorLogs;
  readonly smbus: SmbusReads;
  private readonly packetSize: PacketSize;
  private readonly onConsume: DriveOptions['onConsume'];
  private readonly rememberedTopology = new Remembered(() => this.readTopology());
  private readonly rememberedControllers = new Remembered(() => this.mi.controllerIds());
  /** The requester's count of outages when the EID was last seen to be right. */
  private eidCheckedAt: number | null = null;

  constructor(
    readonly link: Link,
    { allowWrite = link.target.kind === 'sim', onConsume }: DriveOptions = {},
    private readonly requester = new Requester(link),
  ) {
    this.allowWrite = allowWrite;
    this.onConsume = onConsume;
    this.packetSize = new PacketSize(requester);
    this.control = new MctpControl(this.exchange);
    this.primitives = new Primitives(this.exchange);
    this.mi = new MiCommands(this.exchange);
    this.configuration = new Configuration(this.mi, requester);
    this.admin = new AdminCommands(this.exchange, () => this.controllerId());
    this.fdp = new FdpLogs(this.admin);
    this.namespaces = new NamespaceCommands(this.admin);
    this.firmware = new FirmwareCommands(this.admin);
    this.vendor = new VendorLogs(this.admin);
    this.smbus = new SmbusReads(link);
  }

  /** Sends any whole message, MIC included, and gives the response without its MIC. */
  readonly exchange: Exchange = async (request, options) => {
    const effect = effectOf(request);
    if (effect === 'consumes') this.onConsume?.();
    if (!this.allowWrite && effect === 'changes') {
      const hint = 'Add --allow-write (in the library, allowWrite) if that is what you mean';
      throw new UsageError('write-not-allowed', 'This command can alter the drive, so it was not sent', hint);
    }
    if (this.link.target.settings.assignEid && this.eidCheckedAt !== this.requester.outages) await this.assignEid();
    return this.packetSize.exchange(request, options);
  };

  /** The same drive, for the one caller that has been told to change it. */
  withWriteAccess(): Drive {
    return new Drive(this.link, { allowWrite: true, onConsume: this.onConsume }, this.requester);
  }

  health(options: HealthOptions = {}): Promise<DriveHealth> {
    return readHealth(this, options);
  }

  vpdImage(source?: VpdSource): Promise<Uint8Array> {
    return readVpdImage(this, source);
  }

  async vpd(source?: VpdSource): Promise<Vpd> {
    return decodeVpd(await this.vpdImage(source));
  }

  /** Read once. */
  topology(): Promise<Topology> {
    return this.rememberedTopology.get();
  }

  /** In ascending order, read once. */
  async controllerIds(): Promise<number[]> {
    return (await this.rememberedControllers.get()).toSorted((a, b) => a - b);
  }

  /** The controller that Admin commands go to: the one that the target names, or else the first. */
  async controllerId(): Promise<number> {
    const id = this.link.target.settings.controller ?? (await this.controllerIds())[0];
    if (id === undefined) throw new NvmeMiError('mi', 'no-controller', 'The drive lists no controller');
    return id;
  }

  async smbusPort(): Promise<number> {
    const port = (await this.topology()).ports.findIndex(isSmbusPort);
    if (port < 0) throw new NvmeMiError('mi', 'no-smbus-port', 'The drive lists no SMBus port');
    return port;
  }

  /** Forgets all that was read once. Call it after an outage or a firmware change: this may be another drive now. */
  forget(): void {
    this.rememberedTopology.forget();
    this.rememberedControllers.forget();
    this.admin.forget();
    this.fdp.forget();
    this.vendor.forget();
    this.eidCheckedAt = null;
  }

  /** Fails whatever is still waiting, and closes the link. */
  close(): Promise<void> {
    this.requester.close();
    return this.link.close();
  }

  private async readTopology(): Promise<Topology> {
    const subsystem = await this.mi.subsystem();
    const ports = [];
    for (let port = 0; port <= subsystem.nump; port++) ports.push(await this.mi.port(port));
    return { subsystem, ports };
  }

  /** Naming the EID in the target is the permission to set it. */
  private async assignEid(): Promise<void> {
    const { eid } = this.link.target.settings;
    const control = new MctpControl((request) => this.requester.exchange(request, { nullEid: true }));
    if ((await control.getEid()).eid !== eid) {
      const assigned = await control.setEid(eid, SET_EID_OPERATION.set);
      if (assigned.eid !== eid) {
        const hint = `Another bus owner has claimed it; address it as EID ${assigned.eid}`;
        throw new NvmeMiError('mctp', 'eid-rejected', `The drive would not take EID ${eid}`, hint);
      }
    }
    this.eidCheckedAt = this.requester.outages;
  }
}
