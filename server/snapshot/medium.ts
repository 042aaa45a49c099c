import { NO_BYTES, paddedToDwords } from '../../shared/bytes.js';
import { Emitter } from '../../shared/emitter.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { ErrorCode } from '../../shared/errors.js';
import { COMPLETION_CODE, controlHeader, encodeControlResponse } from '../../shared/mctp/control.js';
import { BASELINE_UNIT, MESSAGE_TYPE } from '../../shared/mctp/packet.js';
import { adminRequest, encodeAdminRequest, encodeAdminResponse, MAX_ADMIN_DATA } from '../../shared/mi/admin.js';
import type { AdminRequest } from '../../shared/mi/admin.js';
import { encodeMiResponse, miRequest } from '../../shared/mi/commands.js';
import { miHeader, NMIMT } from '../../shared/mi/header.js';
import { MIC_SIZE } from '../../shared/mi/mic.js';
import { pcieRequest } from '../../shared/mi/pcie.js';
import { encodeErrorResponse } from '../../shared/mi/status.js';
import {
  ADMIN_OPCODE,
  adminCommandName,
  bytesOfNumd,
  getLogPageCommand,
  IDENTIFY_SIZE,
} from '../../shared/nvme/admin.js';
import type { NvmeCommand, NvmeCompletion } from '../../shared/nvme/command.js';
import { askOfControl } from '../../shared/snapshot/asks.js';
import { SavedDrive } from '../../shared/snapshot/saved-drive.js';
import type { Answer, Given, Refused, Snapshot } from '../../shared/snapshot/snapshot.js';
import type { Bus } from '../link/bus.js';
import { closedError, readOnlyError } from '../link/link.js';
import type { AdminTransfer, Link, MctpTransport, Medium } from '../link/link.js';
import { needsMctpError } from '../link/nvme/mi-in-band.js';
import type { Target } from '../link/target-type.js';
import { effectOf } from '../requester/effect.js';

const MAX_IN_BAND_DATA = 1 << 20;

const WHY_NOT_SAVED: Readonly<Record<Snapshot['ending'], string>> = {
  complete: 'docs/snapshots.md lists what is saved',
  interrupted: 'It was interrupted before its end',
  'drive-lost': 'The drive stopped answering before its end',
};

/** One user's way to a saved drive. It has the shape of the link on which the snapshot was taken. */
class Replay {
  closed = false;

  constructor(
    private readonly saved: SavedDrive,
    private readonly target: Target,
    private readonly bus: Bus,
  ) {}

  /** Takes a whole request, and gives the response without its MIC. */
  readonly exchange = async (request: Uint8Array): Promise<Uint8Array> => {
    this.trace('out', request);
    if (effectOf(request) === 'changes') throw readOnlyError();
    const isControl = request[0] === MESSAGE_TYPE.control;
    const isMi = !isControl && miHeader.read(request).nmimt === NMIMT.mi;
    if (this.saved.snapshot.origin.path === 'in-band' && !isMi) throw needsMctpError();
    const response = isControl ? this.control(request) : this.message(request);
    this.trace('in', response);
    return isControl ? response : response.subarray(0, -MIC_SIZE);
  };

  readonly submit = async (command: NvmeCommand, { dlen = 0 }: AdminTransfer): Promise<NvmeCompletion> => {
    const request = encodeAdminRequest({ ...command, controller: 0, dlen });
    this.trace('out', request);
    if (effectOf(request) === 'changes') throw readOnlyError();
    const answer = this.saved.admin(this.saved.defaultController, command);
    const length = dlen || command.opcode === ADMIN_OPCODE.getFeatures ? dlen : Infinity;
    const completion = completionOf(this.require(adminCommandName(command), answer), 0, length);
    this.trace('in', encodeAdminResponse({ nmimt: NMIMT.admin, slot: 0 }, completion));
    return completion;
  };

  readonly readAt = async (address: number, offset: number, length: number): Promise<Uint8Array> => {
    const isBasic = address === this.target.settings.basicAddress;
    const ask = isBasic ? ({ kind: 'basic', command: offset } as const) : ({ kind: 'eeprom' } as const);
    const answer = this.require('this SMBus read', this.saved.find(ask));
    const data = 'data' in answer ? answer.data : NO_BYTES;
    // An EEPROM wraps round at its end.
    return Uint8Array.from({ length }, (_, at) => data[isBasic ? at : (offset + at) % data.length] ?? 0);
  };

  notSaved(what: string): NvmeMiError {
    const { origin, ending } = this.saved.snapshot;
    const hint =
      WHY_NOT_SAVED[ending] +
      (origin.anonymised ? ". It is anonymised, so it lacks telemetry and vendors' own pages" : '');
    return new NvmeMiError('link', 'not-saved', `The snapshot does not hold the answer to ${what}`, hint);
  }

