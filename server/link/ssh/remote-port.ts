import { toHex } from '../../../shared/bytes.js';
import type { Cancel } from '../../../shared/clock.js';
import { Emitter } from '../../../shared/emitter.js';
import type { NvmeMiError } from '../../../shared/errors.js';
import { TAG_COUNT } from '../../../shared/mctp/packet.js';
import { TAG_OWNER } from '../../../shared/mctp/socket-address.js';
import { byteWord } from '../helper/protocol.js';
import { socketError } from '../mctp/port.js';
import type { MctpPort, SocketMessage } from '../mctp/port.js';
import { noTagError } from '../tag-rotation.js';
import { restartingChannel } from './channel.js';
import type { Channel, Remote } from './channel.js';

const LISTEN_AGAIN_MS = 1000;
/** MAX_MESSAGE in relay/words.h. A longer line would cost every drive its connection. */
const MAX_MESSAGE_BYTES = 4608;

/** One network of another machine's kernel. */
export async function openRemotePort(remote: Remote, network: number): Promise<MctpPort> {
  const messages = new Emitter<SocketMessage>();
  const faults = new Emitter<NvmeMiError>();
  const boundTypes = new Set<number>();
  let cancelRetry: Cancel | undefined;

  async function perform(channel: Channel, request: string, action: string): Promise<void> {
    const outcome = await channel.call(request);
    if (outcome instanceof Uint8Array) return;
    const isTaken = outcome.call === 'tag' && outcome.errno === 'EBUSY';
    throw isTaken ? noTagError() : socketError(outcome.errno, `${action} on ${remote.name}`);
  }

  const bind = (channel: Channel, type: number): Promise<void> =>
    perform(channel, `bind ${byteWord(type)}`, 'listen for events');

  /** Whoever only waits for events sends nothing that would connect again. */
  function listenAgainLater(): void {
    cancelRetry?.();
    if (boundTypes.size === 0) return;
    cancelRetry = remote.clock.after(LISTEN_AGAIN_MS, () => void channels.get().catch(listenAgainLater));
  }

  const channels = restartingChannel({
    ...remote,
    onReceived(bytes) {
      const [eid = 0, flags = 0] = bytes;
      const owner = (flags & TAG_OWNER) !== 0;
      const message = { eid, tag: flags % TAG_COUNT, owner, body: bytes.subarray(2) };
      // It may come in one piece with the answer to `send`, whose caller has yet to trace the request.
      if (message.body.length > 0) setImmediate(() => messages.emit(message));
    },
    onEnd(reason) {
      faults.emit(reason);
      listenAgainLater();
    },
    async prepare(channel) {
      await perform(channel, `mctp ${network}`, 'open an MCTP socket');
      // Another program may have taken the events meanwhile, and that must not cost the commands.
      for (const type of boundTypes) await channel.call(`bind ${byteWord(type)}`);
    },
  });
  await channels.get();

  return {
    messages,
    faults,
    async send({ eid, tag, body }) {
      if (body.length > MAX_MESSAGE_BYTES) throw socketError('EMSGSIZE', `send ${body.length} bytes through the relay`);
      await perform(await channels.get(), `send ${byteWord(eid)} ${tag} ${toHex(body)}`, `send to EID ${eid}`);
    },
    dropTag(eid, tag) {
      // A channel that has ended holds no tag.
      channels.usable?.call(`drop ${byteWord(eid)} ${tag}`).catch(() => {});
    },
    async bind(type) {
      await bind(await channels.get(), type);
      boundTypes.add(type);
    },
    close() {
      boundTypes.clear();
      cancelRetry?.();
      return channels.close();
    },
  };
}
