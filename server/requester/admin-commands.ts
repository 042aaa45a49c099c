import { concatBytes, NO_BYTES, paddedToDwords, roundUp } from '../../shared/bytes.js';
import { NvmeMiError, UsageError } from '../../shared/errors.js';
import type { Decoded, Draft, Struct } from '../../shared/layout/index.js';
import { MAX_ADMIN_DATA } from '../../shared/mi/admin.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import {
  adminCommandName,
  CNS,
  getFeaturesCommand,
  setFeaturesCommand,
  getLogPageCommand,
  IDENTIFY_SIZE,
  identifyCommand,
  numdOfBytes,
} from '../../shared/nvme/admin.js';
import { ALL_NAMESPACES, nvmeCommand } from '../../shared/nvme/command.js';
import type { NvmeCommand, NvmeCompletion } from '../../shared/nvme/command.js';
import { controllerSummary } from '../../shared/nvme/controller-summary.js';
import type { ControllerSummary } from '../../shared/nvme/controller-summary.js';
import { identifyController, LPA } from '../../shared/nvme/identify-controller.js';
import type { IdentifyController } from '../../shared/nvme/identify-controller.js';
import type { SmartLog } from '../../shared/nvme/smart.js';
import { NVME_STATUS, statusCode } from '../../shared/nvme/status.js';
import { smartLogPage } from '../../shared/pages/smart-log.js';
import type { AdminPort, AdminTransfer } from '../link/link.js';
import { checkFiller, isUnsupported, MiStatusError, NvmeStatusError } from './errors.js';
import type { Memory } from './memory.js';

export type Transfer = AdminTransfer;

type Addressed = { controller?: number };
export type IdentifyFields = Draft<Decoded<typeof identifyCommand.layout>> & Addressed;
/** Unless it says otherwise, a log is read for all namespaces and leaves the host's events pending (RAE). */
export type LogPage = Draft<Omit<Decoded<typeof getLogPageCommand.layout>, 'numd' | 'lpo'>> & Addressed;

export interface LogRange {
  offset?: number | bigint;
  length: number;
  /** The most bytes for one request: a multiple of 4, up to 4096. */
  pieceSize?: number;
  onProgress?: (doneBytes: number, totalBytes: number) => void;
}

type ReadKind = 'identify' | 'log';
type Read = (offset: number, length: number) => Promise<Uint8Array>;

/** Admin commands, through whichever port the link has. */
export class AdminCommands {
  constructor(
    private readonly port: AdminPort,
    private readonly memory: Memory,
    /** The most of a part of a page that one request asks for. */
    private readonly pieceBytes = MAX_ADMIN_DATA,
  ) {}

  /** Whether parts of a log page are out of reach, by the port's nature or because the drive has refused one. */
  get readsWholeLogs(): boolean {
    return this.readsWhole('log');
  }

  /** Gives the completion whatever its NVMe status. Throws a `MiStatusError` when the endpoint refuses the message. */
  async passthru(command: Partial<NvmeCommand> & { opcode: number }, transfer: Transfer = {}): Promise<NvmeCompletion> {
    const { maxData, windows } = this.port;
    if ((transfer.data?.length ?? 0) > maxData) {
      const where = windows ? 'out of band' : 'on this link';
      throw new UsageError('too-much-data', `An Admin command carries at most ${maxData} bytes ${where}`);
    }
    // A field that is given as undefined must not take the place of its zero.
    const given = Object.entries(command).filter(([, value]) => value !== undefined);
    return this.port.submit(nvmeCommand({ ...Object.fromEntries(given), opcode: command.opcode }), transfer);
  }

  /** As `passthru`, but throws an `NvmeStatusError` when the command fails. */
  async send(command: Partial<NvmeCommand> & { opcode: number }, transfer: Transfer = {}): Promise<NvmeCompletion> {
    const completion = await this.passthru(command, transfer);
    if (statusCode(completion.status) !== NVME_STATUS.success) {
      throw new NvmeStatusError(adminCommandName(command), completion.status);
    }
    // More than was asked for means that the drive ignored the window, so these are not the bytes that were meant.
    if (transfer.dlen && completion.data.length > transfer.dlen) {
      const message = `${adminCommandName(command)} returned ${completion.data.length} bytes, not the ${transfer.dlen} asked for`;
      throw new NvmeMiError('mi', 'too-long', message);
    }
    return completion;
  }

  /** `length` bytes of an Identify structure from `offset`. */
  identify(
    { controller, ...fields }: IdentifyFields,
    offset = 0,
    length = IDENTIFY_SIZE - offset,
  ): Promise<Uint8Array> {
    const read = async (dofst: number, dlen: number): Promise<Uint8Array> =>
      (await this.send(identifyCommand(fields), { controller, dofst, dlen })).data;
    return this.partOrWhole('identify', IDENTIFY_SIZE, offset, length, read);
  }

  /** Reads no more of the structure than `layout` covers, which `Struct.pick` can narrow. */
  async identifyAs<T>(layout: Struct<T>, fields: IdentifyFields, check?: (bytes: Uint8Array) => void): Promise<T> {
    const start = layout.firstOffset;
    const bytes = await this.identify(fields, start, layout.size - start);
    check?.(bytes);
    return layout.decode(placedAt(start, bytes));
  }

  /** As `identify`, but null when the drive does not know this CNS. It is not asked twice, since its error log would grow. */
  async identifyIfKnown(fields: IdentifyFields, offset?: number, length?: number): Promise<Uint8Array | null> {
    const habit = `refuses CNS ${fields.cns} for command set ${fields.csi ?? 0}`;
    if (this.memory.refusals.has(habit)) return null;
    try {
      return await this.identify(fields, offset, length);
    } catch (error) {
      if (!isUnsupported(error)) throw error;
      this.memory.refusals.add(habit);
      return null;
    }
  }

