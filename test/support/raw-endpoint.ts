import { onTestFinished } from 'vitest';
import { Chassis, VirtualClock } from '../../firmware-sim/index.js';
import { bytes, hexOf, le32, zeros } from './hex.js';

// Nothing here uses the product's layouts or checksums, so a mistake in them cannot cancel out.

export function withCrc(content) {
  let crc = ~0;
  for (const byte of content) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return Uint8Array.from([...content, ...bytes(le32(~crc))]);
}

export function packetsOf(message, { to = 0, from = 8, tag = 0, owner = true, unit = 64 } = {}) {
  const count = Math.ceil(message.length / unit);
  return Array.from({ length: count }, (_, index) => {
    const flags =
      (index === 0 ? 0x80 : 0) | (index === count - 1 ? 0x40 : 0) | ((index % 4) << 4) | (owner ? 8 : 0) | tag;
    return Uint8Array.from([1, to, from, flags, ...message.subarray(index * unit, (index + 1) * unit)]);
  });
}

export const miRequest = (opcode, dw0 = 0, dw1 = 0, data = '') =>
  `84 08 00 00${le32(opcode)}${le32(dw0)}${le32(dw1)} ${data}`;

export function adminRequest(
  opcode,
  { header = '84 10 00 00', controller = 0, nsid = 0, dofst = 0, dlen = 0, cdw10 = 0, cdw11 = 0 } = {},
) {
  const window = `${le32(dofst)}${le32(dlen)}${zeros(8)}`;
  return `${header}${le32(opcode | (controller << 16))}${le32(nsid)}${zeros(16)}${window}${le32(cdw10)}${le32(cdw11)}${zeros(16)}`;
}

/** An Admin command as the host submits it to controller 0. */
export function inBand(fields, data = '') {
  const dwords = { nsid: 0, cdw2: 0, cdw3: 0, cdw10: 0, cdw11: 0, cdw12: 0, cdw13: 0, cdw14: 0, cdw15: 0 };
  return { controllerId: 0, path: 'in-band', command: { ...dwords, ...fields }, data: bytes(data) };
}

/** A drive that is spoken to in literal packets. */
export function rawEndpoint(index = 2, options = {}) {
  const clock = new VirtualClock();
  const chassis = new Chassis({ clock, workload: false, ...options });
  onTestFinished(() => chassis.close());
  const drive = chassis.drive(index);
  const packets = [];
  const peer = { id: 1, send: (packet, done) => (packets.push(packet), done(true)) };

  /** The messages that have come since the last call, each without its MIC, which must be right. */
  function received() {
    const messages = [];
    for (const packet of packets.splice(0)) {
      if (packet[3] & 0x80) messages.push([]);
      messages.at(-1).push(...packet.subarray(4));
    }
    return messages.map((message) => {
      if (message[0] !== 0x84) return hexOf(message);
      const content = message.slice(0, -4);
      if (hexOf(withCrc(content)) !== hexOf(message)) throw new Error(`Wrong MIC in ${hexOf(message)}`);
      return hexOf(content);
    });
  }

  const sendPackets = (...sent) =>
    sent.forEach((packet) => drive.receive(typeof packet === 'string' ? bytes(packet) : packet, peer));
  function send(text, route = {}) {
    const content = bytes(text);
    sendPackets(...packetsOf(content[0] === 0x84 ? withCrc(content) : content, route));
  }
  function ask(text, route = {}) {
    send(text, route);
    return received().join(' / ');
  }
  /** The result word of Get State. */
  const state = (clear = 0, slot = 0) =>
    Buffer.from(bytes(ask(`84 0${slot} 00 00 03 00 0${clear} 00`))).readUInt16LE(6);

  return { clock, drive, packets, received, sendPackets, send, ask, state };
}
