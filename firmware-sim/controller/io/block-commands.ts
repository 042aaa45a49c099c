import { equalBytes } from '../../../shared/bytes.js';
import {
  compareCommand,
  datasetManagementCommand,
  datasetRange,
  readCommand,
  writeCommand,
  writeUncorrectableCommand,
  writeZeroesCommand,
} from '../../../shared/nvme/io.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import type { Block, StoredBlock } from './block-store.js';
import { HostBuffers } from './host-buffers.js';
import { namedPlacementId, place } from './placement.js';
import { Protection, PROTECTION_BYTES, type ProtectionFields, protectionOffset } from './protection.js';
import { CommandFailure, requireField, transfer } from '../failure.js';
import { type IoReply, type IoRequest } from './request.js';
import type { BlockFormat, Volume } from './volume.js';

interface Extent {
  firstLba: number;
  count: number;
}

function extentIn(volume: Volume, slba: bigint, count: number): Extent {
  if (slba + BigInt(count) > volume.blocks) throw new CommandFailure(NVME_STATUS.lbaOutOfRange, { lba: slba });
  return { firstLba: Number(slba), count };
}

/** What Read, Write and Compare have in common. */
function prepare(
  { namespace: { volume } }: IoRequest,
  fields: ProtectionFields & { nlb: number },
): { extent: Extent; protection: Protection | null; buffers: HostBuffers; bytes: number } {
  const extent = extentIn(volume, fields.slba, fields.nlb + 1);
  const protection = Protection.of(volume.format, fields);
  const buffers = new HostBuffers(volume.format, extent.count, protection?.hidesMetadata ?? false);
  return { extent, protection, buffers, bytes: extent.count * volume.format.blockBytes };
}

function zeroBlock({ blockBytes, metadataBytes }: BlockFormat): Block {
  return { data: new Uint8Array(blockBytes), metadata: new Uint8Array(metadataBytes) };
}

/** Zeros, with protection information of all ones so that no check fails. */
function unwrittenBlock(format: BlockFormat): Block {
  const block = zeroBlock(format);
  const offset = protectionOffset(format);
  if (format.protectionType !== 0) block.metadata.fill(0xff, offset, offset + PROTECTION_BYTES);
  return block;
}

/** With FUA, cached blocks are first written to the media. */
function load({ namespace, context }: IoRequest, { firstLba, count }: Extent, fua: boolean): Block[] {
  const { volume } = namespace;
  const unwritten = unwrittenBlock(volume.format);
  const unwrittenIsError = context.unwrittenIsError(namespace);
  return Array.from({ length: count }, (_, index) => {
    const lba = firstLba + index;
    if (fua) volume.store.commit(lba);
    const block = volume.store.get(lba);
    if (block === 'uncorrectable') throw new CommandFailure(NVME_STATUS.unrecoveredReadError, { lba: BigInt(lba) });
    if (unwrittenIsError && !volume.isWritten(lba)) {
      throw new CommandFailure(NVME_STATUS.deallocatedOrUnwrittenBlock, { lba: BigInt(lba) });
    }
    return block ?? unwritten;
  });
}

function save(request: IoRequest, firstLba: number, blocks: StoredBlock[], pid: number | null, fua: boolean): void {
  const { namespace, context } = request;
  const cached = !fua && context.cachesWrites(namespace);
  const written = namespace.volume.write(firstLba, blocks, place(request, pid), cached);
  if (written < blocks.length)
    throw new CommandFailure(NVME_STATUS.capacityExceeded, { lba: BigInt(firstLba + written) });
}

/** The blocks have been read, so the command counts as a read even if `examine` fails it. */
function afterReading(bytesRead: number, examine: () => void): void {
  try {
    examine();
  } catch (error) {
    throw error instanceof CommandFailure ? new CommandFailure(error.status, { ...error.detail, bytesRead }) : error;
  }
}

