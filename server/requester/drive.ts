import { NvmeMiError, UsageError } from '../../shared/errors.js';
import { SET_EID_OPERATION } from '../../shared/mctp/control.js';
import { encodeAdminRequest } from '../../shared/mi/admin.js';
import { isSmbusPort, subsystemInformation } from '../../shared/mi/structures.js';
import type { PortInformation, SubsystemInformation } from '../../shared/mi/structures.js';
import { decodeVpd } from '../../shared/vpd/index.js';
import type { Vpd } from '../../shared/vpd/index.js';
import type { AdminPort, Link } from '../link/link.js';
import { AdminCommands } from './admin-commands.js';
import { adminTunnel } from './admin-tunnel.js';
import { Configuration } from './configuration.js';
import { guard } from './effect.js';
import { fillerError } from './errors.js';
import { FdpLogs } from './fdp-logs.js';
import { FirmwareCommands } from './firmware.js';
import { readHealth } from './health.js';
import type { DriveHealth, HealthOptions } from './health.js';
import { MctpControl } from './mctp-control.js';
import { Memory } from './memory.js';
import { MiCommands } from './mi-commands.js';
import { NamespaceCommands } from './namespaces.js';
import { PacketSize } from './packet-size.js';
import { PageReader } from './page-reader.js';
import { Primitives } from './primitives.js';
import { Requester } from './requester.js';
import type { Exchange, ExchangeOptions } from './requester.js';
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

/** How one user of a drive shares the bus with the others. */
export interface Pace {
  turn: Link['turn'];
  /** The most of a page that one request asks for. */
  pieceBytes: number;
  readonly silentRetries?: number;
  readonly waitsMs?: ExchangeOptions['waitsMs'];
}

/** What all views of one drive have in common. */
interface Common {
  requester: Requester;
  packetSize: PacketSize;
  memory: Memory;
  /** The requester's count of outages when the EID was last seen to be right. */
  eidCheckedAt: number | null;
}

