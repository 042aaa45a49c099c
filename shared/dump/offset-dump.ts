import { hex } from '../bytes.js';
import type { BlockWriter, ByteOrder, Words } from './block.js';
import type { Row } from './hex-rows.js';
import { badLine } from './text.js';

/** One way to read the offsets, and what follows from it. */
interface Numbering {
  radix: number;
  /** Bytes for each step of the offset. */
  unit: number;
  origin: number;
  /** The offset of the next byte. */
  next: number;
  /** The bytes that each `*` line stands for. */
  repeats: number[];
  padding: number;
}

/** The low digits are enough to follow a 64-bit address, and they fit a number. */
const DIGITS_FOLLOWED = 12;
/** No structure is this long, so a dump that starts further on shows memory addresses. */
const FIRST_ADDRESS = 1 << 18;

function valueOf(offset: string, { radix, unit }: Pick<Numbering, 'radix' | 'unit'>): number {
  const digits = offset.slice(-DIGITS_FOLLOWED);
  const fits = radix === 16 || (radix === 10 ? /^\d+$/ : /^[0-7]+$/).test(digits);
  return fits ? parseInt(digits, radix) * unit : NaN;
}

/** od counts in octal or decimal, and hexdump in hex, with the same seven digits. */
const isLikeOd = ({ head }: Row): boolean => /^[\da-f]{7}$/i.test(head);

/** Follows the rows of one dump with offsets, and finds out how they count. */
export class OffsetDump {
  private numberings: Numbering[];
  private last: Row;
  private readonly stars: { at: number; period: number }[] = [];
  private starred = false;
  private wordSize = 1;
  private readonly shownOrders = new Set<ByteOrder>();

  constructor(
    private readonly writer: BlockWriter,
    private readonly first: Row,
    private readonly firstLine: number,
    private readonly label: string,
    private readonly note: (text: string) => void,
  ) {
    const ways = [
      { radix: 16, unit: 1 },
      { radix: 10, unit: 1 },
      ...(isLikeOd(first) ? [{ radix: 8, unit: 1 }] : []),
      // CrystalDiskInfo numbers the words of Identify, ten to a row.
      ...(first.wordSize === 2 && first.bytes.length === 20 ? [{ radix: 10, unit: 2 }] : []),
    ];
    this.numberings = ways
      .map((way) => ({ ...way, origin: valueOf(first.offset, way) + first.skipped }))
      .filter(({ origin }) => !Number.isNaN(origin))
      .map((way) => ({ ...way, next: way.origin, repeats: [], padding: 0 }));
    this.last = first;
    this.take(first, firstLine);
  }

  get lastRow(): Row {
    return this.last;
  }

  /** False when the row starts another dump. */
  add(row: Row, number: number): boolean {
    const inHex = { radix: 16, unit: 1 };
    if (valueOf(row.offset, inHex) <= valueOf(this.last.offset, inHex)) return false;
    if (this.last.unreadable) return true;
    this.moveTo(row.offset, number, 0);
    this.take(row, number);
    return true;
  }

  star(): void {
    this.starred = true;
  }

  /** The last line of od and hexdump gives the true length, without the zeros that filled up the last word. */
  endAt(offset: string, number: number): void {
    this.moveTo(offset, number, this.wordSize - 1);
  }

  close(): void {
    if (this.starred) this.note('The dump ends in a * line, which does not say how far it repeats');
    const numbering = this.numbering();
    this.fillStars(numbering.repeats);
    const { head, offset } = this.first;
    const isAddress = head.includes('<') || parseInt(offset, 16) >= FIRST_ADDRESS;
    this.writer.end({
      label: this.label,
      hasOffsets: true,
      origin: isAddress ? 0 : numbering.origin,
      symbolOffset: isAddress ? Number(/\+(\d+)>/.exec(head)?.[1] ?? 0) : undefined,
      words: this.wordSize > 1 ? this.words(numbering) : undefined,
    });
  }

  private take(row: Row, number: number): void {
    this.last = row;
    this.wordSize = Math.max(this.wordSize, row.wordSize);
    if (row.shownOrder) this.shownOrders.add(row.shownOrder);
    for (const byte of row.bytes) this.writer.push(byte);
    for (const numbering of this.numberings) numbering.next += row.bytes.length;
    if (!row.unreadable) return;
    this.note(
      `Line ${number}: byte ${this.numberings[0]?.next} could not be read (XX), so the dump counts as ending there`,
    );
  }

  private moveTo(offset: string, number: number, mostPadding: number): void {
    const period = this.last.bytes.length;
    // Whole rows repeat. That is asked only where it helps to tell the radix.
    const step = this.numberings.length > 1 && isLikeOd(this.first) ? period : 1;
    const fitting = this.numberings.filter((numbering) => {
      const missing = valueOf(offset, numbering) - numbering.next;
      return this.starred ? missing >= 0 && missing % step === 0 : missing <= 0 && -missing <= mostPadding;
    });
    const [likeliest] = this.numberings;
    if (likeliest && fitting.length === 0) {
      const found = valueOf(offset, likeliest);
      const shown = Number.isNaN(found) ? offset : hex(found);
      const problem = `its offset is ${shown}, but the lines before it end at ${hex(likeliest.next)}`;
      throw badLine(number, problem, 'A line is missing or damaged, or the dump is not in hex');
    }
    for (const numbering of fitting) {
      const missing = valueOf(offset, numbering) - numbering.next;
      if (this.starred) numbering.repeats.push(missing);
      else numbering.padding = -missing;
      numbering.next += missing;
    }
    if (this.starred) this.stars.push({ at: this.writer.length, period });
    this.numberings = fitting;
    this.starred = false;
  }

  private numbering(): Numbering {
    const [likeliest, ...others] = this.numberings as [Numbering, ...Numbering[]];
    const differs = ({ origin, next }: Numbering): boolean => origin !== likeliest.origin || next !== likeliest.next;
    if (!isLikeOd(this.first) || !others.some(differs)) return likeliest;
    throw badLine(
      this.firstLine,
      'the offsets of this dump can be read as hex, decimal or octal',
      'Make it with xxd or hexdump -C, or add -v so that no line is left out',
    );
  }

  private fillStars(repeats: readonly number[]): void {
    if (this.stars.length === 0) return;
    const printed = this.writer.rewind();
    let copied = 0;
    for (const [index, { at, period }] of [...this.stars, { at: printed.length, period: 1 }].entries()) {
      for (; copied < at; copied++) this.writer.push(printed[copied] ?? 0);
      this.writer.repeat(period, repeats[index] ?? 0);
    }
  }

  private words({ padding }: Numbering): Words {
    const [shownOrder = null, contrary] = this.shownOrders;
    const isLikeXxd = /^0{7,8}:$/.test(this.first.head);
    return { size: this.wordSize, padding, shownOrder: contrary ? null : shownOrder, tool: this.tool(), isLikeXxd };
  }

  private tool(): Words['tool'] {
    if (this.wordSize !== 2) return null;
    const { head } = this.first;
    if (/^0x0000:$/i.test(head)) return { name: 'tcpdump', order: 'big' };
    if (this.numberings.every(({ unit }) => unit === 2)) return { name: 'CrystalDiskInfo', order: 'little' };
    const countsInHex = this.numberings.every(({ radix }) => radix === 16);
    return isLikeOd(this.first) && countsInHex ? { name: 'hexdump', order: 'little' } : null;
  }
}
