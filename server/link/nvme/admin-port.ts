import { NO_BYTES } from '../../../shared/bytes.js';
import { NvmeMiError, UsageError } from '../../../shared/errors.js';
import { encodeAdminRequest, encodeAdminResponse } from '../../../shared/mi/admin.js';
import { NMIMT } from '../../../shared/mi/header.js';
import { ADMIN_OPCODE, getLogPageCommand, IDENTIFY_SIZE } from '../../../shared/nvme/admin.js';
import { returnsData, sendsData } from '../../../shared/nvme/command.js';
import type { NvmeCommand, NvmeCompletion } from '../../../shared/nvme/command.js';
import type { Bus } from '../bus.js';
import { closedError } from '../link.js';
import type { AdminPort, AdminTransfer } from '../link.js';
import type { Target } from '../target-type.js';
import type { NvmeNode } from './node.js';

const MAX_DATA = 1 << 20;
const LARGEST_FEATURE = 4096;
/** How long we wait for a read. The kernel is not told, since it would reset the controller. */
const READ_WAIT_MS = 10_000;
const KERNELS_OWN_LIMIT = 0;
/** For anything but a read: a format with secure erase may take far longer than the kernel's 60 s. */
const LONG_LIMIT_MS = 4 * 3_600_000;

const READS: readonly number[] = [ADMIN_OPCODE.identify, ADMIN_OPCODE.getFeatures, ADMIN_OPCODE.miReceive];

/** Admin commands through the kernel's ioctl. */
export class InBandPort implements AdminPort {
  readonly maxData = MAX_DATA;
  readonly windows = false;
  /** A call cannot be cancelled, so none follows until it has returned. */
  private underWay = false;
  private stopWaiting: ((error: NvmeMiError) => void) | null = null;
  private closed = false;

  constructor(
    private readonly node: NvmeNode,
    private readonly target: Target,
    private readonly bus: Bus,
  ) {}

  async submit(command: NvmeCommand, { data = NO_BYTES, dlen = 0 }: AdminTransfer): Promise<NvmeCompletion> {
    const { statistics, failures } = this.bus;
    const buffer = sendsData(command.opcode) ? data : new Uint8Array(roomFor(command, dlen));
    statistics.exchanges++;
    this.record('out', data, () => encodeAdminRequest({ ...command, controller: 0, data, dlen }));
    try {
      const completion = await this.call(command, buffer);
      const isWanted = dlen > 0 || command.opcode !== ADMIN_OPCODE.getFeatures;
      const hasData = returnsData(command.opcode) && completion.status === 0 && isWanted;
      const result = { ...completion, data: hasData ? completion.data.subarray(0, dlen || undefined) : NO_BYTES };
      this.record('in', result.data, () => encodeAdminResponse({ nmimt: NMIMT.admin, slot: 0 }, result));
      return result;
    } catch (error) {
      statistics.errors++;
      if (error instanceof NvmeMiError)
        failures.emit({ target: this.target.text, summary: 'the command failed', error: error.message });
      throw error;
    }
  }

  close(): void {
    this.closed = true;
    this.stopWaiting?.(closedError());
  }

  private async call(command: NvmeCommand, buffer: Uint8Array): Promise<NvmeCompletion> {
    if (this.closed) throw closedError();
    if (this.underWay) throw silenceError('The drive has still not answered an earlier command');
    const isQuick = isQuickRead(command);
    const waitMs = this.target.settings.timeoutMs ?? READ_WAIT_MS;
    const stopped = new Promise<never>((_, reject) => (this.stopWaiting = reject));
    const giveUp = (): void => this.stopWaiting?.(silenceError(`The drive did not answer within ${waitMs} ms`));
    const cancel = isQuick ? this.bus.clock.after(waitMs, giveUp) : null;
    this.underWay = true;
    const completion = this.node
      .admin(command, buffer, isQuick ? KERNELS_OWN_LIMIT : LONG_LIMIT_MS)
      .finally(() => (this.underWay = false));
    return Promise.race([completion, stopped]).finally(() => cancel?.());
  }

  /** A trace shows each command as the Admin message that would carry it out of band, which its readers know. */
  private record(direction: 'in' | 'out', data: Uint8Array, message: () => Uint8Array): void {
    const { bus, target } = this;
    const route = { sourceEid: 0, destinationEid: 0, tag: 0, tagOwner: direction === 'out' };
    const bytesBefore = bus.statistics.bytes;
    if (bus.trace.active) bus.record({ layer: 'message', direction, bytes: message(), target: target.text, route });
    bus.statistics.bytes = bytesBefore + data.length;
  }
}

function silenceError(message: string): NvmeMiError {
  const hint =
    'The kernel resets the controller after 60 s of silence. A slow drive needs the target setting timeout=MS';
  return new NvmeMiError('link', 'no-response', message, hint);
}

/** A log specific field may start a capture, which takes its time. */
function isQuickRead(command: NvmeCommand): boolean {
  if (command.opcode !== ADMIN_OPCODE.getLogPage) return READS.includes(command.opcode);
  return getLogPageCommand.parse(command).lsp === 0;
}

/** The controller writes what the command asks for, whatever the size of the buffer, so that must never be smaller. */
function roomFor(command: NvmeCommand, dlen: number): number {
  if (!returnsData(command.opcode)) return 0;
  let asked = dlen;
  if (command.opcode === ADMIN_OPCODE.identify) asked = IDENTIFY_SIZE;
  if (command.opcode === ADMIN_OPCODE.getFeatures) asked = LARGEST_FEATURE;
  if (command.opcode === ADMIN_OPCODE.getLogPage) asked = 4 * (getLogPageCommand.parse(command).numd + 1);
  if (asked > MAX_DATA)
    throw new UsageError('too-much-data', `An Admin command returns at most ${MAX_DATA} bytes in band`);
  return Math.max(asked, dlen);
}