function commonOf(link: Link): Common {
  const requester = new Requester(link);
  return { requester, packetSize: new PacketSize(requester), memory: new Memory(), eidCheckedAt: null };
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
  readonly pages: PageReader;
  readonly fdp: FdpLogs;
  readonly namespaces: NamespaceCommands;
  readonly firmware: FirmwareCommands;
  readonly vendor: VendorLogs;
  readonly smbus: SmbusReads;
  private readonly onConsume: DriveOptions['onConsume'];

  constructor(
    readonly link: Link,
    { allowWrite = link.target.kind === 'sim', onConsume }: DriveOptions = {},
    private readonly common: Common = commonOf(link),
    private readonly pace?: Pace,
  ) {
    const { requester, memory } = common;
    const port = link.admin ? this.guarded(link.admin) : adminTunnel(this.exchange, () => this.controllerId());
    this.allowWrite = allowWrite;
    this.onConsume = onConsume;
    this.control = new MctpControl(this.exchange);
    this.primitives = new Primitives(this.exchange);
    this.mi = new MiCommands(this.exchange);
    this.configuration = new Configuration(this.mi, requester);
    this.admin = new AdminCommands(port, memory, pace?.pieceBytes);
    this.pages = new PageReader(this.admin, memory);
    this.namespaces = new NamespaceCommands(this.admin);
    this.fdp = new FdpLogs(this, memory);
    this.firmware = new FirmwareCommands(this.admin);
    this.vendor = new VendorLogs(this.pages, memory);
    this.smbus = new SmbusReads(pace ? { ...link, turn: this.turn } : link);
  }

  /** Sends any whole message, MIC included, and gives the response without its MIC. */
  readonly exchange: Exchange = async (request, options) => {
    const { link, common } = this;
    const { requester, packetSize } = common;
    guard(request, this.allowWrite, this.onConsume);
    const { mi } = link;
    if (mi) return this.turn(options?.priority ?? 'normal', () => mi(request));
    if (link.target.settings.assignEid && common.eidCheckedAt !== requester.outages) await this.assignEid();
    return packetSize.exchange(request, { ...options, ...this.pacing });
  };

  /** The same drive, for the one caller that has been told to change it. */
  withWriteAccess(): Drive {
    return new Drive(this.link, { allowWrite: true, onConsume: this.onConsume }, this.common, this.pace);
  }

  /** The same drive, for a caller that must leave the bus to others. */
  paced(pace: Pace): Drive {
    return new Drive(this.link, { allowWrite: this.allowWrite, onConsume: this.onConsume }, this.common, pace);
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
    return this.common.memory.once('topology', () => this.readTopology());
  }

  /** Those that Admin commands can reach, in ascending order. Read once. */
  async controllerIds(): Promise<number[]> {
    if (this.link.admin) return [await this.controllerId()];
    const ids = await this.common.memory.once('controllers', () => this.mi.allControllerIds());
    return ids.toSorted((a, b) => a - b);
  }

  /** The controller that Admin commands go to: the one that the target names, or else the first. */
  async controllerId(): Promise<number> {
    if (this.link.admin) return (await this.admin.summary()).cntlid;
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
    this.forgetReadings();
    this.forgetRefusals();
  }

  forgetReadings(): void {
    this.common.memory.forget();
    this.common.eidCheckedAt = null;
  }

  /** What the drive has refused is not asked again until this is called. */
  forgetRefusals(): void {
    this.common.memory.refusals.clear();
  }

  /** Fails whatever is still waiting, and closes the link. */
  close(): Promise<void> {
    this.common.requester.close();
    return this.link.close();
  }

  private readonly turn: Link['turn'] = (priority, work) => (this.pace ?? this.link).turn(priority, work);

  private get pacing(): ExchangeOptions {
    return { turn: this.turn, silentRetries: this.pace?.silentRetries, waitsMs: this.pace?.waitsMs };
  }

  /** A link's own port, under the same guard as the tunnel. */
  private guarded(port: AdminPort): AdminPort {
    return {
      maxData: port.maxData,
      windows: port.windows,
      submit: async (command, transfer) => {
        guard(encodeAdminRequest({ ...command, controller: 0 }), this.allowWrite, this.onConsume);
        if (transfer.dofst || transfer.meb) {
          throw new UsageError('bad-option', 'A data offset and the endpoint buffer exist only out of band');
        }
        const { controller } = transfer;
        if (controller !== undefined && controller !== (await this.controllerId())) {
          throw new UsageError('no-controller', `This link does not reach controller ${controller}`);
        }
        return this.turn('normal', () => port.submit(command, transfer));
      },
    };
  }

  private async readTopology(): Promise<Topology> {
    const subsystem = await this.mi.subsystem();
    const { nump, major } = subsystem;
    if (nump === major && (major === 0 || major === 0xff)) {
      throw fillerError(subsystemInformation.name, major === 0 ? 'zeros' : 'ones');
    }
    const ports = [];
    for (let port = 0; port <= subsystem.nump; port++) ports.push(await this.mi.port(port));
    return { subsystem, ports };
  }

  /** Naming the EID in the target is the permission to set it. */
  private async assignEid(): Promise<void> {
    const { eid } = this.link.target.settings;
    const control = new MctpControl((request) =>
      this.common.requester.exchange(request, { nullEid: true, ...this.pacing }),
    );
    if ((await control.getEid()).eid !== eid) {
      const assigned = await control.setEid(eid, SET_EID_OPERATION.set);
      if (assigned.eid !== eid) {
        const hint = `Another bus owner has claimed it; address it as EID ${assigned.eid}`;
        throw new NvmeMiError('mctp', 'eid-rejected', `The drive would not take EID ${eid}`, hint);
      }
    }
    this.common.eidCheckedAt = this.common.requester.outages;
  }
}
