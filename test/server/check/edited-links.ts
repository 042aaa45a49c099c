import { openInBand } from '../../../server/link/nvme/medium.js';
import { parseTarget } from '../../../server/index.js';
import { bytes, le32, zeros } from '../../support/hex.js';
import { withCrc } from '../../support/raw-endpoint.js';

const same = (value) => value;

/** The link, with a fault between it and the drive. `respond` may give several messages in place of one. */
export function withFault(link, { respond = same, read = same, send = (...args) => args }) {
  const mctp = Object.create(link.mctp);
  mctp.open = (listener, options) => {
    let request;
    function message(body) {
      const sealed = body[0] === 0x84;
      const edited = respond(Buffer.from(sealed ? body.subarray(0, -4) : body), request);
      for (const each of [edited].flat()) listener.message(sealed ? withCrc(each) : each);
    }
    const exchange = link.mctp.open({ ...listener, message }, options);
    return { ...exchange, send: (body, alter) => ((request = Buffer.from(body)), exchange.send(...send(body, alter))) };
  };
  const readAt = async (address, offset, length) =>
    read(await link.smbus.readAt(address, offset, length), address, offset);
  const readPlain = async (address, length) => read(await link.smbus.readPlain(address, length), address, null);
  return { ...link, mctp, smbus: { readAt, readPlain } };
}

/** The drive in band. `respond` sees each command and completion as the Admin messages that would carry them. */
export function inBandLink(simulated, bus, { respond = same } = {}) {
  async function admin(command, buffer) {
    const result = simulated.subsystem.admin({ controllerId: 0, path: 'in-band', command, data: buffer });
    const { opcode, nsid, cdw10, cdw11, cdw12, cdw13, cdw14, cdw15 } = command;
    const dwords = [cdw10, cdw11, cdw12, cdw13, cdw14, cdw15].map(le32).join('');
    const request = `84 10 00 00${le32(opcode)}${le32(nsid)}${zeros(20)}${le32(buffer.length)}${zeros(8)}${dwords}`;
    const head = bytes(`84 90${zeros(6)}${le32(result.dw0)}${zeros(4)}${le32(result.status << 17)}`);
    const response = respond(Buffer.concat([head, result.data], 20 + buffer.length), Buffer.from(bytes(request)));
    const data = Uint8Array.from(response.subarray(20));
    return { status: response.readUInt32LE(16) >>> 17, dw0: response.readUInt32LE(8), dw1: 0, data };
  }
  return openInBand('/dev/nvme900', bus, { admin, namespaceId: async () => null }).link(parseTarget('/dev/nvme900'));
}
