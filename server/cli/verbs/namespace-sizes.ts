import { InvalidArgumentError, Option } from 'commander';
import { UsageError } from '../../../shared/errors.js';
import { CNS } from '../../../shared/nvme/admin.js';
import { identifyNamespace } from '../../../shared/nvme/identify-namespace.js';
import type { IdentifyNamespace } from '../../../shared/nvme/identify-namespace.js';
import type { Drive } from '../../requester/drive.js';
import { binarySize } from '../options.js';

type Formats = Pick<IdentifyNamespace, 'flbas' | 'lbafs'>;

/** A number with a suffix is bytes, and one without is blocks. */
export type SiSize = { bytes: bigint } | { blocks: bigint };

const SI_SUFFIXES = 'kMGTPE';
const MAX_BLOCKS = 2n ** 64n - 1n;

export function siSize(text: string): SiSize {
  const [, whole, fraction = '', suffix] = /^(\d{1,20})(?:\.(\d{1,18}))?([kKMGTPE]B?)?$/.exec(text.trim()) ?? [];
  if (!whole || (fraction && !suffix)) throw new InvalidArgumentError('Type bytes as 500M or 1.92T, or plain blocks.');
  if (!suffix) return { blocks: BigInt(whole) };
  const power = 1 + SI_SUFFIXES.indexOf(suffix.charAt(0).replace('K', 'k'));
  return { bytes: (BigInt(whole + fraction) * 1000n ** BigInt(power)) / 10n ** BigInt(fraction.length) };
}

export const blockSizeOption = (instead: string): Option =>
  new Option('-b, --block-size <bytes>', `in place of --${instead}: the format of this size that has no metadata`)
    .argParser(binarySize(32))
    .conflicts(instead);

/** For all namespaces, these are the formats that a new one may have. */
export function readFormats(drive: Drive, nsid: number): Promise<Formats> {
  return drive.admin.identify({ cns: CNS.namespace, nsid }).then((bytes) => identifyNamespace.decode(bytes));
}

/** The index of the format with blocks of this size and no metadata. A format whose size is 0 is not available. */
export function formatOfSize({ lbafs }: Formats, blockBytes: bigint): number {
  const sizes = lbafs.map(({ ds, ms }) => (ds > 0 && ms === 0 ? 1n << BigInt(ds) : null));
  if (sizes.includes(blockBytes)) return sizes.indexOf(blockBytes);
  const offered = [...new Set(sizes.filter((size) => size !== null))].join(', ') || 'none';
  const message = `The drive has no format of ${blockBytes} bytes without metadata`;
  throw new UsageError('bad-option', message, `It offers ${offered}; \`id-ns\` lists every format`);
}

/** As in nvme-cli, the metadata of each block counts as part of the size, which is rounded down. */
export async function blocksOf(size: SiSize, index: number, formats: () => Promise<Formats>): Promise<bigint> {
  let blocks = 'blocks' in size ? size.blocks : 0n;
  if ('bytes' in size) {
    const format = (await formats()).lbafs[index];
    if (!format?.ds) throw new UsageError('bad-option', `The drive has no LBA format ${index}`);
    blocks = size.bytes / ((1n << BigInt(format.ds)) + BigInt(format.ms));
  }
  if (blocks === 0n || blocks > MAX_BLOCKS)
    throw new UsageError('bad-option', `A namespace cannot have ${blocks} blocks`);
  return blocks;
}
