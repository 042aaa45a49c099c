import { PROTECTION_CHECK } from '../../../shared/nvme/io.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import type { Block } from './block-store.js';
import { CommandFailure, requireField } from '../failure.js';
import type { BlockFormat } from './volume.js';

/** A guard of 16 bits, an application tag of 16 and a reference tag of 32, each high byte first. */
export const PROTECTION_BYTES = 8;

const T10_DIF_POLYNOMIAL = 0x8bb7;
const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x8000 ? T10_DIF_POLYNOMIAL : 0);
  return crc;
});

export function guardCrc(bytes: Uint8Array, initial = 0): number {
  let crc = initial;
  for (const byte of bytes) crc = ((crc << 8) & 0xffff) ^ (CRC_TABLE[(crc >> 8) ^ byte] ?? 0);
  return crc;
}

export interface ProtectionFields {
  slba: bigint;
  pract: boolean;
  prchk: number;
  reftag: number;
  apptag: number;
  appmask: number;
}

/** Where the protection information lies in a block's metadata. */
export function protectionOffset({ protectionFirst, metadataBytes }: BlockFormat): number {
  return protectionFirst ? 0 : metadataBytes - PROTECTION_BYTES;
}

/** End-to-end protection for one command (NVMe 1.2 errata, 8.3). Blocks are counted from the command's first. */
export class Protection {
  private readonly offset: number;

  /** Null for a namespace without protection, where the fields are ignored. */
  static of(format: BlockFormat, fields: ProtectionFields): Protection | null {
    return format.protectionType === 0 ? null : new Protection(format, fields);
  }

  private constructor(
    private readonly format: BlockFormat,
    private readonly fields: ProtectionFields,
  ) {
    this.offset = protectionOffset(format);
    if (!(fields.prchk & PROTECTION_CHECK.referenceTag)) return;
    requireField(format.protectionType !== 3);
    if (format.protectionType === 1 && BigInt(fields.reftag) !== BigInt.asUintN(32, fields.slba)) {
      throw new CommandFailure(NVME_STATUS.invalidProtectionInformation, { lba: fields.slba });
    }
  }

  /** With PRACT, metadata that is nothing but protection information stays inside the controller. */
  get hidesMetadata(): boolean {
    return this.fields.pract && this.format.metadataBytes === PROTECTION_BYTES;
  }

  insert(block: Block, index: number, guard = this.guardOf(block)): void {
    const view = this.view(block);
    view.setUint16(0, guard);
    view.setUint16(2, this.fields.apptag);
    view.setUint32(4, this.referenceTag(index));
  }

  check(block: Block, index: number): void {
    const status = this.statusOf(block, index);
    if (status !== NVME_STATUS.success) throw new CommandFailure(status, { lba: this.fields.slba + BigInt(index) });
  }

  private statusOf(block: Block, index: number): number {
    const { prchk, apptag, appmask } = this.fields;
    const view = this.view(block);
    const [guard, application, reference] = [view.getUint16(0), view.getUint16(2), view.getUint32(4)];
    // Tags of all ones turn every check off.
    if (application === 0xffff && (this.format.protectionType !== 3 || reference === 0xffff_ffff)) {
      return NVME_STATUS.success;
    }
    if (prchk & PROTECTION_CHECK.guard && guard !== this.guardOf(block)) return NVME_STATUS.guardCheckError;
    if (prchk & PROTECTION_CHECK.applicationTag && (application ^ apptag) & appmask) {
      return NVME_STATUS.applicationTagCheckError;
    }
    if (prchk & PROTECTION_CHECK.referenceTag && reference !== this.referenceTag(index)) {
      return NVME_STATUS.referenceTagCheckError;
    }
    return NVME_STATUS.success;
  }

  /** The guard also covers any metadata that comes before it. */
  private guardOf({ data, metadata }: Block): number {
    return guardCrc(metadata.subarray(0, this.offset), guardCrc(data));
  }

  private referenceTag(index: number): number {
    return (this.fields.reftag + (this.format.protectionType === 3 ? 0 : index)) >>> 0;
  }

  private view({ metadata }: Block): DataView {
    return new DataView(metadata.buffer, metadata.byteOffset + this.offset, PROTECTION_BYTES);
  }
}