  identifyController(controller?: number): Promise<IdentifyController> {
    return this.identifyAs(identifyController, { cns: CNS.controller, controller });
  }

  /** Of the target's controller, read once. */
  summary(): Promise<ControllerSummary> {
    const check = (bytes: Uint8Array): void => checkFiller(controllerSummary.name, bytes);
    return this.memory.once('summary', () => this.identifyAs(controllerSummary, { cns: CNS.controller }, check));
  }

  /** Reads a log in pieces by moving the log page offset. A short piece ends it. */
  async log({ controller, rae = true, ...page }: LogPage, range: LogRange): Promise<Uint8Array> {
    const { offset = 0, length, pieceSize = MAX_ADMIN_DATA, onProgress } = range;
    const pieces = [];
    for (let done = 0; done < length;) {
      const dlen = Math.min(pieceSize, roundUp(length - done, 4));
      const lpo = BigInt(offset) + BigInt(done);
      if (lpo > 0n && !(await this.heedsLogOffset())) {
        throw new NvmeMiError('nvme', 'no-log-offset', 'This controller reads a log only from its start (LPA bit 2)');
      }
      const last = done + dlen >= length;
      const fields = { nsid: ALL_NAMESPACES, ...page, rae: rae || !last, numd: numdOfBytes(dlen), lpo };
      const { data } = await this.send(getLogPageCommand(fields), { controller, dlen });
      pieces.push(data);
      done += data.length;
      onProgress?.(Math.min(done, length), length);
      if (data.length < dlen) break;
    }
    return concatBytes(pieces).subarray(0, length);
  }

  /** Part of a log page of `pageSize` bytes. From a drive that refuses partial reads, it is cut out of the whole page. */
  logPart(page: LogPage, pageSize: number, offset: number, length: number): Promise<Uint8Array> {
    const read = (start: number, size: number): Promise<Uint8Array> => this.log(page, { offset: start, length: size });
    return this.partOrWhole('log', pageSize, offset, length, read);
  }

  async smartLog(page: LogPage = {}): Promise<SmartLog> {
    const { lid, size, usedBytes = size } = smartLogPage;
    return smartLogPage.read(await this.logPart({ ...page, lid }, size, 0, usedBytes));
  }

  /** `length` is that of the feature's data, if it has any. */
  getFeature(fields: Draft<Decoded<typeof getFeaturesCommand.layout>>, length = 0): Promise<NvmeCompletion> {
    return this.send(getFeaturesCommand(fields), { dlen: roundUp(length, 4) });
  }

  setFeature(
    fields: Draft<Decoded<typeof setFeaturesCommand.layout>>,
    data: Uint8Array = NO_BYTES,
  ): Promise<NvmeCompletion> {
    return this.send(setFeaturesCommand(fields), { data: paddedToDwords(data) });
  }

  /** Forgets what was read once, for a drive that may have been replaced or updated. */
  forget(): void {
    this.memory.forget();
    this.memory.refusals.clear();
  }

  // A controller without this capability ignores the offset, and would return the wrong bytes.
  private async heedsLogOffset(): Promise<boolean> {
    return ((await this.summary()).lpa & LPA.extendedData) !== 0;
  }

  private readsWhole(kind: ReadKind): boolean {
    return !this.port.windows || this.memory.refusals.has(`${kind} only whole`);
  }

  /** Gives exactly `length` bytes, or throws. */
  private async partOrWhole(
    kind: ReadKind,
    wholeSize: number,
    offset: number,
    length: number,
    read: Read,
  ): Promise<Uint8Array> {
    const start = offset - (offset % 4);
    const size = roundUp(offset + length, 4) - start;
    const readWhole = async (): Promise<Uint8Array> =>
      cut(await read(0, Math.max(wholeSize, start + size)), offset, length);
    const isOneWhole = size >= wholeSize && size <= this.pieceBytes;
    if (isOneWhole || this.readsWhole(kind)) return readWhole();

    const { memory } = this;
    const pieces = [];
    for (let at = start; at < start + size; at += this.pieceBytes) {
      const pieceSize = Math.min(this.pieceBytes, start + size - at);
      const habit = `${kind} in parts ${at > 0 ? 'at an offset' : 'from the start'}`;
      try {
        pieces.push(cut(await read(at, pieceSize), 0, pieceSize));
        memory.note(habit);
      } catch (error) {
        // A drive that has given such parts is refusing the page, and to ask again would only add to its error log.
        const refusesPart = ignoresParts(error) || (mayRefuseParts(error) && !memory.has(habit));
        if (!refusesPart) throw error;
        const whole = await readWhole();
        memory.refusals.add(`${kind} only whole`);
        return whole;
      }
    }
    return cut(concatBytes(pieces), offset - start, length);
  }
}

function cut(bytes: Uint8Array, from: number, length: number): Uint8Array {
  if (bytes.length >= from + length) return bytes.subarray(from, from + length);
  throw new NvmeMiError('mi', 'truncated', `The drive returned ${bytes.length} bytes, not ${from + length}`);
}

function mayRefuseParts(error: unknown): boolean {
  if (error instanceof NvmeStatusError) return error.status === NVME_STATUS.invalidField;
  return error instanceof MiStatusError && error.status === MI_STATUS.invalidParameter;
}

function ignoresParts(error: unknown): boolean {
  return error instanceof NvmeMiError && (error.code === 'too-long' || error.code === 'no-log-offset');
}

function placedAt(offset: number, bytes: Uint8Array): Uint8Array {
  return offset === 0 ? bytes : concatBytes([new Uint8Array(offset), bytes]);
}
