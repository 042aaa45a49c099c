import { once } from 'node:events';
import { createServer } from 'node:net';
import type { AddressInfo, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { SimulatedDrive } from '../../firmware-sim/chassis/drive.js';
import { messagePort, newPeerId } from '../../firmware-sim/chassis/message-port.js';
import type { Peer } from '../../firmware-sim/endpoint/peer.js';
import { messageOf, NvmeMiError, UsageError } from '../../shared/errors.js';
import { NULL_EID } from '../../shared/mctp/packet.js';
import { encodeSerialFrame, SerialDeframer } from '../../shared/mctp/serial.js';
import { MI_TYPE_BYTE } from '../../shared/mi/header.js';
import { decodeFrame, encodeFrame } from '../../shared/smbus/frame.js';
import { DeviceAdapter } from '../link/i2c/device-adapter.js';
import { openLinuxDevice } from '../link/i2c/linux-device.js';
import { MctpSocket } from '../link/mctp/socket.js';
import { openSerial } from '../link/streams.js';
import type { Line } from '../link/streams.js';
import { mediumName } from '../link/target.js';
import type { Target, Targets } from '../link/target-type.js';
import type { Simulation } from './sim-link.js';

const MAX_CLIENTS = 1024;
/** A client that does not read its answers loses them beyond this. */
const MAX_UNSENT_BYTES = 1 << 20;
const REOPEN_MS = 1000;

export interface Listener {
  /** With the port that was chosen, if the target's was 0. */
  address: string;
  /** The drives that can be reached. */
  drives: readonly SimulatedDrive[];
  close(): Promise<void> | void;
}

/** Lets others reach the chassis as they would a real drive. */
export function listen(chassis: Simulation, target: Target): Promise<Listener> {
  switch (target.kind) {
    case 'tcp':
      return listenTcp(chassis, target);
    case 'serial':
      return listenSerial(chassis, target);
    case 'mctp':
      return listenMctp(chassis, target);
    case 'i2c':
      return listenI2c(chassis, target);
    default:
      throw new UsageError('bad-target', 'The simulator listens on a tcp:, serial:, mctp: or i2c: target');
  }
}

const mctpDrives = (chassis: Simulation): SimulatedDrive[] => chassis.drives.filter(({ spec }) => spec.mctp);

/** For a link that carries one drive: the one with the target's EID, or else the first. */
function driveFor(chassis: Simulation, { settings }: Target): SimulatedDrive {
  const drive = chassis.driveWithEid(settings.eid) ?? chassis.driveWithEid(NULL_EID);
  if (!drive) throw new UsageError('no-such-drive', 'No drive of this chassis speaks MCTP');
  return drive;
}

function serveStream(chassis: Simulation, stream: Duplex): void {
  const peer: Peer = {
    id: newPeerId(),
    send(packet, done, damaged) {
      if (!stream.writable || stream.writableLength > MAX_UNSENT_BYTES) return done(false);
      const frame = encodeSerialFrame(packet);
      if (damaged) frame[frame.length - 2] = (frame.at(-2) ?? 0) ^ 1;
      if (!stream.writableCorked) {
        stream.cork();
        process.nextTick(() => stream.uncork());
      }
      stream.write(frame);
      done(true);
    },
  };
  const deframer = new SerialDeframer((packet) => packet instanceof Uint8Array && chassis.route(packet, peer));
  stream.on('data', (bytes: Buffer) => deframer.push(bytes)).on('error', () => {});
}

async function listenTcp(chassis: Simulation, target: Targets['tcp']): Promise<Listener> {
  const clients = new Set<Socket>();
  const server = createServer({ noDelay: true }, (client) => {
    clients.add(client.on('close', () => clients.delete(client)));
    serveStream(chassis, client);
  });
  server.maxConnections = MAX_CLIENTS;
  await once(server.listen(target.port, target.host), 'listening').catch((error: unknown) => {
    throw new NvmeMiError(
      'link',
      'cannot-listen',
      `Cannot listen on ${target.text}: ${messageOf(error)}`,
      'Choose another port, or 0 for any',
    );
  });
  return {
    address: mediumName({ ...target, port: (server.address() as AddressInfo).port }),
    drives: mctpDrives(chassis),
    close() {
      server.close();
      for (const client of clients) client.destroy();
    },
  };
}

async function listenSerial(chassis: Simulation, target: Targets['serial']): Promise<Listener> {
  let line: Line;
  let timer: NodeJS.Timeout | undefined;
  let closed = false;
  const serve = (opened: Line): void => {
    line = opened;
    if (closed) return line.close();
    serveStream(chassis, line.stream.once('close', reopen));
  };
  const reopen = (): void => {
    if (!closed) timer = setTimeout(() => void openSerial(target).then(serve, reopen), REOPEN_MS);
  };
  serve(await openSerial(target));
  return {
    address: mediumName(target),
    drives: mctpDrives(chassis),
    close() {
      closed = true;
      clearTimeout(timer);
      line.close();
    },
  };
}

/** The kernel owns the EID and mctpd answers MCTP control, so only NVMe-MI messages come here. */
async function listenMctp(chassis: Simulation, target: Targets['mctp']): Promise<Listener> {
  const drive = driveFor(chassis, target);
  const toDrive = messagePort(drive, ({ destinationEid: eid, tag, tagOwner: owner, body }) => {
    try {
      socket.send({ eid, tag: owner ? 0 : tag, owner, body });
    } catch (error) {
      // The requester is out of reach, and will time out.
      if (!(error instanceof NvmeMiError)) throw error;
    }
  });
  const socket = await MctpSocket.open(target.network, ({ eid, tag, owner, body }) =>
    toDrive({ sourceEid: eid, destinationEid: NULL_EID, tag, tagOwner: owner, body }),
  );
  socket.bind(MI_TYPE_BYTE);
  return { address: target.text, drives: [drive], close: () => socket.close() };
}

/** `slave-mqueue` only takes writes, so this offers MCTP and neither Basic Management nor the EEPROM. */
async function listenI2c(chassis: Simulation, target: Targets['i2c']): Promise<Listener> {
  const drive = driveFor(chassis, target);
  const source = target.settings.endpointAddress ?? drive.spec.addresses.endpoint;
  const device = await openLinuxDevice(target.bus);
  const adapter = await DeviceAdapter.open(async () => device, drive.clock);
  const peerAt = (destination: number): Peer => ({
    id: destination,
    send(packet, done, damaged) {
      const frame = encodeFrame({ destination, source, packet });
      if (damaged) frame[frame.length - 1] = (frame.at(-1) ?? 0) ^ 1;
      adapter.write(destination, frame.subarray(1)).then(
        () => done(true),
        () => done(false),
      );
    },
  });
  // This queue is the drive's alone, so it is read without the host's lock.
  const queue = await device.readQueue(source, (bytes) => {
    try {
      const frame = decodeFrame(bytes);
      drive.receive(frame.packet, peerAt(frame.source));
    } catch (error) {
      if (!(error instanceof NvmeMiError)) throw error;
    }
  });
  return { address: target.text, drives: [drive], close: () => queue.stop().then(() => adapter.close()) };
}
