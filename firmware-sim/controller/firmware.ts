import { concatBytes, fromLatin1, latin1, paddedSlice, roundUp } from '../../shared/bytes.js';
import { COMMIT_ACTION } from '../../shared/nvme/admin-management.js';
import { INVALID_UUID, MAX_UUIDS, NIL_UUID } from '../../shared/nvme/identify-lists.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import { CommandFailure, failUnless, requireField } from './failure.js';

export interface FirmwareImage {
  revision: string;
  /** The UUID list. An image that gives none keeps that of the running firmware. */
  uuids: readonly string[];
}

/** Slot 1 is read-only. */
export const FIRMWARE_SLOTS = 3;
const MAX_IMAGE_BYTES = 1 << 20;
const MAGIC = 'nvme-mi firmware';

/** An image is text, so that one can be written in a shell: the magic line, `revision R`, and any `uuid U` lines. */
export function encodeFirmwareImage({
  revision,
  uuids = [],
}: Partial<FirmwareImage> & { revision: string }): Uint8Array {
  const text = fromLatin1([MAGIC, `revision ${revision}`, ...uuids.map((uuid) => `uuid ${uuid}`), ''].join('\n'));
  return paddedSlice(text, 0, roundUp(text.length, 4));
}

function decodeImage(bytes: Uint8Array): FirmwareImage | null {
  const [magic, second = '', ...rest] = latin1(bytes)
    .split(/[\r\n\0]+/)
    .map((line) => line.trim())
    .filter(Boolean);
  const revision = /^revision ([ -~]{1,8})$/.exec(second)?.[1];
  const uuids = rest.map(
    (line) => /^uuid ([\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})$/.exec(line.toLowerCase())?.[1] ?? NIL_UUID,
  );
  const listIsValid = uuids.length === 0 || uuids.some((uuid) => uuid !== INVALID_UUID);
  if (magic !== MAGIC || !revision || uuids.includes(NIL_UUID) || uuids.length > MAX_UUIDS || !listIsValid) return null;
  return { revision, uuids };
}

/** The firmware slots, which all controllers share. */
export class Firmware {
  /** From slot 1. */
  readonly slots: (FirmwareImage | undefined)[];
  running: FirmwareImage;
  activeSlot = 1;
  /** 0 when the next reset changes nothing. */
  nextSlot = 0;
  activations = 0;
  private pieces: { offset: number; data: Uint8Array; controllerId: number }[] = [];

  constructor(factory: FirmwareImage) {
    this.running = factory;
    this.slots = [factory];
  }

  /** A piece at offset 0 begins a new image. */
  download(offset: number, data: Uint8Array, controllerId: number): void {
    requireField(offset + data.length <= MAX_IMAGE_BYTES);
    if (offset === 0 && this.pieces.some((piece) => piece.offset === 0)) this.pieces = [];
    const overlaps = this.pieces.some(
      (piece) => piece.offset < offset + data.length && offset < piece.offset + piece.data.length,
    );
    failUnless(!overlaps, NVME_STATUS.overlappingRange);
    this.pieces.push({ offset, data: new Uint8Array(data), controllerId });
  }

  /** Slot 0 leaves the choice to the controller. */
  slotFor(named: number): number {
    return named || (this.activeSlot === 2 ? 3 : 2);
  }

  commit(named: number, action: number): void {
    requireField(action <= COMMIT_ACTION.activateNow);
    const replaces =
      action < COMMIT_ACTION.activateAtReset || (action === COMMIT_ACTION.activateNow && this.pieces.length > 0);
    const slot = this.slotFor(named);
    failUnless(slot <= FIRMWARE_SLOTS && !(replaces && slot === 1), NVME_STATUS.invalidFirmwareSlot);
    const image = replaces ? this.takeImage() : this.slots[slot - 1];
    failUnless(image, NVME_STATUS.invalidFirmwareImage);
    this.slots[slot - 1] = image;
    if (action === COMMIT_ACTION.replace) return;

    this.nextSlot = slot;
    if (action !== COMMIT_ACTION.activateNow) return;
    if (this.changesMeaningOfAnIndex(image)) throw new CommandFailure(NVME_STATUS.firmwareNeedsConventionalReset);
    this.activateNext();
  }

  /** A controller loses what it has downloaded. */
  reset(controllerId: number): void {
    this.pieces = this.pieces.filter((piece) => piece.controllerId !== controllerId);
    this.activateNext();
  }

  /** TP4027, 8.TBD.2: a valid UUID takes the place of the invalid one, or of another valid one. */
  private changesMeaningOfAnIndex({ uuids }: FirmwareImage): boolean {
    return this.running.uuids.some((old, index) => ![undefined, old, INVALID_UUID].includes(uuids[index]));
  }

  private activateNext(): void {
    const image = this.slots[this.nextSlot - 1];
    if (!image) return;
    [this.running, this.activeSlot, this.nextSlot] = [image, this.nextSlot, 0];
    this.activations++;
  }

  private takeImage(): FirmwareImage | null {
    const pieces = this.pieces.toSorted((a, b) => a.offset - b.offset);
    this.pieces = [];
    const bytes = concatBytes(pieces.map(({ data }) => data));
    const last = pieces.at(-1);
    const image = last && last.offset + last.data.length === bytes.length ? decodeImage(bytes) : null;
    return image && { ...image, uuids: image.uuids.length > 0 ? image.uuids : this.running.uuids };
  }
}
