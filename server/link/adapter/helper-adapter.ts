import { hex, toHex } from '../../../shared/bytes.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { addressProblem } from '../../../shared/smbus/addresses.js';
import { byteWord, quoted } from '../helper/protocol.js';
import type { Answer } from '../helper/protocol.js';
import { Restarter } from '../helper/restarter.js';
import type { Backoff } from '../helper/restarter.js';
import { collisionError, nackError, stuckError } from '../i2c-adapter.js';
import type { I2cAdapter, I2cReceiver } from '../i2c-adapter.js';
import type { LinkContext } from '../kind.js';
import { HelperRun } from './helper-run.js';
import type { HelperOptions } from './helper-run.js';

/** All that an SMBus block write holds. */
const MAX_UNIT = 250;

interface Listener {
  onFrame(frame: Uint8Array): void;
  onFault?: ((error: NvmeMiError) => void) | undefined;
}

/** An I2C bus behind a helper program, which is started again whenever it fails. */
export class HelperAdapter implements I2cAdapter {
  private readonly runs: Restarter<HelperRun>;
  private readonly listeners = new Map<number, Listener>();
  private readonly name: string;

  constructor(
    options: Pick<HelperOptions, 'program' | 'port' | 'clock' | 'note'>,
    backoff: Backoff,
    onClosing: LinkContext['onClosing'],
  ) {
    this.name = `The helper ${options.program}`;
    const helper: HelperOptions = {
      ...options,
      onFrame: (frame) => this.listeners.get((frame[0] ?? 0) >> 1)?.onFrame(frame),
      onEnd: (reason) => this.listeners.forEach(({ onFault }) => onFault?.(reason)),
      prepare: async (run) => {
        for (const address of this.listeners.keys()) await this.askToListen(run, address);
      },
    };
    this.runs = new Restarter(backoff, () => new HelperRun(helper), onClosing);
  }

  async write(address: number, bytes: Uint8Array): Promise<void> {
    await this.transfer('write', address, toHex(bytes), 0);
  }

  readAt(address: number, offset: number, length: number): Promise<Uint8Array> {
    return this.transfer('read', address, `${byteWord(offset)} ${length}`, length);
  }

  readAtWide(address: number, offset: number, length: number): Promise<Uint8Array> {
    return this.transfer('read', address, `${byteWord(offset >> 8)}${byteWord(offset & 0xff)} ${length}`, length);
  }

  async listen(address: number, onFrame: Listener['onFrame'], onFault?: Listener['onFault']): Promise<I2cReceiver> {
    await this.askToListen(await this.runs.get(), address);
    this.listeners.set(address, { onFrame, onFault });
    return { maxUnit: MAX_UNIT };
  }

  close(): Promise<void> {
    this.listeners.clear();
    return this.runs.close();
  }

  private async askToListen(run: HelperRun, address: number): Promise<void> {
    const answer = await run.ask(`listen ${byteWord(address)}`);
    if (answer.word === 'ok') return;
    const said = answer.word === 'error' ? quoted(answer.text) : answer.word;
    const message = `MCTP needs a way to receive on this bus. ${this.name} answers "listen" with ${said}`;
    const hint = 'The adapter has to act as an I2C target. Basic Management and VPD work without';
    throw new NvmeMiError('link', 'no-receive-path', message, hint);
  }

  private async transfer(verb: string, address: number, rest: string, length: number): Promise<Uint8Array> {
    const problem = addressProblem(address);
    if (problem) throw new NvmeMiError('link', 'unsupported-transfer', problem);
    const run = await this.runs.get();
    const answer = await run.ask(`${verb} ${byteWord(address)} ${rest}`);
    if (answer.word !== 'ok') throw this.errorOf(answer, verb, address);
    if (answer.bytes.length === length) return answer.bytes;
    throw run.fail('nonsense', `answered "${verb}" with ${answer.bytes.length} bytes in place of ${length}`);
  }

  private errorOf(answer: Exclude<Answer, { word: 'ok' }>, verb: string, address: number): NvmeMiError {
    const failed = (reason: string, hint?: string): NvmeMiError =>
      new NvmeMiError('smbus', 'transfer-failed', `A transfer to ${hex(address)} failed: ${reason}`, hint);
    switch (answer.word) {
      case 'nack':
        return nackError(address);
      case 'timeout':
        return stuckError();
      case 'unsupported':
        return new NvmeMiError('link', 'unsupported-transfer', `${this.name} cannot make this kind of ${verb}`);
      case 'collision':
        return collisionError(address);
      case 'error':
        return failed(`the helper says ${quoted(answer.text)}`, "See the helper's standard error, which is in the log");
      case 'failed':
        return failed(`the helper says "failed ${answer.call} ${answer.errno}"`);
    }
  }
}
