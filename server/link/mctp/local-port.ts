import { Emitter } from '../../../shared/emitter.js';
import type { NvmeMiError } from '../../../shared/errors.js';
import { noTagError } from '../tag-rotation.js';
import type { MctpPort, RequestTag, SocketMessage } from './port.js';
import { MctpSocket } from './socket.js';

/** The kernel forgets an automatic tag after this. */
const AUTOMATIC_TAG_MS = 6000;

/** A socket for one request under an automatic tag, which can be dropped only by closing its socket. */
interface Loan {
  socket: MctpSocket;
  answered: boolean;
}

/** One network of this machine's kernel. */
export async function openLocalPort(network: number): Promise<MctpPort> {
  const messages = new Emitter<SocketMessage>();
  const socket = await MctpSocket.open(network, (message) => messages.emit(message));
  const loans = new Map<string, Loan>();
  /** Sockets that keep the kernel from giving their tag to another request while an answer may come. */
  const resting = new Set<MctpSocket>();

  /** The kernel gives the lowest free tag, so the lower ones are taken first. One never sent on locks nothing. */
  function takeTag(eid: number, wanted: number): boolean {
    const unwanted = [];
    try {
      for (;;) {
        const tag = socket.allocateTag(eid);
        if (tag === 'unsupported') return false;
        if (tag === wanted) return true;
        if (tag !== 'all-taken') unwanted.push(tag);
        if (tag === 'all-taken' || tag > wanted) throw noTagError();
      }
    } finally {
      for (const tag of unwanted) socket.dropTag(eid, tag);
    }
  }

  async function sendOnLoan(eid: number, tag: RequestTag, body: Uint8Array): Promise<void> {
    const key = `${eid} ${tag}`;
    const loan: Loan = {
      answered: false,
      socket: await MctpSocket.open(network, (message) => {
        loan.answered = true;
        if (loans.get(key) === loan) messages.emit({ ...message, tag: tag === 'auto' ? message.tag : tag });
      }),
    };
    loans.set(key, loan);
    loan.socket.send({ eid, tag: 0, owner: true, body });
  }

  function endLoan(loan: Loan, mayBeMistaken: boolean): void {
    if (loan.answered || !mayBeMistaken) return void loan.socket.close();
    resting.add(loan.socket);
    setTimeout(() => resting.delete(loan.socket) && void loan.socket.close(), AUTOMATIC_TAG_MS).unref();
  }

  return {
    messages,
    faults: new Emitter<NvmeMiError>(),
    // An automatic tag ends with the first response, and so loses the one after More Processing Required.
    async send({ eid, tag, body }) {
      if (tag !== 'auto' && takeTag(eid, tag)) socket.send({ eid, tag, owner: true, body }, true);
      else await sendOnLoan(eid, tag, body);
    },
    dropTag(eid, tag) {
      const loan = loans.get(`${eid} ${tag}`);
      loans.delete(`${eid} ${tag}`);
      if (loan) endLoan(loan, tag !== 'auto');
      else if (tag !== 'auto') socket.dropTag(eid, tag);
    },
    bind: (type) => void socket.bind(type),
    async close() {
      const sockets = [socket, ...resting, ...[...loans.values()].map((loan) => loan.socket)];
      await Promise.all(sockets.map((each) => each.close()));
    },
  };
}
