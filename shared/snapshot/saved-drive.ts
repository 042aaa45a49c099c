import { NO_BYTES, paddedSlice } from '../bytes.js';
import { MI_OPCODE, miRequest, vpdParameters } from '../mi/commands.js';
import { pcieRequest } from '../mi/pcie.js';
import { MI_STATUS } from '../mi/status.js';
import { bytesOfNumd, CNS, getLogPageCommand, IDENTIFY_SIZE } from '../nvme/admin.js';
import type { NvmeCommand } from '../nvme/command.js';
import { identifyController } from '../nvme/identify-controller.js';
import type { IdentifyController } from '../nvme/identify-controller.js';
import { askOfAdmin, askOfMi, plain } from './asks.js';
import { deduce, namespacesIn } from './deductions.js';
import { dataOf, isAdmin, isMessage, keyOf } from './snapshot.js';
import type { Answer, Ask, Entry, Given, Snapshot } from './snapshot.js';

const MAX_LOG_READ = 4 << 20;

/** Null when the snapshot ends before the part does. */
function partOf(given: Given, offset: number, length: number): Given | null {
  if (given.partial && offset + length > given.data.length) return null;
  return { data: paddedSlice(given.data, offset, length), result: given.result };
}

/** Answers questions from a snapshot. Each method gives null where the snapshot cannot tell what the drive would say. */
export class SavedDrive {
  /** How many of its answers so far were concluded from others. */
  inferred = 0;
  private readonly answers: ReadonlyMap<string, Answer>;
  /** For a drive of which no message, or no NVMe-MI message in band, got an answer: what every one of them meets. */
  private readonly silence: Answer | null;

  constructor(readonly snapshot: Snapshot) {
    this.answers = new Map(snapshot.entries.map(({ ask, answer }) => [keyOf(plain(ask)), answer]));
    const messages = snapshot.entries.filter(({ ask }) => this.goesToEndpoint(ask));
    const isMute = messages.every(({ answer }: Entry) => 'failed' in answer);
    this.silence = isMute ? (messages[0]?.answer ?? null) : null;
  }

  get hasEndpoint(): boolean {
    return this.silence === null;
  }

  /** In ascending order: those that were sent any Admin command. */
  get controllerIds(): number[] {
    const asked = this.snapshot.entries.filter(({ ask }) => isAdmin(ask)).map(({ ask }) => ask.controller ?? 0);
    return [...new Set(asked)].toSorted((a, b) => a - b);
  }

  get defaultController(): number {
    return this.snapshot.origin.controller ?? 0;
  }

  /** What was saved for just this question. */
  readonly find = (ask: Ask): Answer | null => this.answers.get(keyOf(plain(ask))) ?? null;

  /** That, or what follows from the other answers. */
  answer(ask: Ask): Answer | null {
    const saved = this.find(ask);
    if (saved && 'refused' in saved && saved.refused.inferred) this.inferred++;
    if (saved) return saved;
    if (this.silence && this.goesToEndpoint(ask)) return this.silence;
    const deduced = isAdmin(ask) ? deduce(plain(ask), this.find, this.controllerIds) : null;
    if (deduced) this.inferred++;
    return deduced;
  }

  identity(controller = this.defaultController): IdentifyController | null {
    const bytes = dataOf(this.find({ kind: 'identify', cns: CNS.controller, controller }));
    return bytes ? identifyController.read(bytes) : null;
  }

  activeNamespaces(controller: number): number[] {
    return namespacesIn(this.find({ kind: 'identify', cns: CNS.activeNamespaces, controller })) ?? [];
  }

  /** With all the data that the command returns. */
  admin(controller: number, command: NvmeCommand): Answer | null {
    const ask = askOfAdmin(controller, command);
    const answer = ask && this.answer(ask);
    if (!answer || !('data' in answer)) return answer;
    if (ask.kind === 'feature' && answer.data.length === 0) return answer;
    if (ask.kind !== 'log') return partOf(answer, 0, IDENTIFY_SIZE);
    const { lpo, numd, ot } = getLogPageCommand.parse(command);
    const length = bytesOfNumd(numd);
    return ot || length > MAX_LOG_READ ? null : partOf(answer, Number(lpo), length);
  }

  /** `request` is an MI command from its first byte. */
  mi(request: Uint8Array): Answer | null {
    const command = miRequest.read(request);
    if (command.opcode !== MI_OPCODE.vpdRead) return this.answer(askOfMi(command));
    const answer = this.answer({ kind: 'vpd' });
    if (!answer || !('data' in answer)) return answer;
    const { offset, length } = vpdParameters.read(request);
    if (offset + length <= answer.data.length) return partOf(answer, offset, length);
    this.inferred++;
    return { refused: { layer: 'mi', status: MI_STATUS.invalidParameter, byte: vpdParameters.fields.length.offset } };
  }

  /** `request` is a PCIe Configuration Read from its first byte. */
  pcie(request: Uint8Array): Answer | null {
    const { controller, offset, length } = pcieRequest.read(request);
    const answer = this.answer({ kind: 'pcie', controller });
    return answer && 'data' in answer ? partOf(answer, offset, length) : answer;
  }

  /** By whichever way it was read. */
  get vpdImage(): Uint8Array {
    return dataOf(this.find({ kind: 'eeprom' })) ?? dataOf(this.find({ kind: 'vpd' })) ?? NO_BYTES;
  }

  private goesToEndpoint(ask: Ask): boolean {
    return isMessage(ask) && !(isAdmin(ask) && this.snapshot.origin.path === 'in-band');
  }
}
