import { withMic } from '../../shared/mi/mic.js';

// Requests are told apart, and answers altered, by offset: the product's layouts take no part.

const isAdmin = (request) => request[0] === 0x84 && ((request[1] >> 3) & 0xf) === 2;
const isMi = (request) => request[0] === 0x84 && ((request[1] >> 3) & 0xf) === 1;

export const asksLog = (lid, lsp?) => (request) =>
  isAdmin(request) &&
  request[4] === 0x02 &&
  request[44] === lid &&
  (lsp ?? request[45] & 0x7f) === (request[45] & 0x7f);
export const asksIdentify = (cns) => (request) => isAdmin(request) && request[4] === 0x06 && request[44] === cns;
export const asksFeature = (fid) => (request) => isAdmin(request) && request[4] === 0x0a && request[44] === fid;
export const asksMi = (opcode) => (request) => isMi(request) && request[4] === opcode;

/** Where in its page the data of an answer starts. */
export const offsetOf = (request) => request.readUInt32LE(request[4] === 0x02 ? 52 : 28);

const headerBytes = (request) => (isAdmin(request) ? 20 : 8);

/** Lets `edit` change the answer's data in place, or give other data. */
export const editData = (edit) => (response, request) => {
  const data = response.subarray(headerBytes(request), -4);
  return withMic(response.subarray(0, headerBytes(request)), edit(data, request) ?? data);
};

/** An NVMe status for an Admin command, and otherwise an MI status. */
export const failWith =
  (nvmeStatus, miStatus = 0x02) =>
  (response, request) => {
    const header = response.subarray(0, headerBytes(request));
    if (isAdmin(request)) header.writeUInt32LE((nvmeStatus << 17) >>> 0, 16);
    else header.writeUInt32LE(miStatus, 4);
    return withMic(header);
  };

/**
 * Stands between these links and their drives. While `rules` holds `[asks, alter]`, each answer to a request that `asks` picks
 * out becomes what `alter(response, request)` gives, or is lost if that is null. `requests` holds all that were sent.
 */
export function tamperWith(links) {
  const relay = { rules: [], requests: [], sent: (asks) => relay.requests.filter(asks).length };
  const openLink = links.open.bind(links);
  links.open = async (target) => {
    const link = await openLink(target);
    const openExchange = link.mctp.open.bind(link.mctp);
    link.mctp.open = (listener, options) => {
      let request;
      function message(body) {
        const alter = relay.rules.find(([asks]) => asks(request))?.[1];
        const response = alter ? alter(Buffer.from(body), request) : body;
        if (response) listener.message(Uint8Array.from(response));
      }
      // An answer that may be withheld must not be heard arriving.
      const progress = () => relay.rules.some(([asks]) => asks(request)) || listener.progress();
      const exchange = openExchange({ ...listener, message, progress }, options);
      return {
        send(body, alter) {
          request = Buffer.from(body);
          relay.requests.push(request);
          return exchange.send(body, alter);
        },
        close: (answered) => exchange.close(answered),
      };
    };
    return link;
  };
  return relay;
}
