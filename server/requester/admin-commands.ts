import { concatBytes, hex, NO_BYTES, paddedToDwords, roundUp } from '../../shared/bytes.js';
import { NvmeMiError, UsageError } from '../../shared/errors.js';
import { namesByValue } from '../../shared/layout/index.js';
import type { Decoded, Draft, Struct } from '../../shared/layout/index.js';
import { decodeAdminResponse, encodeAdminRequest, MAX_ADMIN_DATA } from '../../shared/mi/admin.js';
import type { AdminCommand } from '../../shared/mi/admin.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import {
  ADMIN_OPCODE,
  CNS,
  getFeaturesCommand,
  setFeaturesCommand,
  getLogPageCommand,
  IDENTIFY_SIZE,
  identifyCommand,
  LOG_ID,
  numdOfBytes,
} from '../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../shared/nvme/command.js';
import type { NvmeCommand, NvmeCompletion } from '../../shared/nvme/command.js';
import { identifyController, LPA } from '../../shared/nvme/identify-controller.js';
import type { IdentifyController } from '../../shared/nvme/identify-controller.js';
import { smartLog } from '../../shared/nvme/smart.js';
import type { SmartLog } from '../../shared/nvme/smart.js';
import { NVME_STATUS, statusCode } from '../../shared/nvme/status.js';
import { MiStatusError, NvmeStatusError } from './errors.js';
import { checkStatus } from './mi-commands.js';
import { Remembered } from './remembered.js';
import type { Exchange } from './requester.js';

/** How a command's data moves, and to which controller it goes when not to the target's own. */
export type Transfer = Partial<Pick<AdminCommand, 'controller' | 'data' | 'dofst' | 'dlen' | 'slot' | 'meb'>>;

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

/** The start of Identify Controller, which says who the drive is and what may be asked of it. */
export const controllerSummary = identifyController.pick(
  'vid',
  'ssvid',
  'sn',
  'mn',
  'fr',
  'cntlid',
  'ver',
  'ctratt',
  'oacs',
  'frmw',
  'lpa',
  'elpe',
  'wctemp',
  'cctemp',
);
export type ControllerSummary = Decoded<typeof controllerSummary>;

/** The log's last 280 bytes are reserved. */
export const SMART_BYTES_USED = 232;

const OPCODE_NAMES = namesByValue(ADMIN_OPCODE);

/** The Admin tunnel. */
export class AdminCommands {
  private readonly rememberedSummary = new Remembered(() =>
    this.identifyAs(controllerSummary, { cns: CNS.controller }),
  );
  /** Set for each kind of read once the drive has refused a part of a page and then given the whole. */
  private wholeOnly = { identify: false, log: false };

  constructor(
    private readonly exchange: Exchange,
    private readonly defaultController: () => Promise<number>,
  ) {}

  /** Whether the drive has been seen to refuse part of a log page. */
  get readsWholeLogs(): boolean {
    return this.wholeOnly.log;
  }

  /** Gives the completion whatever its NVMe status. Throws a `MiStatusError` when the endpoint refuses the message. */
  async passthru(command: Partial<NvmeCommand> & { opcode: number }, transfer: Transfer = {}): Promise<NvmeCompletion> {
    if ((transfer.data?.length ?? 0) > MAX_ADMIN_DATA) {
      throw new UsageError('too-much-data', `An Admin command carries at most ${MAX_ADMIN_DATA} bytes out of band`);
    }
    const controller = transfer.controller ?? (await this.defaultController());
    const content = await this.exchange(encodeAdminRequest({ ...command, ...transfer, controller }));
    checkStatus(nameOf(command), content);
    return decodeAdminResponse(content);
  }

  /** As `passthru`, but throws an `NvmeStatusError` when the command fails. */
  async send(command: Partial<NvmeCommand> & { opcode: number }, transfer: Transfer = {}): Promise<NvmeCompletion> {
    const completion = await this.passthru(command, transfer);
    if (statusCode(completion.status) !== NVME_STATUS.success) {
      throw new NvmeStatusError(nameOf(command), completion.status);
    }
    // More than was asked for means that the drive ignored the window, so these are not the bytes that were meant.
    if (transfer.dlen && completion.data.length > transfer.dlen) {
      const message = `${nameOf(command)} returned ${completion.data.length} bytes, not the ${transfer.dlen} asked for`;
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
  async identifyAs<T>(layout: Struct<T>, fields: IdentifyFields): Promise<T> {
    const start = layout.firstOffset;
    return layout.decode(placedAt(start, await this.identify(fields, start, layout.size - start)));
  }

  identifyController(controller?: number): Promise<IdentifyController> {
    return this.identifyAs(identifyController, { cns: CNS.controller, controller });
  }

  /** Of the target's controller, read once. */
  summary(): Promise<ControllerSummary> {
    return this.rememberedSummary.get();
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
    return smartLog.read(await this.logPart({ ...page, lid: LOG_ID.smart }, smartLog.size, 0, SMART_BYTES_USED));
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
    this.rememberedSummary.forget();
    this.wholeOnly = { identify: false, log: false };
  }

  // A controller without this capability ignores the offset, and would return the wrong bytes.
  private async heedsLogOffset(): Promise<boolean> {
    return ((await this.summary()).lpa & LPA.extendedData) !== 0;
  }

  /** Gives exactly `length` bytes, or throws. */
  private async partOrWhole(
    kind: 'identify' | 'log',
    wholeSize: number,
    offset: number,
    length: number,
    read: (offset: number, length: number) => Promise<Uint8Array>,
  ): Promise<Uint8Array> {
    const cut = (bytes: Uint8Array, from: number): Uint8Array => {
      if (bytes.length >= from + length) return bytes.subarray(from, from + length);
      throw new NvmeMiError('mi', 'truncated', `The drive returned ${bytes.length} bytes, not ${from + length}`);
    };
    const start = offset - (offset % 4);
    const size = roundUp(offset + length, 4) - start;
    if (size >= wholeSize || this.wholeOnly[kind]) return cut(await read(0, Math.max(wholeSize, start + size)), offset);
    try {
      return cut(await read(start, size), offset - start);
    } catch (error) {
      if (!mayRefuseParts(error)) throw error;
    }
    const whole = await read(0, wholeSize);
    this.wholeOnly[kind] = true;
    return cut(whole, offset);
  }
}

function mayRefuseParts(error: unknown): boolean {
  if (error instanceof NvmeStatusError) return error.status === NVME_STATUS.invalidField;
  if (error instanceof MiStatusError) return error.status === MI_STATUS.invalidParameter;
  return error instanceof NvmeMiError && (error.code === 'too-long' || error.code === 'no-log-offset');
}

function placedAt(offset: number, bytes: Uint8Array): Uint8Array {
  return offset === 0 ? bytes : concatBytes([new Uint8Array(offset), bytes]);
}

function nameOf({ opcode, cdw10 = 0 }: Partial<NvmeCommand> & { opcode: number }): string {
  if (opcode === ADMIN_OPCODE.getLogPage) return `Get Log Page ${hex(cdw10 & 0xff)}`;
  if (opcode === ADMIN_OPCODE.identify) return `Identify ${hex(cdw10 & 0xff)}`;
  return `Admin command ${hex(opcode)}${OPCODE_NAMES[opcode] ? ` (${OPCODE_NAMES[opcode]})` : ''}`;
}