export function read(request: IoRequest): IoReply {
  const fields = readCommand.parse(request.command);
  const { extent, protection, buffers, bytes } = prepare(request, fields);
  const blocks = load(request, extent, fields.fua);
  afterReading(bytes, () => blocks.forEach((block, index) => protection?.check(block, index)));
  return { ...buffers.scatter(blocks), bytesRead: bytes };
}

export function write(request: IoRequest): IoReply {
  const fields = writeCommand.parse(request.command);
  const pid = namedPlacementId(request, fields);
  const { extent, protection, buffers, bytes } = prepare(request, fields);
  const blocks = buffers.gather(request);
  blocks.forEach((block, index) => (fields.pract ? protection?.insert(block, index) : protection?.check(block, index)));
  save(request, extent.firstLba, blocks, pid, fields.fua);
  return { bytesWritten: bytes };
}

/** Protection information is checked on both sides, and takes no part in the comparison. */
export function compare(request: IoRequest): IoReply {
  const fields = compareCommand.parse(request.command);
  const { format } = request.namespace.volume;
  const { extent, protection, buffers, bytes } = prepare(request, fields);
  requireField(!(protection && fields.pract));
  const start = format.protectionFirst && protection ? PROTECTION_BYTES : 0;
  const end = format.metadataBytes - (protection ? PROTECTION_BYTES - start : 0);
  const stored = load(request, extent, fields.fua);
  const sentBlocks = buffers.gather(request);
  const compareBlock = (sent: Block, index: number): void => {
    const block = stored[index] ?? unwrittenBlock(format);
    protection?.check(sent, index);
    protection?.check(block, index);
    const sameMetadata = equalBytes(sent.metadata.subarray(start, end), block.metadata.subarray(start, end));
    if (!sameMetadata || !equalBytes(sent.data, block.data)) {
      throw new CommandFailure(NVME_STATUS.compareFailure, { lba: fields.slba + BigInt(index) });
    }
  };
  afterReading(bytes, () => sentBlocks.forEach(compareBlock));
  return { bytesRead: bytes };
}

export function writeZeroes(request: IoRequest): IoReply {
  const fields = writeZeroesCommand.parse(request.command);
  const { volume } = request.namespace;
  const pid = namedPlacementId(request, fields);
  // There is nothing to check: TP4146a, Figure 73, has the host clear both.
  requireField(fields.prchk === 0 && !fields.stc);
  const { firstLba, count } = extentIn(volume, fields.slba, fields.nlb + 1);
  if (fields.deac) {
    volume.deallocate(firstLba, count);
    return {};
  }
  const zeros = zeroBlock(volume.format);
  const protection = fields.pract ? Protection.of(volume.format, fields) : null;
  const blocks = Array.from({ length: count }, (_, index) => {
    if (!protection) return zeros;
    const block = { data: zeros.data, metadata: zeros.metadata.slice() };
    // The CRC of any run of zeros is zero.
    protection.insert(block, index, 0);
    return block;
  });
  save(request, firstLba, blocks, pid, fields.fua);
  return {};
}

export function writeUncorrectable(request: IoRequest): IoReply {
  const fields = writeUncorrectableCommand.parse(request.command);
  const pid = namedPlacementId(request, fields);
  const { firstLba, count } = extentIn(request.namespace.volume, fields.slba, fields.nlb + 1);
  save(request, firstLba, new Array<StoredBlock>(count).fill('uncorrectable'), pid, true);
  return {};
}

/** Every range is checked before any is deallocated. The other attributes are advice, and the model takes none. */
export function datasetManagement({ command, data, namespace: { volume } }: IoRequest): IoReply {
  const { nr, ad } = datasetManagementCommand.parse(command);
  const ranges = transfer(data, (nr + 1) * datasetRange.size);
  const extents = Array.from({ length: nr + 1 }, (_, index) => {
    const { slba, nlb } = datasetRange.read(ranges, index * datasetRange.size);
    return extentIn(volume, slba, nlb);
  });
  if (ad) for (const { firstLba, count } of extents) volume.deallocate(firstLba, count);
  return {};
}

export function flush({ namespace }: IoRequest): IoReply {
  namespace.volume.flush();
  return {};
}