  private require(what: string, answer: Answer | null): Given | { refused: Refused } {
    if (this.closed) throw closedError();
    if (!answer) throw this.notSaved(what);
    if (!('failed' in answer)) return answer;
    const { layer, code, message, hint } = answer.failed;
    throw new NvmeMiError(layer, code as ErrorCode, message, hint);
  }

  private control(request: Uint8Array): Uint8Array {
    const header = controlHeader.read(request);
    const answer = this.require('this MCTP control command', this.saved.answer(askOfControl(request)));
    if ('refused' in answer) return encodeControlResponse(header, answer.refused.status & 0xff);
    return encodeControlResponse(header, COMPLETION_CODE.success, answer.data);
  }

  private message(request: Uint8Array): Uint8Array {
    const header = miHeader.read(request);
    const admin = header.nmimt === NMIMT.admin ? adminRequest.read(request) : null;
    if (!isWellFormed(request, admin)) throw this.notSaved('a malformed command');
    const answer = admin
      ? this.require(adminCommandName(admin), this.saved.admin(admin.controller, admin))
      : this.require('this command', this.otherAnswer(header.nmimt, request));
    if ('refused' in answer && !(admin && answer.refused.layer === 'nvme')) {
      const { status, byte = 0, bit = 0 } = answer.refused;
      return encodeErrorResponse(header, status & 0xff, { byte, bit });
    }
    if (admin) return encodeAdminResponse(header, completionOf(answer, admin.dofst, admin.dlen));
    const { dw0, data } = completionOf(answer, 0, Infinity);
    return encodeMiResponse(header, dw0 & 0xff_ffff, paddedToDwords(data));
  }

  private otherAnswer(nmimt: number, request: Uint8Array): Answer | null {
    if (nmimt === NMIMT.mi) return this.saved.mi(request);
    return nmimt === NMIMT.pcie ? this.saved.pcie(request) : null;
  }

  private trace(direction: 'in' | 'out', bytes: Uint8Array): void {
    const route = { sourceEid: 0, destinationEid: 0, tag: 0, tagOwner: direction === 'out' };
    if (direction === 'out') this.bus.statistics.exchanges++;
    this.bus.record({ layer: 'message', direction, bytes, target: this.target.text, route });
  }
}

/** What a drive makes of a wrong request is its endpoint's doing, of which a snapshot has no record. */
function isWellFormed(request: Uint8Array, admin: AdminRequest | null): boolean {
  if (!admin)
    return request.length === MIC_SIZE + (miHeader.read(request).nmimt === NMIMT.mi ? miRequest : pcieRequest).size;
  const { opcode, dofst, dlen } = admin;
  const wholeBytes =
    opcode === ADMIN_OPCODE.getLogPage ? bytesOfNumd(getLogPageCommand.parse(admin).numd) : IDENTIFY_SIZE;
  const isWindowSound = dofst % 4 === 0 && dlen % 4 === 0 && dlen <= MAX_ADMIN_DATA && dofst + dlen <= wholeBytes;
  return isWindowSound && request.length === MIC_SIZE + adminRequest.size;
}

function completionOf(answer: Given | { refused: Refused }, offset: number, length: number): NvmeCompletion {
  if ('refused' in answer) return { status: answer.refused.status, dw0: 0, dw1: 0, data: NO_BYTES };
  return { status: 0, dw0: answer.result ?? 0, dw1: 0, data: answer.data.slice(offset, offset + length) };
}

/** Messages go through the link's `mi`, so this only says that the drive was reached out of band. */
function packetlessTransport(replay: Replay): MctpTransport {
  return {
    timeoutMs: 0,
    maxUnit: BASELINE_UNIT,
    unit: BASELINE_UNIT,
    unsolicited: new Emitter(),
    sendsPackets: false,
    open() {
      throw replay.notSaved('single packets');
    },
  };
}

export function openSnapshotMedium(snapshot: Snapshot, bus: Bus): Medium {
  const saved = new SavedDrive(snapshot);
  const { origin } = snapshot;

  function link(typed: Target): Link {
    const settings = {
      ...typed.settings,
      controller: typed.settings.controller ?? origin.controller,
      basicAddress: origin.basic_address,
      vpdAddress: origin.vpd_address,
      checkPec: origin.checks_pec,
      retries: 0,
    };
    const target = { ...typed, settings };
    const replay = new Replay(saved, target, bus);
    const isInBand = origin.path === 'in-band';
    return {
      target,
      bus,
      mctp: isInBand ? needsMctpError() : packetlessTransport(replay),
      smbus: origin.path === 'smbus' ? { readAt: replay.readAt } : null,
      admin: isInBand ? { maxData: MAX_IN_BAND_DATA, windows: false, submit: replay.submit } : undefined,
      mi: replay.exchange,
      namespaceId: async () => origin.namespace,
      saved,
      turn: (priority, work, purpose) => bus.holdFor(target, priority, work, purpose),
      close: async () => void (replay.closed = true),
    };
  }

  return { link, close: async () => {} };
}
