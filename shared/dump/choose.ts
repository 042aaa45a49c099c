import { InputError } from '../errors.js';
import { isBasic } from './basic-blocks.js';
import type { Block } from './block.js';
import { isCarrier } from './carriers.js';
import { byContent, candidatesOf, kindByLabel, recognise } from './recognise.js';
import type { Kind } from './recognise.js';

// A paste often holds more than the dump that was meant: other pages, identifiers, a vendor's area.

type Note = (text: string) => void;

/** The headings of dumps that are no page: nvme-cli's vendor area, and CrystalDiskInfo's SATA attributes. */
const NOT_A_PAGE = /(?:^|\n)(?:vs\[\]:?|-+ SMART_READ_\w+ -*)$/i;
/** Longer than any identifier or hash. */
const SHORTEST_UNBROKEN_PAGE = 65;
const FEWEST_FIGURES = 3;

/** Leaves out what only looks like a dump. Throws when nothing is left. */
export function dumpsAmong(blocks: readonly Block[], text: string, address: number): Block[] {
  const figures = text.slice(0, 1 << 16).match(/^[^:\n]{1,80}:[ \t]+[^\s,]+,?[ \t]*\r?$/gm)?.length ?? 0;
  const standsAlone = (block: Block): boolean => figures < FEWEST_FIGURES && !/\d/.test(block.label.slice(-40));
  const isData = (block: Block): boolean =>
    !block.isLoneNumber ||
    block.bytes.length >= SHORTEST_UNBROKEN_PAGE ||
    standsAlone(block) ||
    byContent(block, address) !== null;
  const pages = blocks.filter((block) => !NOT_A_PAGE.test(block.label));
  const dumps = pages.filter(isData);
  if (dumps.length > 0) return dumps;
  if (text.trim() === '') throw new InputError('no-bytes', 'The input is empty');
  throw new InputError(
    'no-bytes',
    pages.length < blocks.length
      ? "The page's bytes are not here: the input holds only decoded figures and a vendor's own bytes"
      : 'The input holds no bytes in hex',
    "Figures that a tool has already decoded cannot be read back; save the bytes, as nvme-cli's -b does",
  );
}

export function noteLeftOut(all: number, used: number, why: string, note: Note): void {
  if (used < all) note(`Left out ${all - used} of ${all} runs of bytes, ${why}`);
}

/** Each block whose kind can be told. Throws when there is none. */
export function recogniseAll(blocks: readonly Block[], address: number, note: Note): { block: Block; kind: Kind }[] {
  const found = blocks.flatMap((block) => {
    const recognition = recognise(block, address);
    return recognition ? [{ block, ...recognition }] : [];
  });
  for (const { kind, because } of found) note(`Read as ${kind}, because ${because}`);
  if (found.length > 0) return found;
  const longest = blocks.reduce((most, block) => (block.bytes.length > most.bytes.length ? block : most));
  if (longest.refusal) throw longest.refusal;
  const size = longest.bytes.length;
  const candidates = candidatesOf(size);
  const alike = candidates.length > 0 ? `. That is the size of: ${candidates.join(', ')}` : '';
  throw new InputError(
    'ambiguous',
    `Cannot tell what these ${size} bytes are: they have no header, checksum or title that names them${alike}`,
    'Name it with --as; `nvme-mi decode --help` lists the kinds',
  );
}

/** A short structure may by chance start as a message does, or hold a PEC. The other signs are beyond chance. */
const isUnmistakable = (kind: Kind | undefined): boolean => kind !== undefined && !isBasic(kind) && !isCarrier(kind);

/** Short runs without offsets may be one dump that other lines interrupt, and then only the first starts at byte 0. */
function refuseInterrupted(blocks: readonly Block[], size: number): void {
  const isPart = ({ hasOffsets, bytes }: Block): boolean => !hasOffsets && bytes.length < size;
  if (blocks.length < 2 || !blocks.every(isPart)) return;
  throw new InputError(
    'ambiguous',
    `The input holds ${blocks.length} runs of bytes, none of them the whole ${size}: they are one dump with other lines in it, or several short ones`,
    'Take out the lines between the parts of one dump, or decode each dump by itself',
  );
}

/** The blocks that can be the structure that was asked for, which takes at least `size` bytes. */
export function blocksOfKind(kind: Kind, size: number, blocks: readonly Block[], address: number, note: Note): Block[] {
  const kinds = blocks.map((block) => {
    const content = byContent(block, address)?.kind;
    return isUnmistakable(content) ? content : kindByLabel(block.label);
  });
  const named = blocks.filter((_, index) => kinds[index] === kind);
  const unnamed = blocks.filter((_, index) => kinds[index] === undefined);
  if (named.length === 0 && unnamed.length === 0) {
    const others = [...new Set(kinds)].join(', ');
    const message = `The input holds no ${kind}: by their content or the line before them, its bytes are ${others}`;
    throw new InputError('no-bytes', message, 'Leave --as out to see what it holds');
  }
  const whole = unnamed.filter(({ bytes, hasOffsets }) => hasOffsets || bytes.length >= size);
  const chosen = [named, whole].find((some) => some.length > 0) ?? unnamed;
  const refusal = chosen.find((block) => block.refusal)?.refusal;
  if (refusal) throw refusal;
  if (chosen !== named) refuseInterrupted(chosen, size);
  noteLeftOut(blocks.length, chosen.length, `which are not taken for a ${kind}`, note);
  return chosen;
}
