import { NvmeMiError } from '../../shared/errors.js';
import { BASELINE_UNIT } from '../../shared/mctp/packet.js';
import { isSmbusPort } from '../../shared/mi/structures.js';
import { Configuration } from './configuration.js';
import { effectOf } from './effect.js';
import { isRefusal } from './errors.js';
import { MiCommands } from './mi-commands.js';
import type { Exchange, ExchangeOptions, Requester } from './requester.js';

/** The most payload that an SMBus block write has room for. */
const LARGEST_UNIT = 250;

/**
 * Keeps requests to the packet size that the drive expects. Another requester can change it and a reset puts it back, and
 * a drive drops packets of any other size without a word. Asking takes only requests of one packet, which always fit.
 */
export class PacketSize {
  /** The requester's count of outages when the drive last told its size. */
  private learnedAt: number | null = null;

  constructor(private readonly requester: Requester) {}

  readonly exchange: Exchange = async (request, options) => {
    const { requester } = this;
    const { transport } = requester;
    const isSplit = transport.sendsPackets && request.length > BASELINE_UNIT;
    if (!isSplit || options?.alter) return requester.exchange(request, options);

    // A command that cannot be repeated has one chance, and a larger size may have ended with the outage.
    const canRepeat = effectOf(request) === 'reads';
    const isInDoubt = this.learnedAt !== requester.outages;
    if (isInDoubt && (!canRepeat || transport.unit !== BASELINE_UNIT)) await this.learn(options);

    const sentUnit = transport.unit;
    let wasHeard = false;
    try {
      return await requester.exchange(request, { ...options, onPutOff: () => (wasHeard = true) });
    } catch (error) {
      const wasSilent = error instanceof NvmeMiError && error.code === 'no-response';
      if (!wasSilent || wasHeard || !canRepeat) throw error;
      await this.learn(options);
      if (transport.unit === sentUnit) throw error;
      return requester.exchange(request, options);
    }
  };

  /** The questions share the bus on the same terms as the request that they are for. */
  private async learn({ turn, priority }: ExchangeOptions = {}): Promise<void> {
    const { transport } = this.requester;
    const mi = new MiCommands((request) => this.requester.exchange(request, { turn, priority, retries: 0 }));
    try {
      const unit = await this.ask(mi);
      transport.unit = unit >= BASELINE_UNIT && unit <= LARGEST_UNIT ? unit : BASELINE_UNIT;
    } catch (error) {
      if (!(error instanceof NvmeMiError)) throw error;
      if (!isRefusal(error)) return;
      transport.unit = BASELINE_UNIT;
    }
    this.learnedAt = this.requester.outages;
  }

  private async ask(mi: MiCommands): Promise<number> {
    const { nump: lastPort } = await mi.subsystem();
    for (let port = 0; port <= lastPort; port++) {
      const isOurs = isSmbusPort(await mi.port(port));
      if (isOurs) return new Configuration(mi, this.requester).transmissionUnit(port);
    }
    return BASELINE_UNIT;
  }
}
