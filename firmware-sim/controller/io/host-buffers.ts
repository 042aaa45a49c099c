import { concatBytes } from '../../../shared/bytes.js';
import type { Block } from './block-store.js';
import { transfer } from '../failure.js';
import { checkTransferSize, type IoReply, type IoRequest } from './request.js';
import type { BlockFormat } from './volume.js';

/** How the blocks of one command lie in the host's data and metadata buffers. */
export class HostBuffers {
  private readonly metadataBytes: number;
  private readonly stride: number;

  constructor(
    private readonly format: BlockFormat,
    private readonly count: number,
    withoutMetadata: boolean,
  ) {
    this.metadataBytes = withoutMetadata ? 0 : format.metadataBytes;
    this.stride = format.blockBytes + (format.extended ? this.metadataBytes : 0);
    checkTransferSize(count * this.stride);
  }

  /** Copies, because the host may use its buffers again. Metadata that it does not send is zeros. */
  gather(request: IoRequest): Block[] {
    const { format, count, stride, metadataBytes } = this;
    const data = transfer(request.data, count * stride);
    const separate = metadataBytes > 0 && !format.extended ? transfer(request.metadata, count * metadataBytes) : null;
    return Array.from({ length: count }, (_, index) => {
      const start = index * stride;
      const end = start + format.blockBytes;
      const metadata = new Uint8Array(format.metadataBytes);
      metadata.set(
        separate?.subarray(index * metadataBytes, (index + 1) * metadataBytes) ?? data.subarray(end, start + stride),
      );
      return { data: new Uint8Array(data.subarray(start, end)), metadata };
    });
  }

  scatter(blocks: readonly Block[]): IoReply {
    const interleaved = this.stride > this.format.blockBytes;
    const data = concatBytes(blocks.flatMap((block) => (interleaved ? [block.data, block.metadata] : [block.data])));
    if (interleaved || this.metadataBytes === 0) return { data };
    return { data, metadata: concatBytes(blocks.map((block) => block.metadata)) };
  }
}
